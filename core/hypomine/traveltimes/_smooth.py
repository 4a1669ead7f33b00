"""Times and rays where there are no uniform layers: in a table, or in one constant gradient.

Only `forward` calls these. A ray is found by going down the gradient of the time.
"""

import math
from typing import Any

import numpy as np
from numba import from_dtype, types
from numba.extending import intrinsic

from hypomine._compiled import Floats, Record, Records, inlined_kernel, inner_kernel, kernel
from hypomine.mine.grid import Point
from hypomine.traveltimes._frame import (
    FRAME,
    GRADIENT,
    IN_VOID,
    dot,
    mix,
    normal_of,
    place_of,
    unit,
)
from hypomine.velocity.layered import LEAST_SHARE

# A lattice, and the addresses of its arrays. A sensor's record holds the address of one of these.
TABLE = np.dtype(
    [("low", "f8", 3), ("step", "f8", 3), ("shape", "i8", 3), ("radial", "i8")]
    + [
        (name, "i8")
        for name in ("ratios", "slowness", "layers", "edges", "walls", "planes", "velocities")
    ],
    align=True,
)
LEGS = 48
# The steps into which a ray is cut, to find its time in each layer, its incidence and its path.
_ROUGH, _FAIR, _FINE = 12, 24, 100


@intrinsic  # type: ignore[untyped-decorator]
def _item(_: Any, address: Any, kind: Any, index: Any) -> Any:
    """An element of the array of that NumPy type which begins at an address."""

    def generate(context: Any, builder: Any, _: Any, given: Any) -> Any:
        start = builder.inttoptr(given[0], context.get_data_type(kind.dtype).as_pointer())
        return builder.load(builder.gep(start, [given[2]]))

    return kind.dtype(types.int64, kind, types.int64), generate


@intrinsic  # type: ignore[untyped-decorator]
def _table_at(_: Any, address: Any) -> Any:
    record = from_dtype(TABLE)

    def generate(context: Any, builder: Any, _: Any, given: Any) -> Any:
        return builder.inttoptr(given[0], context.get_value_type(record))

    return record(address), generate


@inlined_kernel
def _table_of(sensor: Record) -> Record:
    return _table_at(sensor["table"])


@inner_kernel
def time_at(medium: Records, sensor: Record, point: Point) -> tuple[float, Point]:
    """The time and its gradient.

    Velocities that differ from those that a table was made with are allowed for to first order.
    """
    own = medium[sensor["phase"], 0]
    time, slope = _field(medium, sensor, point)
    scale = 1.0 / own[0]["velocity"]
    for layer in range(1, len(own) * (sensor["table"] != 0)):
        if abs(_slowing(medium, sensor, layer) / scale - 1.0) > 1e-8:
            scale = _share_out(medium, sensor, point, 0, _table_of(sensor)["low"], 1.0)
            break
    return scale * time, mix(scale, slope, 0.0, slope)


@inlined_kernel
def _slowing(medium: Records, sensor: Record, layer: int) -> float:
    """What turns a table's metres in a layer into seconds."""
    tabled = _item(_table_of(sensor)["velocities"], np.float64, layer)
    return tabled / medium[sensor["phase"], 0, layer]["velocity"]


@inner_kernel
def _field(medium: Records, sensor: Record, point: Point) -> tuple[float, Point]:
    """The time at a unit velocity of the first layer, and its gradient. NaN without a table."""
    normal, way = normal_of(medium), mix(1.0, point, -1.0, place_of(sensor))
    if sensor["table"] == 0 and medium[FRAME, 0, 0]["kind"] == GRADIENT:
        # t = (2/g) asinh(g r / (2 √(v₁ v₂)))
        here, there = _graded(medium, point), _graded(medium, place_of(sensor))
        g, r = medium[FRAME, 0, 0]["gradient"], max(math.sqrt(dot(way, way)), 1e-12)
        mean = math.sqrt(here * there)
        u = 0.5 * g * r / mean
        size, lean = 1.0 / (mean * math.sqrt(1.0 + u * u)), 0.5 * r * g / here
        return 2.0 * math.asinh(u) / g, mix(
            size / r, way, size * lean * (here > LEAST_SHARE), normal
        )
    if sensor["table"] == 0:
        return math.nan, way
    table = _table_of(sensor)
    if not table["radial"]:
        return _looked_up(table, place_of(sensor), way)
    rise = dot(way, normal)
    level = mix(1.0, way, -rise, normal)
    offset = max(math.sqrt(dot(level, level)), 1e-12)
    time, slope = _looked_up(table, (0.0, 0.0, dot(place_of(sensor), normal)), (offset, 0.0, rise))
    return time, mix(slope[0] / offset, level, slope[2], normal)


