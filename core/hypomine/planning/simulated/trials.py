"""Tremors simulated at a node and located again (Leśniak and Pszczoła 2008, section 3)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache

import numpy as np

from hypomine._compiled import Floats, Integers, Records, inner_kernel, kernel
from hypomine.errors import RefusedError
from hypomine.events.observations import PHASES, Direction, Event, Pick
from hypomine.inference.covariance import correlated, paths_from, reference_level
from hypomine.inference.fit import FLOOR, RATE, SATURATION
from hypomine.inference.problem import Problem, pose
from hypomine.inference.settings import MOST_MODEL_ERROR, Settings
from hypomine.location.methods import method_named
from hypomine.mine.grid import Point, Volume
from hypomine.mine.sensors import Network, Sensor
from hypomine.planning.assumptions import Assumptions
from hypomine.planning.scale import crossing_time
from hypomine.traveltimes.arrivals import first_arrivals
from hypomine.traveltimes.forward import Medium, scale_layers
from hypomine.traveltimes.observations import as_point
from hypomine.traveltimes.simulator import observe_exactly, tilt
from hypomine.velocity.layered import VelocityModel
from hypomine.velocity.model_error import ModelError

# Draws at a time, between which a cancel is felt.
_BATCH, _SLOW_BATCH = 100, 10
# However far a draw strays, no rock keeps less of its velocity than this.
_SLOWEST = 0.3
# The locator is told of errors at least this large, since it divides by them: a share of the time
# that P takes to cross the array, and degrees.
_LEAST_PICK_ERROR, _LEAST_ANGLE_ERROR = 2.5e-5, 0.05


@dataclass(frozen=True)
class Trials:
    """All that a worker needs. A node's draws follow from the seed and its number alone."""

    sensors: tuple[Sensor, ...]
    model: VelocityModel
    assumptions: Assumptions
    volume: Volume
    draws: int
    seed: int

    def __getstate__(self) -> dict[str, object]:
        """A problem holds the addresses of this process's tables."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def _places(self) -> Floats:
        return np.array([sensor.position for sensor in self.sensors], float)

    @cached_property
    def _bias(self) -> Floats:
        """Of each layer's velocity, over the whole map."""
        rng = np.random.default_rng([self.seed, 0])
        return self.assumptions.layer_bias * rng.standard_normal(len(self.model.layers))

    @cached_property
    def _rock(self) -> ModelError | None:
        return self.assumptions.rock(Network(self.sensors).size)

    @cached_property
    def _least_error(self) -> float:
        return _LEAST_PICK_ERROR * crossing_time(Network(self.sensors), self.model)

    @cached_property
    def _whole_problem(self) -> tuple[Problem, Integers]:
        return self._problem(self.sensors)

    def _problem(self, heard: tuple[Sensor, ...]) -> tuple[Problem, Integers]:
        ground = self.model, self.assumptions, self.volume
        return _problem_of(heard, *ground, self._rock, self._least_error)

    def __call__(self, tile: Floats, stopped: Callable[[], bool] = bool) -> Floats:
        """For rows of number, east, north, up: the draws located, and their squared misses."""
        return np.array([self._at(int(row[0]), row[1:].copy(), stopped) for row in tile])

    def _at(self, number: int, node: Floats, stopped: Callable[[], bool]) -> Floats:
        sums, assumed = np.zeros(3), self.assumptions
        if self.model.in_the_open(node) or not (heard := self._heard_at(node)):
            return sums
        problem, owners = self._whole_problem if heard is self.sensors else self._problem(heard)
        rng, locate = np.random.default_rng([self.seed, 1, number]), method_named(assumed.method)
        errors = np.where(problem.onsets["phase"], assumed.s_error, assumed.pick_error)
        batch = _BATCH if locate.shortcut else _SLOW_BATCH
        rock, own = self._rock, assumed.model_error or ModelError()
        # The given errors of layers and of rays are drawn by themselves.
        spread = _spread(problem, as_point(node), replace(rock, path=own.path)) if rock else None
        for done in range(0, self.draws, batch):
            if stopped():
                break
            count = min(batch, self.draws - done)
            scatter = _normal(
                rng, math.hypot(assumed.scatter, own.layer), count, len(self.model.layers)
            )
            scatter += _normal(rng, own.velocity, count, 1)
            shifts = _normal(rng, assumed.position_error, count, len(heard), 3)[:, owners]
            paths = _normal(rng, assumed.path_error, count, len(errors))
            normals = rng.standard_normal((count, len(errors) + 3 * len(problem.lines)))
            onsets, lines = (
                each[None].repeat(count, 0) for each in (problem.onsets, problem.lines)
            )
            _observe(
                problem.medium,
                as_point(node),
                np.maximum(1 + self._bias + scatter, _SLOWEST),
                np.ascontiguousarray(shifts),
                math.radians(math.hypot(assumed.angle_error, own.angle)),
                normals[:, len(errors) :].copy(),
                onsets,
                lines,
            )
            onsets["time"] /= np.maximum(1 + paths, _SLOWEST)
            if spread is None:
                onsets["time"] += errors * normals[:, : len(errors)]
            else:
                onsets["time"] += rng.standard_normal((count, len(spread))) @ spread
            try:
                squares = (locate.points(problem, onsets, lines) - node) ** 2
            except RefusedError:
                break
            east, north, up = np.nansum(squares, axis=0)
            sums += np.isfinite(squares[:, 2]).sum(), east + north, up
        return sums

    def _heard_at(self, node: Floats) -> tuple[Sensor, ...]:
        reach, first = self.assumptions.hearing_range, self.assumptions.first
        if reach is None and first is None:
            return self.sensors
        heard = np.flatnonzero(np.linalg.norm(self._places - node, axis=1) <= (reach or math.inf))
        if first is not None and len(heard) > first:
            times = first_arrivals(self.model, node, self._places[heard]).time
            heard = np.sort(heard[times.argsort(kind="stable")[:first]])
        return tuple(self.sensors[i] for i in heard)


