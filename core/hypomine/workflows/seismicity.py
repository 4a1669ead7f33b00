"""Where a catalogue's tremors gather: what is read for that, and what is written."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from operator import itemgetter
from pathlib import Path
from typing import Self

import numpy as np

from hypomine._bulk import in_bulk
from hypomine._compiled import Floats
from hypomine._progress import Progress, unheeded
from hypomine.errors import InputError
from hypomine.events.review import Review
from hypomine.io.cad.dxf import read_dxf
from hypomine.io.common.catalogue import Catalogue
from hypomine.io.common.conventions import Conventions
from hypomine.io.files import is_table, read_catalogue
from hypomine.io.tables.origin_table import read_listing
from hypomine.io.tables.seismicity_tables import STATISTICS_TABLES, write_density_table
from hypomine.io.tables.sheets import sheets_of
from hypomine.mine.grid import Axes, Point, Volume
from hypomine.mine.plan import Linework, linework_of
from hypomine.mine.plan_roles import Style
from hypomine.project.store import Project
from hypomine.project.summaries import Summaries
from hypomine.seismicity.density import DensityMaps
from hypomine.seismicity.foci import Foci
from hypomine.seismicity.statistics import Statistics
from hypomine.seismicity.wording import SIMULATED

_NOWHERE = (None,) * 3


def foci_of(events: Summaries) -> Foci:
    own = events.columns
    places = np.column_stack([own["east"], own["north"], own["up"]])
    not_tremors = (own["kind"] != "tremor") | (own["status"] == "rejected")
    return Foci.of(own["time"], places, own["energy"], own["moment"], not_tremors)


@in_bulk()
def read_foci(
    path: Path, conventions: Conventions, progress: Progress = unheeded
) -> tuple[Foci, list[str]]:
    """Of a file of origins in any format, with the warnings that reading it gave."""
    if not is_table(path):
        catalogue = read_catalogue(path, conventions)
        return _foci_in(catalogue), catalogue.warnings
    rows = read_listing(path, conventions, sheets_of(path, conventions.encoding, progress))
    status, kind, _, _, energy, _, moment = (
        list(map(itemgetter(k), rows.reviews)) for k in range(7)
    )
    places = [each or _NOWHERE for each in rows.places]
    not_tremors = list(map(_no_tremor, kind, status))
    return Foci.of(rows.times, places, energy, moment, not_tremors), rows.warnings


def _no_tremor(kind: str, status: str) -> bool:
    return kind != "tremor" or status == "rejected"


def _foci_in(catalogue: Catalogue) -> Foci:
    origins, blank = map(catalogue.origins.get, catalogue.events), Review()
    places = [each.position if each else _NOWHERE for each in origins]
    reviews = [catalogue.reviews.get(name, blank) for name in catalogue.events]
    times = [catalogue.time_of(name) or each.first_onset for name, each in catalogue.events.items()]
    sizes = [each.energy for each in reviews], [each.moment for each in reviews]
    not_tremors = [_no_tremor(each.kind, each.status) for each in reviews]
    return Foci.of(times, places, *sizes, not_tremors)


def chosen(
    foci: Foci, span: tuple[int | None, int | None], box: Volume | None, tremors_only: bool
) -> Foci:
    """The span's end is not in it."""
    passes = ~(foci.not_tremors & tremors_only)
    if span[0] is not None:
        passes &= foci.times >= float(span[0])
    if span[1] is not None:
        passes &= foci.times < float(span[1])
    if box:
        passes &= ((foci.places >= box.low) & (foci.places <= box.high)).all(axis=1)
    return foci[passes]


def crossing(maps: DensityMaps, through: Point | None) -> Floats:
    """Where the sections cross: the fullest cube, unless a point is given."""
    point, (low, high) = maps.busiest if through is None else np.array(through), maps.cubes.corners
    if through and not ((low <= point) & (point <= high)).all():
        spans = ", ".join(f"{a:.8g} to {b:.8g}" for a, b in zip(low, high, strict=True))
        raise InputError(
            f"--through lies outside the cubes, which span {spans} in east, north and up."
        )
    return point


@dataclass(frozen=True)
class Backdrop:
    """What the files show besides the events. Matplotlib is loaded only for a picture."""

    axes: Axes = field(default_factory=Axes)
    workings: Sequence[Linework] = ()
    simulated: bool = False

    @classmethod
    def of(cls, project: Project) -> Self:
        return cls(project.axes, project.linework(), project.simulated)

    @classmethod
    def of_plan(cls, plan: Path | None, axes: Axes) -> Self:
        """A plan without elevations has no seam to lie in here, so it is drawn in plan only."""
        layers = read_dxf(plan, axes).layers if plan else ()
        styled = [replace(layer, style=Style(layer.likely_role)) for layer in layers]
        return cls(axes, linework_of(styled, math.nan, math.nan))

    def write_maps(
        self, path: Path, maps: DensityMaps, through: Floats, period: int | None = None
    ) -> None:
        if path.suffix.lower() == ".csv":
            return write_density_table(path, maps, self.axes)
        from hypomine.plots.seismicity import write_density_picture

        notes = [SIMULATED] * self.simulated
        write_density_picture(path, maps, through, self.workings, self.axes, period, notes)

    def write_statistics(self, path: Path, found: Statistics) -> None:
        """A picture, or three tables that are named after a .csv."""
        if path.suffix.lower() == ".csv":
            for name, write in STATISTICS_TABLES.items():
                write(path.with_stem(f"{path.stem}-{name}"), found, self.axes)
            return
        from hypomine.plots.seismicity import write_statistics_picture

        write_statistics_picture(path, found, self.axes, [SIMULATED] * self.simulated)