@inlined_kernel
def _graded(medium: Records, point: Point) -> float:
    frame = medium[FRAME, 0, 0]
    return max(
        1.0 + frame["gradient"] * (frame["level"] - dot(point, normal_of(medium))), LEAST_SHARE
    )


@inner_kernel
def _looked_up(table: Record, start: Point, way: Point) -> tuple[float, Point]:
    """Beyond the lattice, the time goes on along the line from the sensor."""
    low, step, shape, inside = table["low"], table["step"], table["shape"], 1.0
    for k in range(3):
        wall = low[k] + step[k] * (shape[k] - 1) * (way[k] > 0.0) - start[k]
        if abs(way[k]) > abs(wall):
            inside = min(inside, max(wall / way[k], 0.0))
    place = mix(1.0, start, inside, way)
    ratio, slope = _ratio(table, (place[0] - low[0], place[1] - low[1], place[2] - low[2]))
    r = max(math.sqrt(dot(way, way)), 1e-12)
    along = inside * dot(slope, way) * (1.0 - inside)
    return r * (ratio + along), mix(
        (ratio + along * (1.0 + inside)) / r, way, r * inside * inside, slope
    )


@inlined_kernel
def _cell(table: Record, place: Point, k: int) -> tuple[int, float]:
    steps = place[k] / table["step"][k]
    index = min(int(steps) if steps > 0.0 else 0, max(table["shape"][k] - 2, 0))
    return index, min(max(steps - index, 0.0), 1.0)


@inner_kernel
def _trilinear(table: Record, address: int, place: Point) -> tuple[float, Point]:
    """With its gradient. `place` is in metres from the first node."""
    (i, x), (j, y), (k, z) = _cell(table, place, 0), _cell(table, place, 1), _cell(table, place, 2)
    ny, nz, step = table["shape"][1], table["shape"][2], table["step"]
    node, value, east, north, up = (i * ny + j) * nz + k, 0.0, 0.0, 0.0, 0.0
    for corner in range(4):
        a, b = corner & 1, corner >> 1
        at = node + a * ny * nz + b * nz * (ny > 1)
        below, above = _item(address, np.float32, at), _item(address, np.float32, at + 1)
        wx, wy, rise = x if a else 1.0 - x, y if b else 1.0 - y, np.float64(above) - below
        own = below + z * rise
        value, up = value + wx * wy * own, up + wx * wy * rise
        east, north = east + (2 * a - 1) * wy * own, north + (2 * b - 1) * wx * own
    return value, (east / step[0], north / step[1], up / step[2])


