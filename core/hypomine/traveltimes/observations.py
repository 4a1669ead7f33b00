"""Arrival times and directions as records that kernels take, and what a source predicts of them."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hypomine._compiled import Floats, Record, Records, inlined_kernel, inner_kernel
from hypomine.mine.grid import Point
from hypomine.traveltimes._frame import cross
from hypomine.traveltimes._frame import dot as dot
from hypomine.traveltimes._frame import mix as mix
from hypomine.traveltimes.forward import Medium, incidence, travel_time

# Where a sensor stands, in metres, and the phase that it reads: 0 for P and 1 for S.
_SENSOR = [("east", "f8"), ("north", "f8"), ("up", "f8"), ("phase", "i8")]
# See `tables.bind`.
_TABLE = "table", "i8"
# An arrival time and its standard deviation, in seconds. Each `clock` but 0 has an unknown offset.
ONSET = np.dtype([*_SENSOR, ("time", "f8"), ("sigma", "f8"), ("clock", "i8"), _TABLE], align=True)
# A direction, as two unit vectors across it. `sigma` is the error toward either, in radians.
LINE = np.dtype(
    [
        *_SENSOR,
        ("sideways", "f8", 3),
        ("upward", "f8", 3),
        ("sigma", "f8"),
        ("azimuth_only", "i8"),
        _TABLE,
    ],
    align=True,
)


class Miss(NamedTuple):
    """The sines by which a predicted ray leaves a line, and their gradients by the source."""

    sines: tuple[float, float]  # sideways and upward
    gradients: tuple[Point, Point]
    curvature: float  # per m²


def as_point(values: Iterable[float]) -> Point:
    """Kernels are compiled for floats, and would be again for a point of whole numbers."""
    east, north, up = map(float, values)
    return east, north, up


def clock_columns(onsets: Records) -> Floats:
    """A column for each clock that times any of the onsets, with ones in those rows."""
    clocks = onsets["clock"]
    return np.equal.outer(clocks, np.unique(clocks) if clocks.any() else [0]).astype(float)


def centred(values: Floats, onsets: Records) -> Floats:
    """Rows less the weighted mean of those on their own clock, which removes every origin time."""
    columns = clock_columns(onsets)
    weights = columns.T * onsets["sigma"] ** -2
    return values - columns @ (weights / weights.sum(axis=1, keepdims=True) @ values)


def positions_of(records: Records) -> list[Point]:
    return [row[:3] for row in records.tolist()]


@inlined_kernel
def point_of(row: Floats) -> Point:
    """The first three numbers of a row."""
    return row[0], row[1], row[2]


@inner_kernel
def line_of(line: Record) -> Point:
    """The unit vector along a line: upward × sideways."""
    return cross(point_of(line["upward"]), point_of(line["sideways"]))


@inner_kernel
def line_miss(medium: Medium, line: Record, source: Point) -> Miss:
    """Each sine is a·b, for a vector a across the line and the predicted incidence b.

    For an azimuth alone, b is first made level and of unit length, and nothing is upward.
    """
    seen = incidence(medium, line, source, travel_time(medium, line, source))
    sideways, upward = point_of(line["sideways"]), point_of(line["upward"])
    sines, curvature = (dot(sideways, seen.line), dot(upward, seen.line)), seen.curvature
    if line["azimuth_only"]:
        east, north, _ = seen.line
        level = math.hypot(east, north)
        sines, curvature = (sines[0] / level, 0.0), curvature / level
        swing = (sideways[0] * north - sideways[1] * east) / level**3
        sideways, upward = (swing * north, -swing * east, 0.0), (0.0, 0.0, 0.0)
    gradients = (
        mix(
            dot(sideways, seen.tilt),
            seen.tilt_gradient,
            dot(sideways, seen.side),
            seen.side_gradient,
        ),
        mix(dot(upward, seen.tilt), seen.tilt_gradient, dot(upward, seen.side), seen.side_gradient),
    )
    return Miss(sines, gradients, curvature)
