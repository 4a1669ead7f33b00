"""The one way from a velocity model to travel times. No method knows what kind of model it is.

A `sensor` is a record of `observations.ONSET` or `observations.LINE`. Points and vectors are east,
north and up in metres, times are seconds, and angles are radians.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hypomine._compiled import Floats, Record, Records, inlined_kernel, inner_kernel, kernel
from hypomine.mine.grid import Point
from hypomine.traveltimes import _layer_paths as paths
from hypomine.traveltimes import _layers as layers
from hypomine.traveltimes._layer_paths import ELAPSED, LEVEL, RUN
from hypomine.traveltimes._layers import DIRECT, LayerRay
from hypomine.velocity.layered import VelocityModel

# A velocity model as kernels take it, for P and for S. Only this package looks inside.
Medium = Records
# The column of a ray's point that follows its east, north and up.
SECONDS = 3
# A source straight above a sensor is taken to lie this far north of it.
_LEAST_OFFSET = 1e-9


class Ray(NamedTuple):
    """A first arrival."""

    time: float
    gradient: Point  # of the time, with respect to the source
    curvature: float  # the time's second derivative across the ray, in s/m²
    intercept: float  # τ = t - p x, which is the part of the time that anisotropy scales
    head: bool  # whether it is a head wave
    outward: tuple[float, float]  # private, like `through`
    through: LayerRay


class Incidence(NamedTuple):
    """The unit vector from a sensor back along the ray, and how it turns as the source moves.

    d line / d source = tilt ⊗ tilt_gradient + side ⊗ side_gradient.
    """

    line: Point
    tilt: Point  # a unit vector across the line, away from the vertical
    tilt_gradient: Point
    side: Point  # another, level and clockwise
    side_gradient: Point
    curvature: float  # the size of the line's second derivative, per m²
    refractor: float  # how far above the source a head wave runs, or NaN


@lru_cache(maxsize=16)
def medium_of(model: VelocityModel) -> Medium:
    """A layer without an S velocity gets its P velocity as a filler: see `model.require`."""
    return layers.build(model)


@inner_kernel
def scale_layers(medium: Medium, factors: Floats, scaled: Medium, phases: int) -> None:
    """Fill `scaled`, which is shaped like `medium`, with each layer's velocities times a factor.

    With 1 for `phases`, S is left as it was.
    """
    for phase in range(phases):
        layers.rescale(medium[phase], factors, scaled[phase])


@inlined_kernel
def travel_time(medium: Medium, sensor: Record, source: Point) -> Ray:
    """The first arrival of the sensor's phase. Its gradient is minus the take-off slowness."""
    east, north = source[0] - sensor["east"], source[1] - sensor["north"]
    offset = math.sqrt(east * east + north * north)
    if offset < _LEAST_OFFSET:
        east, north, offset = 0.0, _LEAST_OFFSET, _LEAST_OFFSET
    ray = layers.first_arrival(medium[sensor["phase"]], source[2], sensor["up"], offset)
    curvature = ray.slowness / offset
    return Ray(
        ray.time,
        (curvature * east, curvature * north, ray.up_slope),
        curvature,
        ray.time - ray.slowness * offset,
        ray.refractor != DIRECT,
        (east / offset, north / offset),
        ray,
    )


@inlined_kernel
def takeoff(ray: Ray) -> Point:
    """The unit vector from the source along the ray."""
    return _along(ray, -ray.through.source_sine, ray.through.source_rise)


@inlined_kernel
def _along(ray: Ray, level: float, rise: float) -> Point:
    scale = 1.0 / math.sqrt(level * level + rise * rise)
    return scale * level * ray.outward[0], scale * level * ray.outward[1], scale * rise


@inner_kernel
def incidence(medium: Medium, sensor: Record, source: Point, ray: Ray) -> Incidence:
    """The direction at the sensor. It may cost a ray trace, so ask only at triaxial sensors."""
    own, through, (east, north) = medium[sensor["phase"]], ray.through, ray.outward
    norm = 1.0 / math.sqrt(through.sensor_sine**2 + through.sensor_rise**2)
    sine, rise = through.sensor_sine * norm, through.sensor_rise * norm
    outward, upward = layers.incidence_slopes(own, source[2], sensor["up"], through)
    swing, refractor = sine / through.offset, math.nan
    if ray.head:
        refractor = layers.refractor_level(own, through.refractor, source[2], sensor["up"])
    return Incidence(
        (sine * east, sine * north, rise),
        (abs(rise) * east, abs(rise) * north, -math.copysign(sine, rise)),
        (outward * east, outward * north, upward),
        (north, -east, 0.0),
        (swing * north, -swing * east, 0.0),
        swing / through.offset,
        refractor - source[2],
    )


@inner_kernel
def sensor_gradient(medium: Medium, sensor: Record, ray: Ray) -> Point:
    """Of the time, with respect to the sensor's position, in s/m."""
    by_up = layers.sensor_slope(medium[sensor["phase"]], sensor["up"], ray.through)
    return -ray.gradient[0], -ray.gradient[1], by_up


@inlined_kernel
def fill_layer_times(
    medium: Medium, sensor: Record, source: Point, ray: Ray, times: Floats
) -> None:
    """The seconds spent in each layer, which by Fermat's principle are -∂t/∂ln v."""
    layers.fill_times(medium[sensor["phase"]], source[2], sensor["up"], ray.through, times)


@inner_kernel
def fill_layer_tilts(
    medium: Medium, sensor: Record, source: Point, ray: Ray, tilts: Floats
) -> None:
    """How far the incidence turns along its `tilt`, for a unit change in each layer's ln v."""
    layers.fill_tilts(medium[sensor["phase"]], source[2], sensor["up"], ray.through, tilts)


@inner_kernel
def critical_dip(medium: Medium, sensor: Record, source: Point) -> float:
    """The dip at the sensor of a head wave from the fastest rock on the way to the source.

    It is NaN where none is faster than the sensor's own.
    """
    return layers.critical_dip(medium[sensor["phase"]], source[2], sensor["up"])


@kernel
def ray_points(medium: Medium, sensor: Record, source: Point) -> Floats:
    """Rows of east, north, up and `SECONDS`, from the source to the sensor, straight between."""
    ray = travel_time(medium, sensor, source)
    corners = paths.corners_of(medium[sensor["phase"]], source[2], sensor["up"], ray.through)
    points = _placed(corners, source[0], source[1], -ray.outward[0], -ray.outward[1])
    points[-1, 0], points[-1, 1] = sensor["east"], sensor["north"]
    return points


@kernel
def trace_back(medium: Medium, sensor: Record, direction: Point, length: float) -> Floats:
    """Points as from `ray_points`, of the ray that leaves a sensor along `direction`."""
    level = math.hypot(direction[0], direction[1])
    east, north = (direction[0] / level, direction[1] / level) if level > 0.0 else (0.0, 1.0)
    corners = paths.corners_back(medium[sensor["phase"]], sensor["up"], level, direction[2], length)
    return _placed(corners, sensor["east"], sensor["north"], east, north)


@inner_kernel
def most_legs(medium: Medium) -> int:
    """How many straight parts a ray from `trace_back` may have."""
    return medium.shape[1]


@kernel
def _placed(
    corners: Floats, east: float, north: float, eastward: float, northward: float
) -> Floats:
    points = np.empty((len(corners), 4))
    for i in range(len(corners)):
        run = corners[i, RUN]
        points[i, 0], points[i, 1] = east + run * eastward, north + run * northward
        points[i, 2], points[i, SECONDS] = corners[i, LEVEL], corners[i, ELAPSED]
    return points
