"""The one way from a velocity model to travel times. No method knows what kind of model it is.

A `sensor` is a record of `observations.ONSET` or `observations.LINE`. Points and vectors are east,
north and up in metres, times are seconds, and angles are radians. Where the model needs tables,
`tables.bind` must have given the record its own. In tilted layers, "vertical" is their normal.
"""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hypomine._compiled import Floats, Record, Records, inlined_kernel, inner_kernel, kernel
from hypomine.mine.grid import Point
from hypomine.traveltimes import _layer_paths as paths
from hypomine.traveltimes import _layers as layers
from hypomine.traveltimes import _smooth as smooth
from hypomine.traveltimes._frame import (
    FIELDS,
    FRAME,
    GRADIENT,
    LAYERS,
    TABLES,
    cross,
    dot,
    mix,
    normal_of,
    parted,
    place_of,
    unit,
)
from hypomine.traveltimes._layer_paths import ELAPSED, LEVEL, RUN
from hypomine.traveltimes._layers import DIRECT, LayerRay
from hypomine.velocity.layered import VelocityModel

# A velocity model as kernels take it, for P and for S. Only this package looks inside.
Medium = Records
# The column of a ray's point that follows its east, north and up.
SECONDS = 3
# The share of a ray's length by which its source is moved, to see its incidence turn.
_NUDGE = 0.02


class Ray(NamedTuple):
    """A first arrival."""

    time: float
    gradient: Point  # of the time, with respect to the source
    curvature: float  # the time's second derivative across the ray, in s/m²
    intercept: float  # τ = t - p x, which is the part of the time that anisotropy scales
    head: bool  # whether it is a head wave
    outward: Point  # private, like the rest
    normal: Point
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
    heights = np.array(model.heights)
    medium, normal, first = (
        layers.build(model, heights[1:]),
        model.normal or (0, 0, 1),
        model.layers[0],
    )
    # A day without voids may need no tables.
    rock = replace(model, voids=())
    kind = LAYERS if rock.is_uniform_layers else TABLES if rock.needs_tables else GRADIENT
    frame = kind, *normal, first.gradient / first.vp / normal[2], heights[0]
    for name, value in zip(FIELDS, frame, strict=True):
        medium[name][FRAME, 0, 0] = value
    return medium


@inlined_kernel
def _is_layers(medium: Medium, sensor: Record) -> bool:
    return medium[FRAME, 0, 0]["kind"] == LAYERS and sensor["table"] == 0


@inlined_kernel
def _heights(medium: Medium, sensor: Record, source: Point) -> tuple[float, float]:
    """Of the source and of the sensor, along the layers' normal."""
    return dot(source, normal_of(medium)), dot(place_of(sensor), normal_of(medium))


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
    way, normal = mix(1.0, source, -1.0, place_of(sensor)), normal_of(medium)
    if not _is_layers(medium, sensor):
        time, slope = smooth.time_at(medium, sensor, source)
        curvature = math.sqrt(dot(slope, slope) / max(dot(way, way), 1e-18))
        straight = LayerRay(time, 0.0, 0.0, 0.0, 1.0, 0.0, 1.0, 0.0, 0.0, DIRECT, 0.0, 0.0)
        return Ray(time, slope, curvature, 0.0, False, unit(slope), normal, straight)
    offset, outward = parted(way, normal)
    source_up, sensor_up = _heights(medium, sensor, source)
    ray = layers.first_arrival(medium[sensor["phase"]], source_up, sensor_up, offset)
    return Ray(
        ray.time,
        mix(ray.slowness, outward, ray.up_slope, normal),
        ray.slowness / offset,
        ray.time - ray.slowness * offset,
        ray.refractor != DIRECT,
        outward,
        normal,
        ray,
    )


@inlined_kernel
def takeoff(ray: Ray) -> Point:
    """The unit vector from the source along the ray."""
    return unit(mix(-ray.through.source_sine, ray.outward, ray.through.source_rise, ray.normal))


@inner_kernel
def incidence(medium: Medium, sensor: Record, source: Point, ray: Ray) -> Incidence:
    """The direction at the sensor. It may cost ray traces, so ask only at triaxial sensors."""
    if not _is_layers(medium, sensor):
        return _traced_incidence(medium, sensor, source, ray)
    own, through, out, normal = medium[sensor["phase"]], ray.through, ray.outward, ray.normal
    source_up, sensor_up = _heights(medium, sensor, source)
    norm = 1.0 / math.sqrt(through.sensor_sine**2 + through.sensor_rise**2)
    sine, rise, side = through.sensor_sine * norm, through.sensor_rise * norm, cross(out, normal)
    outward, upward = layers.incidence_slopes(own, source_up, sensor_up, through)
    swing, refractor = sine / through.offset, math.nan
    if ray.head:
        refractor = layers.refractor_level(own, through.refractor, source_up, sensor_up)
    return Incidence(
        mix(sine, out, rise, normal),
        mix(abs(rise), out, -math.copysign(sine, rise), normal),
        mix(outward, out, upward, normal),
        side,
        mix(swing, side, 0.0, side),
        swing / through.offset,
        refractor - source_up,
    )


