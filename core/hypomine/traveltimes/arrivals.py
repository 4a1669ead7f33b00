"""First arrivals and ray paths for Python's callers, with their arguments checked."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hypomine._compiled import Floats, Records, kernel
from hypomine.errors import InputError
from hypomine.events.observations import PHASES, Phase
from hypomine.mine.grid import Point
from hypomine.traveltimes.forward import (
    Medium,
    fill_layer_times,
    incidence,
    medium_of,
    ray_points,
    takeoff,
    trace_back,
    travel_time,
)
from hypomine.traveltimes.observations import as_point, point_of
from hypomine.traveltimes.tables import records_at
from hypomine.velocity.layered import VelocityModel


@dataclass(frozen=True)
class FirstArrivals:
    """One row for each ray. Vectors are ordered east, north, up.

    `time` and `layer_times` are in seconds, and `head` marks head waves. `gradient` is the time's
    at the source, in s/m. `takeoff` and `back` are unit vectors into the ray from the source and
    from the sensor. `azimuth` and `dip` are those of `back`, in degrees.
    """

    time: Floats
    head: NDArray[np.bool_]
    gradient: Floats
    takeoff: Floats
    back: Floats
    layer_times: Floats

    @property
    def azimuth(self) -> Floats:
        return np.degrees(np.arctan2(self.back[:, 0], self.back[:, 1])) % 360

    @property
    def dip(self) -> Floats:
        level = np.hypot(self.back[:, 0], self.back[:, 1])
        return np.degrees(np.arctan2(-self.back[:, 2], level))


def first_arrivals(
    model: VelocityModel, sources: ArrayLike, sensors: ArrayLike, phase: Phase = "P"
) -> FirstArrivals:
    """The earliest of the direct ray and all head waves, for rows of east, north, up.

    One source may be given for many sensors, or one sensor for many sources. Positions are in
    metres, and the times in seconds. For the voids of a given day, pass `model.at(instant)`.
    """
    try:
        pairs = np.broadcast_arrays(np.array(sources, float, ndmin=2), np.array(sensors, float))
    except (TypeError, ValueError):
        raise InputError("Sources and sensors must pair up, row by row.") from None
    starts, ends = (np.array(points, order="C") for points in pairs)
    if starts.shape[1:] != (3,) or not (np.isfinite(starts).all() and np.isfinite(ends).all()):
        raise InputError("Every source and sensor must be three numbers: east, north, up.")
    model.require(phase)
    model = model.covering(ends, starts).at(None)
    return rays_between(model, starts, records_at(model, ends, _index_of(phase)))


def _index_of(phase: Phase) -> int:
    if phase not in PHASES:
        raise InputError(f"The phase is P or S, not '{phase}'.")
    return PHASES.index(phase)


def rays_between(model: VelocityModel, sources: Floats, sensors: Records) -> FirstArrivals:
    """For rows of sources, and as many records of `ONSET`."""
    count = len(sensors)
    gradient, leaving, back = np.empty((3, count, 3))
    columns = np.empty(count), np.empty(count, np.bool_), gradient, leaving, back
    layer_times = np.empty((count, len(model.layers)))
    _trace_pairs(medium_of(model), sources, sensors, *columns, layer_times)
    return FirstArrivals(*columns, layer_times)


def ray_path(model: VelocityModel, source: Point, sensor: Point, phase: Phase = "P") -> Floats:
    """The corners of the first arrival's path, from the source to the sensor."""
    model.require(phase)
    model = model.covering(sensor, source).at(None)
    (record,) = records_at(model, sensor, _index_of(phase))
    return ray_points(medium_of(model), record, as_point(source))[:, :3]


def back_ray(model: VelocityModel, sensor: Point, direction: Point, length: float) -> Floats:
    """The corners of a P ray that leaves a sensor along `direction`, for `length` metres."""
    model = model.covering(sensor, np.add(sensor, np.multiply(direction, length))).at(None)
    (record,) = records_at(model, sensor)
    return trace_back(medium_of(model), record, as_point(direction), float(length))[:, :3]


@kernel
def _trace_pairs(
    medium: Medium,
    sources: Floats,
    sensors: Records,
    time: Floats,
    head: NDArray[np.bool_],
    gradient: Floats,
    leaving: Floats,
    back: Floats,
    layer_times: Floats,
) -> None:
    """Fill the columns of `FirstArrivals`."""
    for i in range(len(sources)):
        sensor, source = sensors[i], point_of(sources[i])
        ray = travel_time(medium, sensor, source)
        time[i], head[i] = ray.time, ray.head
        line, way = incidence(medium, sensor, source, ray).line, takeoff(ray)
        for k in range(3):
            gradient[i, k], leaving[i, k], back[i, k] = ray.gradient[k], way[k], line[k]
        fill_layer_times(medium, sensor, source, ray, layer_times[i])