@inner_kernel
def _ratio(table: Record, place: Point) -> tuple[float, Point]:
    """In a cell that a wall cuts, each corner on the same side gives its own tangent plane."""
    (i, x), (j, y), (k, z) = _cell(table, place, 0), _cell(table, place, 1), _cell(table, place, 2)
    ny, nz, step = table["shape"][1], table["shape"][2], table["step"]
    wall = _item(table["walls"], np.int32, (i * ny + j) * nz + k) if table["walls"] else -1
    if wall < 0:
        return _trilinear(table, table["ratios"], place)
    plane, total, value, slope = table["planes"] + 32 * wall, 0.0, 0.0, (0.0, 0.0, 0.0)
    normal = _item(plane, np.float64, 0), _item(plane, np.float64, 1), _item(plane, np.float64, 2)
    height = dot(place, normal) - _item(plane, np.float64, 3)
    for corner in range(8):
        a, b, c = corner & 1, (corner >> 1) & 1, corner >> 2
        gap, node = (
            ((x - a) * step[0], (y - b) * step[1], (z - c) * step[2]),
            ((i + a) * ny + j + b) * nz + k + c,
        )
        weight = (1.001 - abs(x - a)) * (1.001 - abs(y - b)) * (1.001 - abs(z - c))
        if (height > 0.0) != (height > dot(gap, normal)):
            weight *= 1e-30
        if _item(table["edges"], np.uint8, node) & IN_VOID:
            weight *= 1e-15
        own = (
            _node_slope(table, node, 0, ny * nz, i + a),
            _node_slope(table, node, 1, nz, j + b),
            _node_slope(table, node, 2, 1, k + c),
        )
        value += weight * (_item(table["ratios"], np.float32, node) + dot(own, gap))
        total, slope = total + weight, mix(1.0, slope, weight, own)
    return value / total, mix(1.0 / total, slope, 0.0, slope)


@inner_kernel
def _node_slope(table: Record, node: int, axis: int, stride: int, index: int) -> float:
    """From the neighbours that no wall parts from it."""
    edges, ratios, wall = table["edges"], table["ratios"], 1 << axis
    before = 1 if index > 0 and not _item(edges, np.uint8, node - stride) & wall else 0
    beyond = (
        1 if index < table["shape"][axis] - 1 and not _item(edges, np.uint8, node) & wall else 0
    )
    rise = np.float64(_item(ratios, np.float32, node + beyond * stride))
    rise -= _item(ratios, np.float32, node - before * stride)
    return rise / (max(before + beyond, 1) * table["step"][axis])


@inlined_kernel
def _on_lattice(medium: Records, sensor: Record, point: Point) -> Point:
    """In metres from the first node. The rock of a radial table is the same at every offset."""
    low = _table_of(sensor)["low"]
    if _table_of(sensor)["radial"]:
        return 0.0, 0.0, dot(point, normal_of(medium)) - low[2]
    return point[0] - low[0], point[1] - low[1], point[2] - low[2]


@inner_kernel
def slowness_at(medium: Records, sensor: Record, point: Point) -> tuple[float, Point]:
    """In s/m, with its gradient."""
    normal, scale = normal_of(medium), 1.0 / medium[sensor["phase"], 0, 0]["velocity"]
    if sensor["table"] == 0:
        share = _graded(medium, point)
        rate = medium[FRAME, 0, 0]["gradient"] * (share > LEAST_SHARE) / share**2
        return scale / share, mix(scale * rate, normal, 0.0, normal)
    table = _table_of(sensor)
    value, slope = _trilinear(table, table["slowness"], _on_lattice(medium, sensor, point))
    if table["radial"]:
        slope = mix(slope[2], normal, 0.0, normal)
    return scale * value, mix(scale, slope, 0.0, slope)


@inner_kernel
def _onward(medium: Records, sensor: Record, point: Point, length: float) -> tuple[Point, bool]:
    """The next point of a ray, by the midpoint rule, or else that the sensor is near."""
    gap = mix(1.0, point, -1.0, place_of(sensor))
    least = _table_of(sensor)["step"][2] if sensor["table"] else 0.02 * length
    distance = math.sqrt(dot(gap, gap))
    if not distance > 1.5 * least:
        return point, True
    length = max(min(length, 0.4 * distance), 0.5 * least)
    middle = mix(1.0, point, -0.5 * length, unit(_field(medium, sensor, point)[1]))
    return mix(1.0, point, -length, unit(_field(medium, sensor, middle)[1])), False


@inlined_kernel
def _length(sensor: Record, source: Point, steps: int) -> float:
    way = mix(1.0, source, -1.0, place_of(sensor))
    return math.sqrt(dot(way, way)) / steps


