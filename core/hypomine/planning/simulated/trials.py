"""Tremors simulated at a node and located again (Leśniak and Pszczoła 2008, section 3)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from hypomine._compiled import Floats, Integers, Records, inner_kernel, kernel
from hypomine.errors import RefusedError
from hypomine.events.observations import PHASES, Direction, Event, Pick
from hypomine.inference.back_rays import line_of
from hypomine.inference.problem import Problem, pose
from hypomine.inference.settings import MOST_MODEL_ERROR, Settings
from hypomine.location.methods import method_named
from hypomine.mine.grid import Volume
from hypomine.mine.sensors import Network, Sensor
from hypomine.planning.assumptions import Assumptions
from hypomine.traveltimes._layers import MEDIUM, fill_medium, first_arrival
from hypomine.traveltimes.arrivals import first_arrivals
from hypomine.velocity.layered import LayeredModel

# Draws at a time, between which a cancel is felt.
_BATCH, _SLOW_BATCH = 100, 10
# However far a draw strays, no rock keeps less of its speed than this.
_SLOWEST = 0.3
# The locator is told of errors at least this large, in seconds and degrees: it divides by them.
_LEAST_PICK_ERROR, _LEAST_ANGLE_ERROR = 1e-5, 0.05
# What is drawn for each observation: its own error, and for a direction the side it tilts to.
_ONSET_DRAWS, _LINE_DRAWS = 1, 3


@dataclass(frozen=True)
class Trials:
    """All that a worker needs. A node's draws follow from the seed and its number alone."""

    sensors: tuple[Sensor, ...]
    model: LayeredModel
    assumptions: Assumptions
    volume: Volume
    draws: int
    seed: int

    @cached_property
    def _places(self) -> Floats:
        return np.array([sensor.position for sensor in self.sensors], float)

    @cached_property
    def _rock(self) -> Floats:
        """Rows of the layers' tops, anisotropy, P and S speeds, and the bias of this map."""
        layers = self.model.layers
        bias = np.random.default_rng([self.seed, 0]).standard_normal(len(layers))
        known = np.array([(x.top, x.anisotropy, x.vp, x.vs or x.vp) for x in layers], float)
        return np.vstack([known.T, self.assumptions.layer_bias * bias]).copy()

    def __call__(self, tile: Floats, stopped: Callable[[], bool] = bool) -> Floats:
        """For rows of number, east, north, up: the draws located, and their squared misses."""
        return np.array([self._at(int(row[0]), row[1:].copy(), stopped) for row in tile])

    def _at(self, number: int, node: Floats, stopped: Callable[[], bool]) -> Floats:
        sums, assumed = np.zeros(3), self.assumptions
        if not (heard := self._heard_at(node)):
            return sums
        problem, owners = _problem_of(heard, self.model, assumed, self.volume)
        rng, locate = np.random.default_rng([self.seed, 1, number]), method_named(assumed.method)
        errors = np.array(
            [assumed.pick_error, assumed.s_error, math.radians(assumed.angle_error)], float
        )
        batch = _BATCH if locate.shortcut else _SLOW_BATCH
        for done in range(0, self.draws, batch):
            if stopped():
                break
            count = min(batch, self.draws - done)
            own = _ONSET_DRAWS * len(problem.onsets) + _LINE_DRAWS * len(problem.lines)
            onsets, lines = _observe(
                node,
                self._rock,
                problem.onsets,
                problem.lines,
                owners,
                _normal(rng, assumed.scatter, count, len(self.model.layers)),
                _normal(rng, assumed.position_error, count, 3 * len(heard)),
                _normal(rng, assumed.path_error, count, len(problem.onsets)),
                rng.standard_normal((count, own)),
                errors,
            )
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


