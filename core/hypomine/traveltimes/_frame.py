"""Vectors, and what a medium says of the whole model: its kind, and the normal of its layers."""

import math

from hypomine._compiled import Record, Records, inlined_kernel
from hypomine.mine.grid import Point

# A medium is its layers for P, its layers for S, and last one cell that has these fields instead.
FRAME = 2
FIELDS = "kind", "normal_east", "normal_north", "normal_up", "gradient", "level"
# Its kinds. A gradient is the velocity's relative gain for each metre below the `level`.
LAYERS, GRADIENT, TABLES = range(3)
# A table's `edges` have the bit 1 << axis where a wall cuts the way to the next node on that axis.
# A node in a void hears its neighbours, so that a search may pass through, but is not heard.
IN_VOID = 8
# A source straight above a sensor is taken to lie this far north of it.
_LEAST_OFFSET = 1e-9


@inlined_kernel
def normal_of(medium: Records) -> Point:
    frame = medium[FRAME, 0, 0]
    return frame["normal_east"], frame["normal_north"], frame["normal_up"]


@inlined_kernel
def place_of(sensor: Record) -> Point:
    return sensor["east"], sensor["north"], sensor["up"]


@inlined_kernel
def dot(one: Point, other: Point) -> float:
    return one[0] * other[0] + one[1] * other[1] + one[2] * other[2]


@inlined_kernel
def mix(a: float, one: Point, b: float, other: Point) -> Point:
    """a one + b other."""
    return a * one[0] + b * other[0], a * one[1] + b * other[1], a * one[2] + b * other[2]


@inlined_kernel
def cross(a: Point, b: Point) -> Point:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined_kernel
def unit(way: Point) -> Point:
    """Of no length at all, it points north."""
    size = math.sqrt(dot(way, way))
    return (way[0] / size, way[1] / size, way[2] / size) if size > 0.0 else (0.0, 1.0, 0.0)


@inlined_kernel
def parted(way: Point, normal: Point) -> tuple[float, Point]:
    """The length of a vector's part along the layers, and its direction, which is always one."""
    level = mix(1.0, way, -dot(way, normal), normal)
    size = math.sqrt(dot(level, level))
    if size < _LEAST_OFFSET:
        return _LEAST_OFFSET, unit((0.0, normal[2], -normal[1]))
    return size, mix(1.0 / size, level, 0.0, level)