@inner_kernel
def line_at(medium: Records, sensor: Record, source: Point) -> Point:
    """The unit vector from the sensor back along the ray."""
    point, length = source, _length(sensor, source, _FAIR)
    for _ in range(4 * _FAIR):
        point, near = _onward(medium, sensor, point, length)
        if near:
            break
    return unit(mix(1.0, point, -1.0, place_of(sensor)))


@inner_kernel
def fill_times(medium: Records, sensor: Record, source: Point, time: float, times: Floats) -> None:
    """The seconds in each layer."""
    for layer in range(len(times)):
        times[layer] = time * (len(times) == 1)
    if len(times) > 1:
        _share_out(medium, sensor, source, len(times), times, time)


@inner_kernel
def _share_out(
    medium: Records, sensor: Record, source: Point, count: int, times: Floats, total: float
) -> float:
    """Add each layer's share of a `total` to the first `count` of `times`.

    Returns the mean of `_slowing` along the ray.
    """
    table, length, mean = _table_of(sensor), _length(sensor, source, _ROUGH), 0.0
    whole = left = max(_field(medium, sensor, source)[0], 1e-300)
    point, ny, nz = source, table["shape"][1], table["shape"][2]
    for step in range(3 * _ROUGH):
        following, near = _onward(medium, sensor, point, length)
        near = near or step == 3 * _ROUGH - 1
        rest = 0.0 if near else min(_field(medium, sensor, following)[0], left)
        place = _on_lattice(medium, sensor, mix(0.5, point, 0.5, following))
        (i, x), (j, y), (k, z) = (
            _cell(table, place, 0),
            _cell(table, place, 1),
            _cell(table, place, 2),
        )
        layer = _item(
            table["layers"], np.int16, ((i + (x > 0.5)) * ny + j + (y > 0.5)) * nz + k + (z > 0.5)
        )
        mean += (left - rest) / whole * _slowing(medium, sensor, layer)
        if layer < count:
            times[layer] += total * (left - rest) / whole
        point, left = following, rest
        if near:
            break
    return mean


@kernel
def points_of(medium: Records, sensor: Record, source: Point, time: float) -> Floats:
    """Rows of east, north, up and seconds, from the source to the sensor."""
    points, point, length = np.empty((4 * _FINE, 4)), source, _length(sensor, source, _FINE)
    whole, count, near = max(_field(medium, sensor, source)[0], 1e-300), 0, False
    while not near and count < len(points) - 1:
        _set(points[count], point, time * (1.0 - _field(medium, sensor, point)[0] / whole))
        point, near = _onward(medium, sensor, point, length)
        count += 1
    _set(points[count], place_of(sensor), time)
    return points[: count + 1]


@kernel
def points_back(medium: Records, sensor: Record, direction: Point, length: float) -> Floats:
    """Of the ray that leaves a sensor along a direction: d(s u)/dl = ∇s. Its legs grow longer."""
    points, point, way = np.empty((LEGS + 1, 4)), place_of(sensor), unit(direction)
    least = 0.5 * _table_of(sensor)["step"][2] if sensor["table"] else length
    time = 0.0
    for leg in range(LEGS):
        _set(points[leg], point, time)
        span = length * ((leg + 1) ** 3 - leg**3) / LEGS**3
        steps = min(int(span / least) + 4, 64)
        for _ in range(steps):
            step = span / steps
            point = mix(1.0, point, 0.5 * step, way)
            slowness, slope = slowness_at(medium, sensor, point)
            way = unit(mix(1.0, way, step / slowness, mix(1.0, slope, -dot(slope, way), way)))
            point, time = mix(1.0, point, 0.5 * step, way), time + step * slowness
    _set(points[LEGS], point, time)
    return points


@inlined_kernel
def _set(row: Floats, point: Point, time: float) -> None:
    row[0], row[1], row[2], row[3] = point[0], point[1], point[2], time
