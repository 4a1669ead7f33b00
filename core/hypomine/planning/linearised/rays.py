"""Each sensor's rays to a set of nodes, and how their times and angles change with the source."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypomine._compiled import Floats, Records, inner_kernel, kernel
from hypomine.mine.grid import Point
from hypomine.mine.sensors import Sensor
from hypomine.planning.assumptions import Assumptions
from hypomine.traveltimes._layers import (
    DIRECT,
    Ray,
    fill_layer_times,
    first_arrival,
    layer_at,
    refractor_level,
)
from hypomine.traveltimes.arrivals import first_arrivals
from hypomine.traveltimes.medium import media_of
from hypomine.velocity.layered import LayeredModel

# Single precision halves the memory that each step of a drag has to read.
Singles = NDArray[np.float32]

# An onset: its slopes by the source's east, north and up (0 to 2), its time, its slopes by the
# sensor's offset and elevation, and from ONSET_LAYERS on by the logarithm of each layer's speed.
TIME, SENSOR_OUT, SENSOR_UP, ONSET_LAYERS = range(3, 7)
# A line: the slopes of its angle from the vertical (0 to 2) and of its sideways angle, its dip,
# how far above the source a head wave runs (NaN for a direct ray), and the first angle's slopes
# by the layers.
SIDE_EAST, SIDE_NORTH, DIP, REFRACTOR, LINE_LAYERS = range(3, 8)

STATION = np.dtype(
    [("place", "f8", 3), ("slot", "i8"), ("p", "?"), ("s", "?"), ("line", "?")], align=True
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


def times_between(stations: Records, model: LayeredModel) -> Floats:
    places, count = stations["place"], len(stations)
    rays = first_arrivals(model, places.repeat(count, axis=0), np.tile(places, (count, 1)))
    return rays.time.reshape(count, count)


def bytes_per_ray(model: LayeredModel, assumptions: Assumptions) -> int:
    layers = len(model.layers) if assumptions.layer_error else 0
    return 4 * (len(assumptions.phases) * (ONSET_LAYERS + layers) + LINE_LAYERS + layers)


class RayTable:
    """Rays from `nodes` to as many as `slots` places. The place least lately used gives way."""

    def __init__(
        self, nodes: Floats, model: LayeredModel, assumptions: Assumptions, slots: int
    ) -> None:
        layers = len(model.layers) if assumptions.layer_error else 0
        shape = slots, len(assumptions.phases), len(nodes), ONSET_LAYERS + layers
        self.slots = slots
        self._nodes, self._media = np.ascontiguousarray(nodes), media_of(model)
        self._onsets = np.empty(shape, np.float32)
        self._lines = np.empty((slots, len(nodes), LINE_LAYERS + layers), np.float32)
        self._held: dict[tuple[Point, bool], int] = {}

    def rays(self, stations: Records, between: Floats) -> Rays:
        """Good until the next call."""
        held, stations = self._held, stations.copy()
        places = map(tuple, stations["place"].tolist())
        keys = list(zip(places, stations["line"].tolist(), strict=True))
        for key in keys:
            if key in held:
                held[key] = held.pop(key)
        for key in keys:
            if key not in held:
                slot = len(held) if len(held) < self.slots else held.pop(next(iter(held)))
                _trace(self._media, self._nodes, *key, self._onsets[slot], self._lines[slot])
                held[key] = slot
        stations["slot"] = [held[key] for key in keys]
        return Rays(self._nodes, stations, self._onsets, self._lines, between)


@kernel
def _trace(
    media: Records, nodes: Floats, place: Point, triaxial: bool, onsets: Singles, lines: Singles
) -> None:
    times = np.zeros(onsets.shape[2] - ONSET_LAYERS)
    own = layer_at(media[0], place[2])
    for phase in range(len(onsets)):
        medium = media[phase]
        cell = medium[0, own]
        for n in range(len(nodes)):
            east, north, up = nodes[n, 0] - place[0], nodes[n, 1] - place[1], nodes[n, 2]
            offset = math.sqrt(east * east + north * north)
            if offset < 1e-3:
                east, north, offset = 0.0, 1e-3, 1e-3
            ray = first_arrival(medium, up, place[2], offset)
            east, north = east / offset, north / offset
            onsets[phase, n, 0], onsets[phase, n, 1] = ray.slowness * east, ray.slowness * north
            onsets[phase, n, 2], onsets[phase, n, TIME] = ray.up_slope, ray.time
            onsets[phase, n, SENSOR_OUT] = ray.slowness
            onsets[phase, n, SENSOR_UP] = ray.sensor_rise * cell["stretch"] ** 2 / cell["speed"]
            if len(times):
                fill_layer_times(medium, up, place[2], ray, times)
            for k in range(len(times)):
                onsets[phase, n, ONSET_LAYERS + k] = -times[k]
            if triaxial and phase == 0:
                _fill_line(medium, ray, up, place[2], east, north, offset, times, lines[n])


@inner_kernel
def _fill_line(
    medium: Records,
    ray: Ray,
    up: float,
    sensor_up: float,
    east: float,
    north: float,
    offset: float,
    times: Floats,
    line: Singles,
) -> None:
    own = layer_at(medium, sensor_up)
    square = ray.sensor_sine**2 + ray.sensor_rise**2
    sideways = ray.sensor_sine / (math.sqrt(square) * offset)
    line[SIDE_EAST], line[SIDE_NORTH] = sideways * north, -sideways * east
    line[DIP] = math.atan2(abs(ray.sensor_rise), ray.sensor_sine)
    line[REFRACTOR] = math.nan
    # Snell's law holds for the angles in stretched layers. This turns them into true ones.
    unstretch = 1.0 / (medium[0, own]["stretch"] * square)
    straight = ray.refractor == DIRECT and layer_at(medium, up) == own

    # The angle is the same all along the ray, so its slope lies across the ray at the source.
    outward = upward = 0.0
    if ray.refractor != DIRECT:
        line[REFRACTOR] = refractor_level(medium, ray.refractor, up, sensor_up) - up
    elif straight or abs(ray.source_rise) < 1e-12:
        height = sensor_up - up
        outward = abs(height) / (offset**2 + height**2)
        upward = (offset if height > 0.0 else -offset) / (offset**2 + height**2)
    else:
        outward = ray.turn * unstretch
        upward = outward * ray.source_sine / ray.source_rise
    line[0], line[1], line[2] = outward * east, outward * north, upward

    # With both ends held, each layer changes the ray's slowness by its share of d offset.
    total = 0.0
    for k in range(len(times)):
        speed = medium[0, k]["speed"]
        times[k] *= speed**2 / max(1.0 - (ray.slowness * speed) ** 2, 1e-14)
        total += times[k]
    cosine = abs(ray.sensor_rise) * medium[0, own]["stretch"]
    rate = 0.0 if straight or cosine < 1e-6 else unstretch * ray.sensor_sine / cosine
    for k in range(len(times)):
        line[LINE_LAYERS + k] = rate * ((k == own) - times[k] / total)
