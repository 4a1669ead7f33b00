"""First arrivals for many pairs of source and sensor."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hypomine._compiled import Floats, Records, kernel
from hypomine.errors import InputError
from hypomine.events.observations import Phase
from hypomine.traveltimes._layers import DIRECT, fill_layer_times, first_arrival
from hypomine.traveltimes.medium import medium_of
from hypomine.velocity.layered import LayeredModel


@dataclass(frozen=True)
class FirstArrivals:
    """One row for each ray. Vectors are ordered east, north, up."""

    time: Floats
    head: NDArray[np.bool_]
    gradient: Floats  # of the time, with respect to the source
    takeoff: Floats  # unit vector from the source along the ray
    back: Floats  # unit vector from the sensor back along the ray
    layer_times: Floats

    @property
    def azimuth(self) -> Floats:
        return np.degrees(np.arctan2(self.back[:, 0], self.back[:, 1])) % 360

    @property
    def dip(self) -> Floats:
        level = np.hypot(self.back[:, 0], self.back[:, 1])
        return np.degrees(np.arctan2(-self.back[:, 2], level))


def first_arrivals(
    model: LayeredModel, sources: ArrayLike, sensors: ArrayLike, phase: Phase = "P"
) -> FirstArrivals:
    """The earliest of the direct ray and all head waves, for rows of east, north, up.

    One source may be given for many sensors, or one sensor for many sources.
    """
    try:
        pairs = np.broadcast_arrays(np.array(sources, float, ndmin=2), np.array(sensors, float))
    except ValueError:
        raise InputError("Sources and sensors must pair up, row by row.") from None
    starts, ends = (np.array(points, order="C") for points in pairs)
    if starts.shape[1:] != (3,) or not (np.isfinite(starts).all() and np.isfinite(ends).all()):
        raise InputError("Every source and sensor must be three numbers: east, north, up.")
    count = len(starts)
    time, head = np.empty(count), np.empty(count, np.bool_)
    gradient, takeoff, back = np.empty((count, 3)), np.empty((count, 3)), np.empty((count, 3))
    layer_times = np.empty((count, len(model.layers)))
    medium = medium_of(model, phase)
    _trace_pairs(medium, starts, ends, time, head, gradient, takeoff, back, layer_times)
    return FirstArrivals(time, head, gradient, takeoff, back, layer_times)


@kernel
def _trace_pairs(
    medium: Records,
    sources: Floats,
    sensors: Floats,
    time: Floats,
    head: NDArray[np.bool_],
    gradient: Floats,
    takeoff: Floats,
    back: Floats,
    layer_times: Floats,
) -> None:
    for i in range(len(sources)):
        east, north = sources[i, 0] - sensors[i, 0], sources[i, 1] - sensors[i, 1]
        offset = math.sqrt(east * east + north * north)
        east, north = (east / offset, north / offset) if offset > 0.0 else (0.0, 1.0)
        ray = first_arrival(medium, sources[i, 2], sensors[i, 2], offset)
        time[i], head[i] = ray.time, ray.refractor != DIRECT
        gradient[i, 0], gradient[i, 1] = ray.slowness * east, ray.slowness * north
        gradient[i, 2] = ray.up_slope
        for vector, sine, rise in (
            (takeoff, -ray.source_sine, ray.source_rise),
            (back, ray.sensor_sine, ray.sensor_rise),
        ):
            scale = 1.0 / math.sqrt(sine * sine + rise * rise)
            vector[i, 0], vector[i, 1] = scale * sine * east, scale * sine * north
            vector[i, 2] = scale * rise
        fill_layer_times(medium, sources[i, 2], sensors[i, 2], ray, layer_times[i])