@inner_kernel
def _traced_incidence(medium: Medium, sensor: Record, source: Point, ray: Ray) -> Incidence:
    """Its slopes are those of two more rays, from beside the source."""
    line, way = smooth.line_at(medium, sensor, source), mix(1.0, source, -1.0, place_of(sensor))
    side = cross(parted(line, ray.normal)[1], ray.normal)
    tilt = mix(math.copysign(1.0, dot(line, ray.normal)), cross(line, side), 0.0, side)
    across = cross(parted(ray.outward, ray.normal)[1], ray.normal)
    square, by_tilt, by_side = max(dot(way, way), 1e-18), (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    nudge = _NUDGE * math.sqrt(square)
    for aside in (across, cross(ray.outward, across)):
        turned = smooth.line_at(medium, sensor, mix(1.0, source, nudge, aside))
        by_tilt = mix(1.0, by_tilt, dot(turned, tilt) / nudge, aside)
        by_side = mix(1.0, by_side, dot(turned, side) / nudge, aside)
    return Incidence(line, tilt, by_tilt, side, by_side, 1.0 / square, math.nan)


@inner_kernel
def sensor_gradient(medium: Medium, sensor: Record, source: Point, ray: Ray) -> Point:
    """Of the time, with respect to the sensor's position, in s/m."""
    if not _is_layers(medium, sensor):
        line = smooth.line_at(medium, sensor, source)
        return mix(-smooth.slowness_at(medium, sensor, place_of(sensor))[0], line, 0.0, line)
    height = _heights(medium, sensor, source)[1]
    by_up = layers.sensor_slope(medium[sensor["phase"]], height, ray.through)
    return mix(-ray.through.slowness, ray.outward, by_up, ray.normal)


@inlined_kernel
def fill_layer_times(
    medium: Medium, sensor: Record, source: Point, ray: Ray, times: Floats
) -> None:
    """The seconds spent in each layer, which by Fermat's principle are -∂t/∂ln v."""
    if _is_layers(medium, sensor):
        source_up, sensor_up = _heights(medium, sensor, source)
        layers.fill_times(medium[sensor["phase"]], source_up, sensor_up, ray.through, times)
    else:
        smooth.fill_times(medium, sensor, source, ray.time, times)


@inner_kernel
def fill_layer_tilts(
    medium: Medium, sensor: Record, source: Point, ray: Ray, tilts: Floats
) -> None:
    """How far the incidence turns along its `tilt`, for a unit change in each layer's ln v.

    Only uniform layers tell that. Elsewhere it is taken as nothing.
    """
    for layer in range(len(tilts)):
        tilts[layer] = 0.0
    if _is_layers(medium, sensor):
        source_up, sensor_up = _heights(medium, sensor, source)
        layers.fill_tilts(medium[sensor["phase"]], source_up, sensor_up, ray.through, tilts)


@inner_kernel
def critical_dip(medium: Medium, sensor: Record, source: Point) -> float:
    """The dip at the sensor of a head wave from the fastest rock on the way to the source.

    It is NaN where none is faster than the sensor's own, and in all but uniform layers.
    """
    source_up, sensor_up = _heights(medium, sensor, source)
    dip = layers.critical_dip(medium[sensor["phase"]], source_up, sensor_up)
    return dip if _is_layers(medium, sensor) else math.nan


@kernel
def ray_points(medium: Medium, sensor: Record, source: Point) -> Floats:
    """Rows of east, north, up and `SECONDS`, from the source to the sensor, straight between."""
    ray = travel_time(medium, sensor, source)
    if not _is_layers(medium, sensor):
        return smooth.points_of(medium, sensor, source, ray.time)
    source_up, sensor_up = _heights(medium, sensor, source)
    corners = paths.corners_of(medium[sensor["phase"]], source_up, sensor_up, ray.through)
    points = _placed(corners, source, mix(-1.0, ray.outward, 0.0, source), ray.normal)
    points[-1, 0], points[-1, 1], points[-1, 2] = place_of(sensor)
    return points


@kernel
def trace_back(medium: Medium, sensor: Record, direction: Point, length: float) -> Floats:
    """Points as from `ray_points`, of the ray that leaves a sensor along `direction`."""
    if not _is_layers(medium, sensor):
        return smooth.points_back(medium, sensor, direction, length)
    normal, own = normal_of(medium), medium[sensor["phase"]]
    level, outward = parted(direction, normal)
    height, rise = dot(place_of(sensor), normal), dot(direction, normal)
    corners = paths.corners_back(own, height, level, rise, length)
    return _placed(corners, place_of(sensor), outward, normal)


@inner_kernel
def most_legs(medium: Medium) -> int:
    """How many straight parts a ray from `trace_back` may have."""
    return max(medium.shape[1], smooth.LEGS)


@kernel
def _placed(corners: Floats, start: Point, outward: Point, normal: Point) -> Floats:
    points, foot = np.empty((len(corners), 4)), mix(1.0, start, -corners[0, LEVEL], normal)
    for i in range(len(corners)):
        place = mix(1.0, foot, 1.0, mix(corners[i, RUN], outward, corners[i, LEVEL], normal))
        points[i, 0], points[i, 1], points[i, 2] = place if i else start
        points[i, SECONDS] = corners[i, ELAPSED]
    return points