@lru_cache(maxsize=512)
def _problem_of(
    sensors: Sequence[Sensor], model: LayeredModel, assumed: Assumptions, volume: Volume
) -> tuple[Problem, Integers]:
    """With blank observations, and the place among the sensors of each onset's and line's own."""
    errors = {"P": assumed.pick_error, "S": assumed.s_error}
    picks = tuple(
        Pick(sensor.name, phase, 0, max(errors[phase], _LEAST_PICK_ERROR))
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
    network = Network(Sensor(sensor.name, *sensor.position) for sensor in sensors)
    names = [sensor.name for sensor in sensors]
    observed = [each.sensor for each in picks] + [each.sensor for each in directions]
    owners = np.array([names.index(name) for name in observed], np.int64)
    return pose(Event("", picks, directions), network, model, settings), owners


@kernel
def _observe(
    source: Floats,
    rock: Floats,
    blank_onsets: Records,
    blank_lines: Records,
    owners: Integers,
    scatter: Floats,
    shifts: Floats,
    paths: Floats,
    normals: Floats,
    errors: Floats,
) -> tuple[Records, Records]:
    """Trace through each draw's own rock, to where the sensors truly stand, and add the noise."""
    draws, layers, count = len(normals), rock.shape[1], len(blank_onsets)
    onsets = np.empty((draws, count), blank_onsets.dtype)
    lines = np.empty((draws, len(blank_lines)), blank_lines.dtype)
    media, speeds, phases = np.empty((2, layers, layers), MEDIUM), np.empty(layers), 1
    for onset in blank_onsets:
        phases = max(phases, onset["phase"] + 1)
    for draw in range(draws):
        for phase in range(phases):
            for k in range(layers):
                speeds[k] = rock[2 + phase, k] * max(1.0 + rock[4, k] + scatter[draw, k], _SLOWEST)
            fill_medium(rock[0], speeds, rock[1], media[phase])
        for i in range(count):
            onsets[draw, i] = blank_onsets[i]
            onset = onsets[draw, i]
            x, y, up = _seen_from(onset, shifts[draw, 3 * owners[i] :], source)
            ray = first_arrival(media[onset["phase"]], source[2], up, math.sqrt(x * x + y * y))
            onset["time"] = ray.time / max(1.0 + paths[draw, i], _SLOWEST)
            onset["time"] += errors[onset["phase"]] * normals[draw, i]
        for j in range(len(blank_lines)):
            lines[draw, j] = blank_lines[j]
            line = lines[draw, j]
            x, y, up = _seen_from(line, shifts[draw, 3 * owners[count + j] :], source)
            ray = first_arrival(media[0], source[2], up, math.sqrt(x * x + y * y))
            _aim(line, math.atan2(x, y), math.atan2(ray.sensor_rise, ray.sensor_sine))
            _tilt(line, errors[2], normals[draw, count + _LINE_DRAWS * j :])
    return onsets, lines


@inner_kernel
def _seen_from(sensor: Records, shift: Floats, source: Floats) -> tuple[float, float, float]:
    """How far east and north the source lies, and the sensor's true elevation."""
    east, north = sensor["east"] + shift[0], sensor["north"] + shift[1]
    return source[0] - east, source[1] - north, sensor["up"] + shift[2]


@inner_kernel
def _aim(line: Records, azimuth: float, elevation: float) -> None:
    east, north, rise = math.sin(azimuth), math.cos(azimuth), math.sin(elevation)
    sideways, upward = line["sideways"], line["upward"]
    sideways[0], sideways[1], sideways[2] = north, -east, 0.0
    upward[0], upward[1], upward[2] = -rise * east, -rise * north, math.cos(elevation)


@inner_kernel
def _tilt(line: Records, error: float, normals: Floats) -> None:
    """By a Gaussian angle, toward a side drawn evenly round the true line."""
    along, a, b = line_of(line), line["sideways"], line["upward"]
    keep = math.cos(error * normals[0])
    lean = math.sin(error * normals[0]) / math.hypot(normals[1], normals[2])
    x = keep * along[0] + lean * (normals[1] * a[0] + normals[2] * b[0])
    y = keep * along[1] + lean * (normals[1] * a[1] + normals[2] * b[1])
    z = keep * along[2] + lean * (normals[1] * a[2] + normals[2] * b[2])
    _aim(line, math.atan2(x, y), math.atan2(z, math.hypot(x, y)))
