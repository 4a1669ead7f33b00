"""Each sensor's rays to a set of nodes, and how their times and angles change with the source."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypomine._compiled import Floats, Records, kernel
from hypomine.mine.grid import Point
from hypomine.mine.sensors import Sensor
from hypomine.planning.assumptions import Assumptions
from hypomine.planning.linearised.real_rock import COLUMNS, time_errors
from hypomine.planning.scale import unit_of
from hypomine.traveltimes.arrivals import first_arrivals
from hypomine.traveltimes.forward import (
    Medium,
    critical_dip,
    fill_layer_tilts,
    fill_layer_times,
    incidence,
    medium_of,
    sensor_gradient,
    travel_time,
)
from hypomine.traveltimes.observations import point_of
from hypomine.traveltimes.tables import records_at
from hypomine.velocity.layered import VelocityModel
from hypomine.velocity.model_error import ModelError

# Single precision halves the memory that each step of a drag has to read.
Singles = NDArray[np.float32]

# An onset: the time's gradient by the source, the time, its gradient by the sensor, and then the
# model's errors in seconds: the one that P and S share, its own, each layer's, and further columns.
BY_SOURCE, TIME, BY_SENSOR, SHARED, OWN, ONSET_LAYERS = 0, 3, 4, 7, 8, 9
# A line: the gradients of its two angles, its dip and the critical dip, how far above the source
# a head wave runs (NaN for a direct ray), and the first angle's error from each layer.
TILT, SIDE, DIP, CRITICAL_DIP, REFRACTOR, LINE_LAYERS = 0, 3, 6, 7, 8, 9
# A node straight above a sensor is moved this many units, which keeps the gradients in range.
_ASIDE = 1e-3

STATION = np.dtype(
    [("place", "f8", 3), ("slot", "i8"), ("p", "?"), ("s", "?"), ("line", "?"), ("clock", "i4")],
    align=True,
)


class Rays(NamedTuple):
    """What the kernels read. `between` holds P times from station to station, where needed."""

    nodes: Floats
    stations: Records
    onsets: Singles  # [slot, phase, node]
    lines: Singles  # [slot, node]
    between: Floats


def stations_of(sensors: Sequence[Sensor], phases: str, lines: bool) -> Records:
    """What is read at each sensor, when a method uses these phases, and perhaps directions."""
    stations = np.zeros(len(sensors), STATION)
    stations["place"] = np.reshape([each.position for each in sensors], (-1, 3))
    stations["p"] = ["P" in each.phases for each in sensors]
    stations["s"] = ["S" in each.phases and "S" in phases for each in sensors]
    stations["line"] = [lines and each.triaxial and "P" in each.phases for each in sensors]
    return stations


def times_between(stations: Records, model: VelocityModel) -> Floats:
    places, count = stations["place"], len(stations)
    rays = first_arrivals(model, places.repeat(count, axis=0), np.tile(places, (count, 1)))
    return rays.time.reshape(count, count)


def columns_of(model: VelocityModel, assumptions: Assumptions) -> tuple[int, int]:
    """How many errors the onsets share: from the layers, and in all."""
    layers = len(model.layers) if assumptions.layer_error else 0
    return layers, layers + COLUMNS * bool(assumptions.model_error or assumptions.heterogeneity)


def bytes_per_ray(model: VelocityModel, assumptions: Assumptions) -> int:
    layers, columns = columns_of(model, assumptions)
    return 4 * (len(assumptions.phases) * (ONSET_LAYERS + columns) + LINE_LAYERS + layers)


class RayTable:
    """Rays from `nodes` to as many as `slots` places. The place least lately used gives way."""

    def __init__(
        self,
        nodes: Floats,
        model: VelocityModel,
        assumptions: Assumptions,
        rock: ModelError | None,
        slots: int,
    ) -> None:
        layers, columns = columns_of(model, assumptions)
        shape = slots, len(assumptions.phases), len(nodes), ONSET_LAYERS + columns
        self.slots, self.rock, self._layer_error = slots, rock, float(assumptions.layer_error)
        self._nodes, self._medium = np.ascontiguousarray(nodes), medium_of(model)
        self._model = model
        self._onsets = np.empty(shape, np.float32)
        self._lines = np.empty((slots, len(nodes), LINE_LAYERS + layers), np.float32)
        self._held: dict[tuple[Point, bool], int] = {}

    def rays(self, stations: Records, between: Floats) -> Rays:
        """Good until the next call."""
        held, stations, phases = self._held, stations.copy(), range(self._onsets.shape[1])
        places = map(tuple, stations["place"].tolist())
        keys = list(zip(places, stations["line"].tolist(), strict=True))
        for key in keys:
            if key in held:
                held[key] = held.pop(key)
        aside = _ASIDE * unit_of(np.ptp([*stations["place"], self._nodes[0]], axis=0).max())
        for key in keys:
            if key not in held:
                slot = len(held) if len(held) < self.slots else held.pop(next(iter(held)))
                sensors = records_at(self._model, [key[0]] * len(phases), phases)
                _trace(
                    self._medium,
                    self._nodes,
                    sensors,
                    key[1],
                    aside,
                    self._layer_error,
                    self._onsets[slot],
                    self._lines[slot],
                )
                if self.rock:
                    self._add_rock(self.rock, key[0], self._onsets[slot])
                held[key] = slot
        stations["slot"] = [held[key] for key in keys]
        return Rays(self._nodes, stations, self._onsets, self._lines, between)

    def _add_rock(self, rock: ModelError, place: Point, onsets: Singles) -> None:
        errors = time_errors(rock, place - self._nodes, onsets[..., TIME].astype(float))
        onsets[..., -COLUMNS:], onsets[..., SHARED], onsets[..., OWN] = errors


@kernel
def _trace(
    medium: Medium,
    nodes: Floats,
    sensors: Records,
    triaxial: bool,
    aside: float,
    layer_error: float,
    onsets: Singles,
    lines: Singles,
) -> None:
    """Fill one slot. `sensors` has the one sensor for P, and again for S."""
    by_layer = np.zeros(lines.shape[1] - LINE_LAYERS)
    for phase in range(len(onsets)):
        sensor = sensors[phase]
        for n in range(len(nodes)):
            source, onset = point_of(nodes[n]), onsets[phase, n]
            if abs(source[0] - sensor["east"]) + abs(source[1] - sensor["north"]) < aside:
                source = sensor["east"], sensor["north"] + aside, source[2]
            ray = travel_time(medium, sensor, source)
            onset[TIME], by_sensor = ray.time, sensor_gradient(medium, sensor, source, ray)
            onset[SHARED] = onset[OWN] = 0.0
            for k in range(3):
                onset[BY_SOURCE + k], onset[BY_SENSOR + k] = ray.gradient[k], by_sensor[k]
            if len(by_layer):
                fill_layer_times(medium, sensor, source, ray, by_layer)
            for k in range(len(by_layer)):
                onset[ONSET_LAYERS + k] = -layer_error * by_layer[k]
            if triaxial and phase == 0:
                seen, line = incidence(medium, sensor, source, ray), lines[n]
                for k in range(3):
                    line[TILT + k], line[SIDE + k] = seen.tilt_gradient[k], seen.side_gradient[k]
                line[DIP] = math.atan2(abs(seen.line[2]), math.hypot(seen.line[0], seen.line[1]))
                line[CRITICAL_DIP] = critical_dip(medium, sensor, source)
                line[REFRACTOR] = seen.refractor
                if len(by_layer):
                    fill_layer_tilts(medium, sensor, source, ray, by_layer)
                for k in range(len(by_layer)):
                    line[LINE_LAYERS + k] = layer_error * by_layer[k]
