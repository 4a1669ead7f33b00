"""First arrivals on a lattice, by fast marching on the factored eikonal equation.

The time is T = r τ, for the distance r from the source. τ is smooth where T has its cone, so
second-order differences hold right up to the source (Fomel, Luo and Zhao 2009; Treister and Haber
2016). Nodes are numbered (i ny + j) nz + k.
"""

import math
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypomine._compiled import inlined_kernel, inner_kernel, kernel
from hypomine.mine.grid import Point
from hypomine.traveltimes._frame import IN_VOID
from hypomine.traveltimes._lattice import Arrays, Lattice

Array = NDArray[Any]
# Where τ is this many times the slowness, the wave has come round something, and T is smoother.
_ROUNDABOUT = 1.5
_UNSEEN, _KNOWN = -1, -2


class Front(NamedTuple):
    shape: tuple[int, int, int]
    step: Point
    source: Point  # in metres from the first node
    slowness: Array
    edges: Array
    ratios: Array  # τ
    times: Array  # infinite until they are known
    places: Array  # in the heap
    heap: Array
    keys: Array


def solve(lattice: Lattice, rock: Arrays, place: Point) -> Array:
    """τ at each node, from a sensor at `place`."""
    source, count = np.subtract(place, lattice.low), lattice.nodes
    slowness, edges = (np.array(rock[name]).ravel() for name in ("slowness", "edges"))
    ratios, times, keys = (np.empty(count, np.float32) for _ in range(3))
    places, heap = (np.empty(count, np.int32) for _ in range(2))

    # The corners of the sensor's cell are reached along straight rays, unless a wall is between.
    cell = (source / lattice.step).astype(int).clip(0, np.maximum(np.array(lattice.shape) - 2, 0))
    corners = np.unique(
        np.minimum(cell + list(product((0, 1), repeat=3)), np.array(lattice.shape) - 1), axis=0
    )
    seeds = np.ravel_multi_index(corners.T, lattice.shape)
    weights = (1 - np.abs(corners - source / lattice.step)).prod(axis=1).clip(1e-9)
    if rock["walls"].size and (wall := rock["walls"][tuple(cell)]) >= 0:
        *normal, level = rock["planes"][wall]
        same = (corners * lattice.step @ normal > level) == (source @ normal > level)
        if (clear := same & (edges[seeds] & IN_VOID == 0)).any():
            seeds, weights = seeds[clear], weights[clear]
    ratios[seeds] = (slowness[seeds] + np.average(slowness[seeds], weights=weights)) / 2

    grid = lattice.shape, lattice.step, tuple(source.tolist())
    march(Front(*grid, slowness, edges, ratios, times, places, heap, keys), seeds)
    # Rock that voids enclose is never reached.
    ratios[times == math.inf] = slowness[times == math.inf]
    return ratios.reshape(lattice.shape)


