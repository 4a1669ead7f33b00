"""A velocity model on the nodes of a table: its slowness, its layers and the walls of its voids."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypomine._compiled import Floats, kernel
from hypomine.mine.grid import Point
from hypomine.traveltimes._frame import IN_VOID
from hypomine.velocity.layered import LEAST_SHARE, VelocityModel
from hypomine.velocity.voids import Mesh

Arrays = dict[str, NDArray[Any]]
_NODES, _RADIAL_NODES = 2_000_000, 400_000
# A smooth grid needs this many nodes to each of its own steps, and a radial table's are this flat.
_NODES_IN_A_STEP, _FLATNESS = 2.5, 3.0
# Paths keep to the nodes, which lie half a step beyond a wall on average. So a void is shrunk.
_SHRINKING = 0.5
_OFF = 1.37e-5, 2.71e-5, 4.19e-5


class Lattice(NamedTuple):
    """A `radial` one serves parallel layers. Its axes are the offset, none, and their normal."""

    low: Point
    step: Point
    shape: tuple[int, int, int]
    radial: bool

    @property
    def nodes(self) -> int:
        return math.prod(self.shape)

    @property
    def axes(self) -> list[Floats]:
        return [a + b * np.arange(n) for a, b, n in zip(*self[:3], strict=True)]

    @property
    def spacing(self) -> str:
        across, _, up = self.step
        return f"{up:.3g} m" + f" ({across:.3g} m across)" * (across != up)


def lattice_of(model: VelocityModel) -> Lattice:
    assert model.region is not None
    low, high = np.array([model.region.low, model.region.high], float)
    if radial := bool(model.normal and not (model.grid or model.voids)):
        reach, normal = math.dist(low, high), np.array(model.normal)
        ends = np.sort([low * normal, high * normal], axis=0).sum(axis=1)
        # A head wave may run along a boundary beyond the region.
        heights = np.array(model.heights)[1:]
        ends = np.append(ends, heights[np.abs(heights - ends.mean()) < reach / 2])
        low = np.array([0, 0, ends.min() - 0.1 * reach])
        high = np.array([reach, 0, ends.max() + 0.02 * reach])
        size = model.spacing or math.sqrt(reach * (high - low)[2] / _FLATNESS / _RADIAL_NODES)
        step = size * np.array([_FLATNESS, 1, 1])
    else:
        size = float(np.prod(high - low) / _NODES) ** (1 / 3)
        flatness = 1.0 if model.voids or len(model.layers) == 1 else _FLATNESS
        if model.is_grid and model.grid and not model.voids:
            size = max(size, float(model.grid.step.min()) / _NODES_IN_A_STEP)
        step = (model.spacing or size / flatness ** (2 / 3)) * np.array([flatness, flatness, 1])
    nx, ny, nz = (math.ceil(count - 1e-9) + 1 for count in (high - low) / step)
    return Lattice(tuple(low.tolist()), tuple(step.tolist()), (nx, ny, nz), radial)


def relative_velocities(model: VelocityModel, phase: str) -> Floats:
    """Of the layers, over the first one's. Tables hold no unit, so P and S may share one."""
    velocities = np.array([(phase == "S" and layer.vs) or layer.vp for layer in model.layers])
    return (velocities / velocities[0]).round(9)


def rock_on(lattice: Lattice, model: VelocityModel, phase: str) -> Arrays:
    """Each node's slowness is the mean over its cell's height, so that no thin layer is lost."""
    axes = lattice.axes
    ups, height, count = axes[2], lattice.step[2], len(model.layers)
    if lattice.radial and model.normal:
        tops, stretch = np.array(model.heights)[None, None], 1 / model.normal[2]
    else:
        columns = np.stack(np.meshgrid(*axes[:2], indexing="ij"), axis=-1)
        tops, stretch = np.stack([layer.top_at(columns) for layer in model.layers], axis=-1), 1.0
    boundaries = np.minimum.accumulate(tops[..., 1:], axis=-1)
    slowness, layers = np.zeros(lattice.shape), np.zeros(lattice.shape, np.int16)
    above: Any = 0.0
    for index, velocity in enumerate(relative_velocities(model, phase)):
        bottom, layer = (
            boundaries[..., index, None] if index < count - 1 else -np.inf,
            model.layers[index],
        )
        gain = layer.gradient / layer.vp * stretch * (tops[..., index, None] - ups)
        share = ((ups - bottom) / height + 0.5).clip(0, 1)
        slowness += (share - above) / velocity / np.maximum(1 + gain, LEAST_SHARE)
        layers += ups <= bottom
        above = share
    if model.grid:
        slowness /= model.grid.factor_at(np.stack(np.meshgrid(*axes, indexing="ij"), -1), phase)
    walls = _carve(lattice, model, phase, slowness)
    return {"slowness": slowness.astype(np.float32), "layers": layers, **walls}


