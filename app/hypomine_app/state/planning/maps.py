"""The error maps of the layout on show, kept up with its edits."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from hypomine._progress import Progress
from hypomine.errors import HypomineError
from hypomine.mine.sensors import Sensor
from hypomine.planning.assumptions import Assumptions
from hypomine.planning.error_map import ErrorMap, Quantity
from hypomine.planning.linearised.maps import Linearised, rudna_average
from hypomine.planning.linearised.misleading import cautions, misleading
from hypomine.planning.models import without_tables
from hypomine.planning.target import Target
from hypomine.velocity.layered import LayeredModel
from hypomine_app.state.planning.layouts import Planning
from hypomine_app.state.planning.plane import Floats, MapPlane, Mask, Scale
from hypomine_app.state.planning.simulation import Recipe, Simulation
from hypomine_app.state.session import Session
from hypomine_app.state.worker import Worker

STAGES = ("Before", "After", "Difference")
LINEARISED, RUDNA, SIMULATED = SOURCES = ("Linearised", "Rudna's average", "Simulated")
Sensors = tuple[Sensor, ...]
# Seconds for which a step of a drag waits, so that the sensor and its map are painted together.
_GRACE = 0.05
# A moving sensor is mapped at this many nodes, and at all once it has rested for so many ms.
_MOVING_NODES, _REST = 1_200, 150


class Conditions(NamedTuple):
    """All that a map depends on, besides the sensors."""

    model: LayeredModel
    target: Target
    assumptions: Assumptions


class Request(NamedTuple):
    conditions: Conditions
    before: Sensors
    after: Sensors
    rudna: bool
    coarse: bool


@dataclass(frozen=True)
class Unreliable:
    """Where a linearised map may mislead, and why."""

    nodes: Mask
    reasons: list[str]


class _Mapper:
    """Keeps the rays and the last few maps. It is used on the worker's thread alone."""

    def __init__(self, conditions: Conditions) -> None:
        self.conditions, self._linearised = conditions, Linearised(*conditions)
        self._known: dict[tuple[Sensors, bool], ErrorMap] = {}

    @cached_property
    def coarse(self) -> "_Mapper":
        target = self.conditions.target.coarser(_MOVING_NODES)
        model = without_tables(self.conditions.model, target.nodes)
        conditions = self.conditions._replace(model=model, target=target)
        return self if conditions == self.conditions else _Mapper(conditions)

    def map(self, sensors: Sensors, rudna: bool) -> ErrorMap:
        found = self._known.pop((sensors, rudna), None)
        if found is None and rudna:
            found = rudna_average(sensors, *self.conditions)
        self._known[sensors, rudna] = found = found or self._linearised.map(sensors)
        self._known = dict(list(self._known.items())[-6:])
        return found


