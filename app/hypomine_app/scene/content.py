"""What the 3D view shows, gathered from the state."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from hypomine.events.observations import Phase
from hypomine.events.origins import Origin
from hypomine.mine.grid import Point
from hypomine.mine.plan import Linework
from hypomine.mine.sensors import Sensor
from hypomine.planning.layout import Layout
from hypomine.velocity.layered import LayeredModel
from hypomine.velocity.voids import Void
from hypomine.workflows.clusters import Run
from hypomine.workflows.solution import Solution
from hypomine_app.scene.camera import Camera, Vectors
from hypomine_app.state.catalogue.events import Catalogue
from hypomine_app.state.planning.plane import MapPlane
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.shades import colours_of

# More would only hide each other in 3D. The largest are kept, and the legend says so.
MOST_DOTS = 10_000


@dataclass(frozen=True)
class Content:
    model: LayeredModel
    sensors: list[Sensor]
    selected: str | None
    confidence: float
    workings: list[Linework]
    solution: Solution | None = None
    truth: Origin | None = None
    # Every method's origin, while they are being compared.
    compared: Sequence[Origin] = ()
    cloud: "Cloud | None" = None
    draft: "Draft | None" = None
    moves: Run | None = None
    # Two origins from the event's history, by their labels.
    pair: dict[str, Origin] = field(default_factory=dict)
    # The places of the events that are selected for a relocation.
    waiting: Sequence[Sequence[float]] = ()
    # The day whose voids are shown. None means the mine as it is in the end.
    instant: int | None = None

    @property
    def voids(self) -> tuple[Void, ...]:
        return self.model.at(self.instant).voids

    def cut_at(self, camera: Camera) -> Point:
        """The point that sections and slices pass through."""
        return self.origin.position if self.origin else camera.focus

    def seen(self, camera: Camera, places: Vectors) -> Vectors:
        """The places in plan whose rock is drawn at these. From the side, they are a section's."""
        if camera.view in ("3D", "Top"):
            return places
        inward = camera.frame[2, :2]
        return places + ((self.cut_at(camera)[:2] - places) @ inward)[..., None] * inward

    @property
    def origin(self) -> Origin | None:
        return self.solution.origin if self.solution else None

    @property
    def good_rays(self) -> dict[tuple[str, Phase], NDArray[np.float64]]:
        """One for each sensor, since P and S run together and their colours would mix to grey."""
        if self.solution is None:
            return {}
        good = {k: ray for k, ray in self.solution.rays.items() if k not in self.solution.outliers}
        return {k: ray for k, ray in good.items() if k[1] == "P" or (k[0], "P") not in good}

    @property
    def planned(self) -> tuple[Sensor, ...]:
        return self.draft.layout.planned if self.draft else ()


def content_of(bench: Workbench, confidence: float, cloud: "Cloud | None" = None) -> Content:
    session, solution = bench.session, bench.locating.solution
    # Among the catalogue, the current event too must pass the filter.
    if cloud is not None and not (
        session.row is not None and bench.catalogue.is_shown[session.row]
    ):
        sensors = session.network.in_service(session.instant)
        return Content(session.model, sensors, None, confidence, bench.workings.drawn, cloud=cloud)
    if cloud is not None and solution is not None:
        solution = replace(solution, rays={}, back_rays=())
    return Content(
        solution.request.model if solution else session.model,
        session.network.in_service(session.instant),
        bench.picker.sensor,
        confidence,
        bench.workings.drawn,
        solution,
        bench.locating.truth,
        [each for each in bench.comparison.result or () if isinstance(each, Origin)],
        cloud,
        pair=bench.locating.compared,
        instant=session.instant,
    )


def cluster_content(bench: Workbench, confidence: float) -> Content:
    """The relocation alone, without the current event."""
    run, session = bench.cluster.run, bench.session
    model = run.request.model if run else session.model
    sensors = session.network.in_service(session.instant)
    content = Content(model, sensors, None, confidence, bench.workings.drawn, moves=run)
    return replace(content, waiting=bench.cluster.waiting().tolist(), instant=session.instant)


@dataclass(frozen=True)
class Draft:
    """A layout and its error map, with the sites suggested for it."""

    layout: Layout
    plane: MapPlane | None
    candidates: Sequence[Sensor]
    suggested: Sequence[Sensor]


def plan_content(bench: Workbench, confidence: float) -> Content:
    planning, advice = bench.planning, bench.advice
    suggested = advice.choice.sites if advice.choice else ()
    draft = Draft(planning.layout, bench.maps.plane(), advice.candidates, suggested)
    model, lines = bench.session.model, bench.workings.drawn
    return Content(model, planning.sensors, planning.selected, confidence, lines, draft=draft)


@dataclass(frozen=True, eq=False)
class Cloud:
    """The located events that pass the catalogue's filter."""

    rows: NDArray[np.intp]
    places: NDArray[np.float64]
    colours: NDArray[np.uint8]
    radii: NDArray[np.float64]
    selected: NDArray[np.bool_]
    thinned: bool


def cloud_of(catalogue: Catalogue) -> Cloud:
    dots, columns = catalogue.dots, catalogue.columns
    located = np.flatnonzero(np.isfinite(columns["up"]).take(dots.rows))
    chosen = np.zeros(len(columns["up"]), bool)
    chosen[catalogue.selected] = True
    selected = np.flatnonzero(chosen.take(dots.rows.take(located)))[:MOST_DOTS]
    own = located[np.union1d(np.arange(min(len(located), MOST_DOTS)), selected)]
    places = np.column_stack([columns[key][dots.rows[own]] for key in ("east", "north", "up")])
    looks = colours_of(dots.shades[own]), dots.radii[own]
    return Cloud(dots.rows[own], places, *looks, chosen[dots.rows[own]], len(own) < len(located))