def _carve(lattice: Lattice, model: VelocityModel, phase: str, slowness: Floats) -> Arrays:
    """Put the backfill in. Gives the cut `edges`, and in `walls` each cell's row of `planes`."""
    edges, first = np.zeros(lattice.shape, np.uint8), model.layers[0]
    walls, planes = np.full(lattice.shape, -1, np.int32), [np.zeros((1, 4))]
    inside, unit = np.zeros(lattice.shape, bool), (phase == "S" and first.vs) or first.vp
    for void in model.voids:
        vertices = (
            void.mesh.vertices if void.vp else _shrunk(void.mesh, _SHRINKING * lattice.step[2])
        )
        corners = ((vertices - lattice.low) / lattice.step)[void.mesh.triangles]
        start = np.clip(np.floor(corners.min(axis=(0, 1))).astype(int) - 1, 0, None)
        end = np.minimum(np.ceil(corners.max(axis=(0, 1))).astype(int) + 2, lattice.shape)
        part, corners = tuple(map(slice, start, end)), corners - start
        if (end <= start).any():
            continue
        order = np.linalg.norm(void.mesh.areas, axis=1).argsort()
        own, cells = np.zeros(end - start, np.uint8), np.full(end - start, -1, np.int32)
        share = np.zeros((*(end - start)[:2], (end - start)[2] + 1))
        _cut(corners[order], void.mesh.normals[order, 2].copy(), own, cells, share)
        share, within = (
            share.cumsum(axis=2)[..., :-1].clip(0, 1),
            (own & IN_VOID).cumsum(axis=2) % (2 * IN_VOID) > 0,
        )
        if void.vp:
            fill = void.vp if phase == "P" else void.vs or void.vp * unit / first.vp
            slowness[part] += share * (unit / fill - slowness[part])
            # It fills whatever was open there.
            edges[part][share > 0], inside[part][share > 0] = 0, False
            edges[part][own & 7 > 0], walls[part][(cells >= 0) | (share > 0)] = 0, -1
        else:
            edges[part] |= own & 7
            inside[part] |= within
            walls[part][cells >= 0] = cells[cells >= 0] + sum(map(len, planes))
            normals = void.mesh.normals[order]
            points = vertices[void.mesh.triangles[order, 0]] - lattice.low
            planes.append(np.column_stack([normals, np.vecdot(normals, points)]))
    edges[inside] |= IN_VOID
    if len(planes) == 1:
        walls = walls[:0]
    return {"edges": edges, "walls": walls, "planes": np.vstack(planes)}


def _shrunk(mesh: Mesh, depth: float) -> Floats:
    """The vertices, with every face moved inward. A thin void keeps some of its thickness."""
    areas = np.linalg.norm(mesh.areas, axis=1)
    depth = min(depth, 0.8 * mesh.volume / areas.sum())
    moments, pulls = np.zeros((len(mesh.vertices), 3, 3)), np.zeros((len(mesh.vertices), 3, 1))
    for corner in mesh.triangles.T:
        np.add.at(moments, corner, mesh.normals[:, :, None] * mesh.normals[:, None])
        np.add.at(pulls, corner, mesh.normals[:, :, None])
    return mesh.vertices - depth * (np.linalg.pinv(moments, 0.03, hermitian=True) @ pulls)[..., 0]


@kernel
def _cut(corners: Floats, rises: Floats, edges: Any, cells: Any, share: Floats) -> None:
    """Find where the lattice's lines pass through the triangles, which are given in steps.

    Summed upward, `share` is the part of each cell's height within the mesh, and the `IN_VOID`
    bits are odd within it. A cut cell is left with its last triangle.
    """
    shape, at = edges.shape, np.zeros(3, np.int64)
    for face in range(len(corners)):
        a, b, c = corners[face, 0], corners[face, 1], corners[face, 2]
        for w in range(3):
            u, v = (w + 1) % 3, (w + 2) % 3
            area = (b[u] - a[u]) * (c[v] - a[v]) - (c[u] - a[u]) * (b[v] - a[v])
            for i in range(
                max(int(min(a[u], b[u], c[u])), 0), min(int(max(a[u], b[u], c[u])) + 2, shape[u])
            ):
                for j in range(
                    max(int(min(a[v], b[v], c[v])), 0),
                    min(int(max(a[v], b[v], c[v])) + 2, shape[v]),
                ):
                    # A little off the node, so that no line meets an edge of the mesh.
                    x, y = i + _OFF[u] - a[u], j + _OFF[v] - a[v]
                    s = (x * (c[v] - a[v]) - y * (c[u] - a[u])) / area
                    t = (y * (b[u] - a[u]) - x * (b[v] - a[v])) / area
                    if not (s >= 0.0 and t >= 0.0 and s + t <= 1.0):
                        continue
                    where = a[w] + s * (b[w] - a[w]) + t * (c[w] - a[w]) - _OFF[w]
                    k = math.floor(where)
                    if w == 2 and where < shape[2] - 0.5:
                        cell, sign = (
                            max(math.floor(where + 0.5), 0),
                            -math.copysign(1.0, rises[face]),
                        )
                        part = min(cell + 0.5 - where, 1.0)
                        share[i, j, cell] += sign * part
                        share[i, j, cell + 1] += sign * (1.0 - part)
                        if k + 1 < shape[2]:
                            edges[i, j, max(k + 1, 0)] ^= IN_VOID
                    if 0 <= k < shape[w]:
                        at[u], at[v], at[w] = i, j, k
                        edges[at[0], at[1], at[2]] |= 1 << w
                        for side in range(4):
                            at[u], at[v] = max(i - (side & 1), 0), max(j - (side >> 1), 0)
                            cells[at[0], at[1], at[2]] = face
