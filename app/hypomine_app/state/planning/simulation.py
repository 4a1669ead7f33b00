"""Simulated maps, which fill in as they run."""

import hashlib
import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QObject, Qt, Signal

from hypomine._progress import Progress
from hypomine.errors import HypomineError, ProjectError
from hypomine.mine.sensors import Sensor
from hypomine.planning.assumptions import Assumptions
from hypomine.planning.error_map import ErrorMap
from hypomine.planning.simulated.maps import FIRST_NODES, expected_seconds, simulated_maps
from hypomine.planning.smoothing import smoothed
from hypomine.planning.target import Target
from hypomine.velocity.layered import LayeredModel
from hypomine_app.state.planning.plane import filled_in
from hypomine_app.state.planning.targets import nodes_across, with_nodes
from hypomine_app.state.session import Session
from hypomine_app.state.worker import Worker

Sensors = tuple[Sensor, ...]
# A slow locator is timed on so few draws. Any under so many seconds a draw is timed again on more.
_FEW_DRAWS, _MORE_DRAWS, _QUICK = 2, 20, 0.005


class Recipe(NamedTuple):
    nodes: int = 16
    draws: int = 50
    seed: int = 0


class Simulation(QObject):
    """Maps are kept by their sensors, so that the real network's need not be made twice.

    Finished ones are saved in the project, and come back whenever all that made them is the same.
    """

    changed = Signal()
    timed = Signal()
    _grown = Signal(object, object)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.worker, self.smoother, self.timer = Worker(), Worker(), Worker()
        # Seconds for each draw on this computer's cores, or why there are none, and for what.
        self._pace: tuple[object, float | str | None] = None, None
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

    def expected(
        self,
        networks: Sequence[Sensors],
        model: LayeredModel,
        target: Target,
        assumptions: Assumptions,
        recipe: Recipe,
    ) -> float | str | None:
        """The seconds that `start` would take, or why it cannot. None until `timed`."""
        ground = networks[-1], model, target, assumptions
        if self._pace[0] != (key := (len(networks[-1]), *ground[1:])):

            def job(_: Progress) -> float | str:
                def pace(draws: int) -> float:
                    return expected_seconds(*ground, draws) / draws / len(target.nodes)

                try:
                    return pace(_MORE_DRAWS) if (rough := pace(_FEW_DRAWS)) < _QUICK else rough
                except HypomineError as error:
                    return str(error)

            def take(pace: float | str) -> None:
                self._pace = key, pace
                self.timed.emit()

            self._pace = key, None
            self.timer.submit(job, take)
        if not isinstance(pace := self._pace[1], float):
            return pace
        wanted = self._unfinished(networks) if recipe == self.recipe else set(networks)
        return pace * recipe.draws * len(_grid(target, recipe.nodes).nodes) * len(wanted)

    def _unfinished(self, networks: Sequence[Sensors]) -> list[Sensors]:
        known = {sensors: self.map_of(sensors) for sensors in networks}
        return [sensors for sensors, own in known.items() if not own or own.pending is not None]

    def start(
        self,
        networks: Sequence[Sensors],
        model: LayeredModel,
        target: Target,
        assumptions: Assumptions,
        recipe: Recipe,
        scheduler: str | None,
    ) -> None:
        if recipe != self.recipe:
            self.recipe, self._maps, self._smooth = recipe, {}, {}
            self._session.view["simulation"] = recipe._asdict()
        wanted = self._unfinished(networks)
        self._run = run = object()
        self.share_done, self.seconds_left, self._first_report = 0.0, None, None

        def show(maps: list[ErrorMap]) -> None:
            self._grown.emit(run, dict(zip(wanted, map(_without_gaps, maps), strict=True)))

        def job(progress: Progress) -> None:
            grid, how = _grid(target, recipe.nodes), (recipe.draws, recipe.seed, scheduler)
            show(simulated_maps(wanted, model, grid, assumptions, *how, progress, show))

        self.worker.submit(job, lambda _: self.smooth(self.smoothing))

    def _take(self, run: object, maps: dict[Sensors, ErrorMap]) -> None:
        """Until each has enough nodes for a rough map, the linearised ones stay on show."""
        if run is not self._run:
            return
        self.share_done = share_done(maps.values())
        if all(
            _nodes_done(own) >= min(FIRST_NODES, len(own.target.nodes)) for own in maps.values()
        ):
            self._maps |= maps
        self.changed.emit()
        for sensors, own in maps.items():
            if own.pending is None and self._session.project.writable:
                try:
                    self._session.project.layouts.keep_map(self._digest(sensors), own)
                except ProjectError as error:
                    self.worker.failed.emit(f"The map was not saved. {error}")

    def _advance(self, done: int, total: int) -> None:
        share, now = done / max(total, 1), time.monotonic()
        # Timed from the first nodes done, because the start may include compiling.
        if self._first_report is None:
            self._first_report = (now, share) if done else None
        elif (gained := share - self._first_report[1]) > 0:
            self.seconds_left = (now - self._first_report[0]) * (1 - share) / gained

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


def _grid(target: Target, nodes: int) -> Target:
    return with_nodes(target, nodes) if nodes < nodes_across(target) else target


def _nodes_done(own: ErrorMap) -> int:
    inside = own.target.inside
    return int(inside.sum() if own.pending is None else (inside & ~own.pending).sum())


def share_done(maps: Iterable[ErrorMap | None]) -> float:
    """Of the nodes of the unfinished maps: the one figure of progress, while running and after."""
    growing = [own for own in maps if own is not None and own.pending is not None]
    return float(np.mean([_nodes_done(own) / len(own.target.nodes) for own in growing] or [1]))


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