@kernel
def march(front: Front, seeds: Array) -> None:
    """Fill `ratios`, in which those of the `seeds` are given."""
    (nx, ny, nz), size = front.shape, 0
    front.times[:], front.places[:] = math.inf, _UNSEEN
    for node in seeds:
        x, y, z = _offset(front, node // (ny * nz), node // nz % ny, node % nz)
        front.times[node] = front.ratios[node] * math.sqrt(x * x + y * y + z * z)
        front.places[node] = _KNOWN
    turn = 0
    while size > 0 or turn < len(seeds):
        if turn < len(seeds):
            node = seeds[turn]
            turn += 1
        else:
            node, front.times[front.heap[0]] = front.heap[0], front.keys[0]
            size -= 1
            _sink(front, size)
            front.places[node] = _KNOWN
        i, j, k = node // (ny * nz), node // nz % ny, node % nz
        for side in range(6):
            way, axis = 2 * (side & 1) - 1, side >> 1
            a, b, c = i + way * (axis == 0), j + way * (axis == 1), k + way * (axis == 2)
            if 0 <= a < nx and 0 <= b < ny and 0 <= c < nz:
                other = (a * ny + b) * nz + c
                if front.places[other] != _KNOWN:
                    size = _update(front, other, a, b, c, size)


@inlined_kernel
def _offset(front: Front, i: int, j: int, k: int) -> Point:
    step, source = front.step, front.source
    return i * step[0] - source[0], j * step[1] - source[1], k * step[2] - source[2]


@inlined_kernel
def _update(front: Front, node: int, i: int, j: int, k: int, size: int) -> int:
    """Solve Σ (a τ - b)² = s² over the axes that have an earlier node. Returns the heap's size."""
    (x, y, z), (nx, ny, nz) = _offset(front, i, j, k), front.shape
    r = math.sqrt(x * x + y * y + z * z)
    ax, bx, cx = _upwind(front, node, 0, ny * nz, i, nx, x, r)
    ay, by, cy = _upwind(front, node, 1, nz, j, ny, y, r)
    az, bz, cz = _upwind(front, node, 2, 1, k, nz, z, r)
    square, ratio = np.float64(front.slowness[node]) ** 2, math.inf
    while ax + ay + az > 0.0:
        a, b = ax * ax + ay * ay + az * az, ax * bx + ay * by + az * bz
        left = square * max(1.0 - cx * (ax == 0.0) - cy * (ay == 0.0) - cz * (az == 0.0), 0.0)
        rest = b * b - a * (bx * bx + by * by + bz * bz - left)
        ratio = (b + math.sqrt(max(rest, 0.0))) / a
        if rest >= 0.0 and ax * ratio >= bx and ay * ratio >= by and az * ratio >= bz:
            break
        # The wave does not come along the axis whose neighbour is latest.
        lx, ly, lz = bx / (ax + 1e-300), by / (ay + 1e-300), bz / (az + 1e-300)
        if lx >= ly and lx >= lz and ax > 0.0:
            ax = bx = 0.0
        elif ly >= lz and ay > 0.0:
            ay = by = 0.0
        elif az > 0.0:
            az = bz = 0.0
        else:
            break
    place, key = front.places[node], float(np.float32(ratio * r))
    if not key < (math.inf if place == _UNSEEN else front.keys[place]):
        return size
    front.ratios[node] = ratio
    _rise(front, size if place == _UNSEEN else place, node, key)
    return size + (place == _UNSEEN)


@inlined_kernel
def _upwind(
    front: Front, node: int, axis: int, stride: int, index: int, count: int, gap: float, r: float
) -> tuple[float, float, float]:
    """a and b along one axis, and its share of s² if no neighbour is earlier."""
    times, edges, step = front.times, front.edges, front.step[axis]
    wall = 0 if edges[node] & IN_VOID else (1 << axis)
    below = times[node - stride] if index > 0 and not edges[node - stride] & wall else math.inf
    above = times[node + stride] if index < count - 1 and not edges[node] & wall else math.inf
    # Beside a source that lies between nodes, neither neighbour is earlier, yet r has a slope.
    beside = (gap / r) ** 2 if abs(gap) <= 0.5 * step else 0.0
    way = -1 if below <= above else 1
    time, near = min(below, above), node + way * stride
    if time == math.inf:
        return 0.0, 0.0, beside
    far = near + way * stride
    second = 0 <= index + 2 * way < count and times[far] <= time
    second = second and not edges[min(near, far)] & (1 << axis)
    order, known = 1.5 if second else 1.0, np.float64(front.ratios[near])
    if known > _ROUNDABOUT * front.slowness[node] and r > 0.0:
        return order * r / step, (2.0 * time - 0.5 * times[far] if second else time) / step, 0.0
    known = 2.0 * known - 0.5 * front.ratios[far] if second else known
    return max(order * r / step - way * gap / r, 1e-9), known * r / step, beside


@inlined_kernel
def _rise(front: Front, place: int, node: int, key: float) -> None:
    while place > 0 and key < front.keys[(place - 1) >> 2]:
        parent = (place - 1) >> 2
        _put(front, place, front.heap[parent], front.keys[parent])
        place = parent
    _put(front, place, node, key)


@inner_kernel
def _sink(front: Front, size: int) -> None:
    """Move the heap's last entry down from its top. Each entry has four below it."""
    node, key, place = front.heap[size], front.keys[size], 0
    while 4 * place + 1 < size:
        child = 4 * place + 1
        for other in range(child + 1, min(child + 4, size)):
            child = other if front.keys[other] < front.keys[child] else child
        if key <= front.keys[child]:
            break
        _put(front, place, front.heap[child], front.keys[child])
        place = child
    _put(front, place, node, key)


@inlined_kernel
def _put(front: Front, place: int, node: int, key: float) -> None:
    front.heap[place], front.keys[place], front.places[node] = node, key, place
