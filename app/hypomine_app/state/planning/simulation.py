"""Simulated maps, which fill in as they run."""

import hashlib
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from PySide6.QtCore import QObject, Qt, Signal

from hypomine._progress import Progress
from hypomine.errors import ProjectError
from hypomine.mine.sensors import Sensor
from hypomine.planning.assumptions import Assumptions
from hypomine.planning.error_map import ErrorMap
from hypomine.planning.simulated.maps import simulated_map
from hypomine.planning.smoothing import smoothed
from hypomine.planning.target import Target
from hypomine.velocity.layered import LayeredModel
from hypomine_app.state.planning.plane import filled_in
from hypomine_app.state.planning.targets import nodes_across, with_nodes
from hypomine_app.state.session import Session
from hypomine_app.state.worker import Worker

Sensors = tuple[Sensor, ...]


class Recipe(NamedTuple):
    nodes: int = 16
    draws: int = 50
    seed: int = 0


class Simulation(QObject):
    """Maps are kept by their sensors, so that the real network's need not be made twice.

    Finished ones are saved in the project, and come back whenever all that made them is the same.
    """

    changed = Signal()
    _grown = Signal(object, object, object)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.worker, self.smoother = Worker(), Worker()
        self.smoothing: str | None = None
        self.share_done = 0.0
        self.seconds_left: float | None = None
        self._maps: dict[Sensors, ErrorMap] = {}
        self._smooth: dict[ErrorMap, ErrorMap] = {}
        self._conditions: object = None
        self.recipe = Recipe(**session.view.get("simulation", {}))
        self._run: object = None
        self._first_report: tuple[float, float] | None = None
        self._grown.connect(self._take, Qt.ConnectionType.QueuedConnection)
        self.worker.progressed.connect(self._advance)

    def map_of(self, sensors: Sensors) -> ErrorMap | None:
        saved = self._session.project.layouts.simulated_map
        if sensors not in self._maps and (found := saved(self._digest(sensors))):
            self._maps[sensors] = found
        return self._maps.get(sensors)

    def _digest(self, sensors: Sensors) -> str:
        return hashlib.sha256(repr((sensors, self._conditions, self.recipe)).encode()).hexdigest()

    def smoothed(self, error_map: ErrorMap) -> ErrorMap:
        """The map itself, until a smooth one is ready."""
        return self._smooth.get(error_map, error_map)

    def keep_for(self, conditions: object) -> None:
        """Drop what was made for another model or target, or under other assumptions."""
        if conditions != self._conditions:
            self._conditions, self._maps, self._smooth = conditions, {}, {}
            self.cancel()

    def cancel(self) -> None:
        self._run = None
        self.worker.cancel()

    def start(
        self,
        networks: Sequence[Sensors],
        model: LayeredModel,
        target: Target,
        assumptions: Assumptions,
        nodes: int,
        draws: int,
        seed: int,
        scheduler: str | None,
    ) -> None:
        if (nodes, draws, seed) != self.recipe:
            self.recipe, self._maps, self._smooth = Recipe(nodes, draws, seed), {}, {}
            self._session.view["simulation"] = self.recipe._asdict()
        known = {sensors: self.map_of(sensors) for sensors in networks}
        wanted = [sensors for sensors, own in known.items() if not own or own.pending is not None]
        self._run = run = object()
        self.share_done, self.seconds_left, self._first_report = 0.0, None, None

        def simulate(place: int, sensors: Sensors, progress: Progress) -> None:
            def report(done: int, total: int) -> None:
                progress(place * total + done, len(wanted) * total)

            def show(so_far: ErrorMap) -> None:
                self._grown.emit(run, sensors, _without_gaps(so_far))

            grid = with_nodes(target, nodes) if nodes < nodes_across(target) else target
            how = assumptions, draws, seed, scheduler
            show(simulated_map(sensors, model, grid, *how, report, show))

        def job(progress: Progress) -> None:
            for place, sensors in enumerate(wanted):
                simulate(place, sensors, progress)

        self.worker.submit(job, lambda _: self.smooth(self.smoothing))

    def _take(self, run: object, sensors: Sensors, error_map: ErrorMap) -> None:
        if run is self._run:
            self._maps[sensors] = error_map
            self.changed.emit()
            if error_map.pending is None and self._session.project.writable:
                try:
                    self._session.project.layouts.keep_map(self._digest(sensors), error_map)
                except ProjectError as error:
                    self.worker.failed.emit(f"The map was not saved. {error}")

    def _advance(self, done: int, total: int) -> None:
        self.share_done, now = done / max(total, 1), time.monotonic()
        # Timed from the first nodes done, because the start may include compiling.
        if self._first_report is None:
            self._first_report = (now, self.share_done) if done else None
        elif (gained := self.share_done - self._first_report[1]) > 0:
            self.seconds_left = (now - self._first_report[0]) * (1 - self.share_done) / gained

    def smooth(self, kind: str | None) -> None:
        self.smoothing, self._smooth = kind, {}
        self.smoother.cancel()
        if kind is not None:
            whole = [each for each in self._maps.values() if each.pending is None]
            self.smoother.submit(lambda _: {m: smoothed(m, kind) for m in whole}, self._take_smooth)
        self.changed.emit()

    def _take_smooth(self, maps: dict[ErrorMap, ErrorMap]) -> None:
        self._smooth = maps
        self.changed.emit()


def _without_gaps(so_far: ErrorMap) -> ErrorMap:
    """A node not yet done borrows from its nearest neighbour, so it is not mistaken for blank."""
    if so_far.pending is None:
        return so_far
    target = so_far.target
    epicentre, depth = (
        target.spread(filled_in(values, so_far.pending | ~target.inside)[target.inside])
        for values in (so_far.epicentre, so_far.depth)
    )
    return replace(so_far, epicentre=epicentre, depth=depth)