class PlanningMaps(QObject):
    """Nothing is worked out until a view watches. `before` and `after` are the maps on show."""

    changed = Signal()

    def __init__(self, session: Session, planning: Planning) -> None:
        super().__init__()
        self._session, self._planning = session, planning
        self.worker, self.checker, self.simulation = Worker(), Worker(), Simulation(session)
        self.quantity: Quantity = session.view.get("quantity", "hypocentre")
        self.stage, self.wanted, self.up = "After", LINEARISED, 0.0
        self.source = LINEARISED
        self.before: ErrorMap | None = None
        self.after: ErrorMap | None = None
        # Why there is no linearised map.
        self.problem = ""
        self._watched = False
        self._asked: Request | None = None
        self._answered: Request | None = None
        self._linearised: tuple[ErrorMap, ...] = ()
        self._mapper: _Mapper | None = None
        self._unreliable: dict[tuple[Conditions, Sensors], Unreliable] = {}
        self._checking: object = None
        self._scales: dict[tuple[Conditions, Quantity], Scale] = {}
        self._planes: dict[str, MapPlane] = {}
        self.pause = QTimer(self, singleShot=True, interval=_REST)
        self.pause.timeout.connect(self._refresh)
        planning.changed.connect(self._follow)
        self.simulation.changed.connect(self._compose)

    @property
    def conditions(self) -> Conditions:
        assumed = self._planning.assumptions.on_array(self._session.network.size)
        return Conditions(self._session.model, self._planning.target, assumed)

    @property
    def request(self) -> Request:
        planning, rudna = self._planning, self.wanted == RUDNA
        return Request(self.conditions, planning.before, planning.after, rudna, self.moving)

    @property
    def moving(self) -> bool:
        """Whether a dragged sensor has yet to rest. Until it does, the maps are coarse."""
        return self.pause.isActive()

    @property
    def current(self) -> bool:
        """Whether the maps have caught up with the last edit."""
        return self._answered == self.request

    def watch(self, watched: bool) -> None:
        self._watched = watched
        self._refresh()

    def show(self, **choices: Any) -> None:
        """Any of `quantity`, `stage`, the `wanted` source, and the level `up` of a volume."""
        for name, value in choices.items():
            setattr(self, name, value)
        self._session.view["quantity"] = self.quantity
        self._refresh()

    def expected_seconds(self, recipe: Recipe) -> float | str | None:
        conditions, before, after, *_ = self.request
        return self.simulation.expected((before, after), *conditions, recipe)

    def simulate(self, recipe: Recipe, scheduler: str | None) -> None:
        conditions, before, after, *_ = self.request
        self.simulation.start((before, after), *conditions, recipe, scheduler)
        self.show(wanted=SIMULATED)

    def _follow(self) -> None:
        self.pause.start() if self._planning.dragging else self.pause.stop()
        self._refresh()

    def _refresh(self) -> None:
        if not self._watched:
            return
        request = self.request
        self.simulation.keep_for(request.conditions)
        if request == self._asked:
            self._compose()
        # A step of a drag is let finish: replacing it at every move would show none at all.
        elif not (self.worker.busy and self._planning.dragging):
            self._asked, self._checking = request, None
            self.checker.cancel()
            grace = _GRACE if request.coarse else 0
            self.worker.submit(lambda _: self._work(request), partial(self._take, request), grace)

    def _work(self, request: Request) -> tuple[ErrorMap, ...] | str:
        try:
            if self._mapper is None or self._mapper.conditions != request.conditions:
                self._mapper = _Mapper(request.conditions)
            mapper = self._mapper.coarse if request.coarse else self._mapper
            return tuple(mapper.map(s, request.rudna) for s in (request.before, request.after))
        except HypomineError as error:
            return str(error)

    def _take(self, request: Request, found: tuple[ErrorMap, ...] | str) -> None:
        self._answered = request
        if request.coarse and self._planning.dragging:
            self.pause.start()  # A slow step is no rest.
        self.problem, self._linearised = (found, ()) if isinstance(found, str) else ("", found)
        self._compose()
        if not self.current:
            self._refresh()

    def _compose(self) -> None:
        if (request := self._answered) is None:
            return
        last, self.source = self.before, RUDNA if request.rudna else LINEARISED
        self.before, self.after = self._linearised or (None, None)
        if self.wanted == SIMULATED:
            simulated = [self.simulation.map_of(s) for s in (request.before, request.after)]
            if all(simulated) if self.stage == "Difference" else simulated[self.stage == "After"]:
                self.source, (self.before, self.after) = SIMULATED, simulated
        # A drag leaves the real network's map as it is.
        same = request.coarse or self.before is last
        kept = {"Before"} if self._planning.dragging and same else set()
        self._planes = {stage: plane for stage, plane in self._planes.items() if stage in kept}
        self._check()
        self.changed.emit()

    def _key(self, stage: str) -> tuple[Conditions, Sensors] | None:
        if (request := self._answered) is None or self.source != LINEARISED or self.problem:
            return None
        return request.conditions, request.before if stage == "Before" else request.after

    def unreliable(self, stage: str) -> Unreliable | None:
        key = self._key(stage)
        return self._unreliable.get(key) if key else None

    def _check(self) -> None:
        key = self._key(self.stage)
        if (
            key is None
            or key in self._unreliable
            or key == self._checking
            or self._planning.dragging
        ):
            return
        self._checking, (conditions, sensors) = key, key

        def job(progress: Progress) -> Unreliable:
            nodes = misleading(sensors, *conditions)
            progress(1, 2)
            return Unreliable(nodes, cautions(sensors, *conditions))

        def take(unreliable: Unreliable) -> None:
            self._unreliable = dict([*self._unreliable.items(), (key, unreliable)][-8:])
            self._compose()

        self.checker.submit(job, take)

    @property
    def scale(self) -> Scale:
        """Set by the real network's first map, so that no edit of a layout can move it."""
        if self._answered is None:
            return Scale.spanning(np.empty(0), self._planning.required)
        key = self._answered.conditions, self.quantity
        if key in self._scales:
            return self._scales[key]
        errors = self._linearised[0].of(self.quantity) if self._linearised else np.empty(0)
        scale = Scale.spanning(errors, self._planning.required)
        if self.current and not (self._answered.rudna or self._answered.coarse):
            self._scales = dict([*self._scales.items(), (key, scale)][-12:])
        return scale

    def drawn(self, stage: str) -> ErrorMap | None:
        """The map of a stage, smoothed if that was asked for."""
        own = self.before if stage == "Before" else self.after
        return own and self.simulation.smoothed(own)

    def plane(self, stage: str | None = None) -> MapPlane | None:
        stage = stage or self.stage
        if stage not in self._planes and (own := self.drawn(stage)) is not None:
            scale, values, unreliable = self.scale, own.of(self.quantity), self.unreliable(stage)
            if stage == "Difference":
                if (before := self.drawn("Before")) is None or before.target != own.target:
                    return None
                scale, values = replace(scale, signed=True), values - before.of(self.quantity)
            self._planes[stage] = self.cut(own.target, values, scale, unreliable)
        return self._planes.get(stage)

    def cut(
        self, target: Target, values: Floats, scale: Scale, unreliable: Unreliable | None = None
    ) -> MapPlane:
        # A coarse map goes without hatching.
        nodes = unreliable.nodes if unreliable and unreliable.nodes.shape == target.shape else None
        return MapPlane.cut(target, values, self.up, scale, nodes)

    def every_layout(self) -> Callable[[Progress], dict[str, ErrorMap]]:
        """A job that gives the linearised map of each layout."""
        planning, conditions = self._planning, self.conditions
        network = self._session.network
        sensors = {each.name: each.after(network, planning.now) for each in planning.study.layouts}

        def job(progress: Progress) -> dict[str, ErrorMap]:
            linearised, maps = Linearised(*conditions), dict[str, ErrorMap]()
            for name, own in sensors.items():
                progress(len(maps), len(sensors))
                maps[name] = linearised.map(own)
            return maps

        return job