def _normal(rng: np.random.Generator, error: float, *shape: int) -> Floats:
    return rng.normal(0.0, error, shape) if error else np.zeros(shape)


def _spread(problem: Problem, source: Point, error: ModelError) -> Floats:
    """Rows of seconds, whose outer products add up to the covariance that the locator assumes.

    That of the picks is in it. Those of the layers, and of all velocities together, are not.
    """
    onsets = problem.onsets
    if not len(onsets):
        return np.zeros((0, 0))
    paths = paths_from(problem.medium, onsets, source)
    (precision, spreads), times = correlated(paths, onsets, source, error), paths.times
    variances = spreads[FLOOR] + spreads[RATE] * times**2 / (1 + spreads[SATURATION] * times)
    rows = np.linalg.inv(np.linalg.cholesky((precision + precision.T) / 2)) * np.sqrt(variances)
    heights = paths.levels - reference_level(onsets)
    return np.vstack([rows, error.vp_vs * paths.is_s * times, error.gradient * heights * times])


@lru_cache(maxsize=512)
def _problem_of(
    sensors: Sequence[Sensor],
    model: VelocityModel,
    assumed: Assumptions,
    volume: Volume,
    rock: ModelError | None,
    least_error: float,
) -> tuple[Problem, Integers]:
    """With blank observations, and the place among the sensors of each onset's and line's own."""
    errors = {"P": assumed.pick_error, "S": assumed.s_error}
    picks = tuple(
        Pick(sensor.name, phase, 0, max(errors[phase], least_error))
        for sensor in sensors
        for phase in PHASES
        if phase in sensor.phases and phase in assumed.phases
    )
    directions = tuple(
        Direction(sensor.name, 0.0, 0.0, max(assumed.angle_error, _LEAST_ANGLE_ERROR))
        for sensor in sensors
        if sensor.triaxial and "P" in sensor.phases
    )
    model_error = min(math.hypot(assumed.layer_error, assumed.path_error), MOST_MODEL_ERROR)
    settings = Settings(assumed.method, volume=volume, model_error=model_error)
    if rock:
        settings = Settings(assumed.method, volume=volume, estimate=rock)
    settings = replace(settings, clocks=assumed.clocks)
    network = Network(Sensor(each.name, *each.position, recorder=each.recorder) for each in sensors)
    names = [sensor.name for sensor in sensors]
    observed = [each.sensor for each in picks] + [each.sensor for each in directions]
    owners = np.array([names.index(name) for name in observed], np.int64)
    return pose(Event("", picks, directions), network, model, settings), owners


@kernel
def _observe(
    medium: Medium,
    source: Point,
    factors: Floats,
    shifts: Floats,
    angle_error: float,
    normals: Floats,
    onsets: Records,
    lines: Records,
) -> None:
    """Trace through each draw's own rock, to where the sensors truly stand, and tilt the lines.

    `normals` has three numbers for each line: its Gaussian angle, and the side that it tilts to.
    """
    rock, count, phases = medium.copy(), onsets.shape[1], 1
    for onset in onsets[0]:
        phases = max(phases, onset["phase"] + 1)
    for draw in range(len(onsets)):
        scale_layers(medium, factors[draw], rock, phases)
        true_onsets, true_lines = onsets[draw].copy(), lines[draw].copy()
        _move(true_onsets, shifts[draw, :count])
        _move(true_lines, shifts[draw, count:])
        observe_exactly(rock, source, true_onsets, true_lines)
        for i in range(count):
            onsets[draw, i]["time"] = true_onsets[i]["time"]
        for j in range(len(true_lines)):
            true, line, own = true_lines[j], lines[draw, j], normals[draw, 3 * j :]
            tilt(true, angle_error * own[0], own[1], own[2])
            for k in range(3):
                line["sideways"][k], line["upward"][k] = true["sideways"][k], true["upward"][k]


@inner_kernel
def _move(sensors: Records, shifts: Floats) -> None:
    """By a row of metres each."""
    for i in range(len(sensors)):
        sensors[i]["east"] += shifts[i, 0]
        sensors[i]["north"] += shifts[i, 1]
        sensors[i]["up"] += shifts[i, 2]
