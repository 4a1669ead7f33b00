"""Make closed meshes of faces as drawing programs leave them."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from hypomine.errors import InputError
from hypomine.io.cad.meshes import Shape
from hypomine.mine.plan import Line
from hypomine.velocity.voids import Mesh

_Indices = NDArray[np.intp]
# Vertices nearer than this share of the mesh's size are one.
_WELD = 2e-5
# Of a mesh's area. One side of a cube is less.
_MOST_MISSING = 0.2


def closed_meshes(shape: Shape) -> tuple[list[Mesh], list[str]]:
    """One for each separate body, since bodies may overlap, and notes of what was mended."""
    from scipy.spatial import KDTree

    points, rows = np.unique(shape.points + 0.0, axis=0, return_inverse=True)
    near = KDTree(points).query_pairs(_WELD * np.ptp(points, axis=0).max(), output_type="ndarray")
    groups = _groups(len(points), *near.T)
    points, welded = points[np.unique(groups, return_index=True)[1]], groups[rows.ravel()].tolist()
    rings = [list(dict.fromkeys(welded[k] for k in face)) for face in shape.faces]
    # Some programs write every face twice. A wall between two bodies is one of few.
    if 2 * len(single := {frozenset(ring): ring for ring in rings}) <= len(rings):
        rings = list(single.values())
    triangles = _triangles(points, rings)
    if not len(triangles):
        raise InputError("it has no faces, and a void needs a closed mesh")
    meshes, holes = [], list[float]()
    for body in _parted(triangles, _groups(len(points), *_edges(triangles).T)[triangles[:, 0]]):
        with suppress(InputError):
            meshes.append(_outward(points, body))
            continue
        meshes += [
            _outward(points, _patched(points, each, holes)) for each in _oriented(points, body)
        ]
    count = f"{len(holes):,} holes of {sum(holes):.3g} m² in all were"
    told = count if holes[1:] else f"a hole of {sum(holes):.3g} m² was"
    return meshes, [f"{told} closed."] * bool(holes)


def _groups(count: int, ones: _Indices, others: _Indices) -> _Indices:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(ones)), (ones, others)), shape=(count, count))
    return connected_components(links, directed=False)[1]


def _parted(triangles: _Indices, labels: _Indices) -> list[_Indices]:
    order = labels.argsort(kind="stable")
    return np.split(triangles[order], np.flatnonzero(np.diff(labels[order])) + 1)


def _edges(triangles: _Indices) -> _Indices:
    return np.column_stack([triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()])


def _areas(corners: Line) -> Line:
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2


def _place(point: Line) -> str:
    return "east {:.7g}, north {:.7g}, up {:.7g}".format(*point)


def _triangles(points: Line, rings: list[list[int]]) -> _Indices:
    """Quadrilaterals are split all at once, since a mesh may have very many."""
    quads = np.array([ring for ring in rings if len(ring) == 4], np.intp).reshape(-1, 4)
    folded = np.vecdot(_areas(points[quads[:, :3]]), _areas(points[quads[:, [2, 3, 0]]])) <= 0
    quads[folded] = np.roll(quads[folded], 1, axis=1)
    rest = [each for ring in rings if len(ring) != 4 for each in _split(points, ring)]
    return np.vstack([quads[:, :3], quads[:, [2, 3, 0]], np.array(rest, np.intp).reshape(-1, 3)])


def _split(points: Line, ring: list[int]) -> Iterator[list[int]]:
    """Into triangles, by cutting off corners, so that a concave face keeps its outline."""
    ring = list(ring)
    while len(ring) > 3:
        own = points[ring] - points[ring[0]]
        before, after = np.roll(own, 1, axis=0), np.roll(own, -1, axis=0)
        normal = np.cross(own, after).sum(axis=0)
        ear = 0
        for k in np.flatnonzero(np.cross(own - before, after - own) @ normal > 0).tolist():
            sides = (before[k], own[k]), (own[k], after[k]), (after[k], before[k])
            within = np.all([np.cross(b - a, own - a) @ normal >= 0 for a, b in sides], axis=0)
            within[[k - 1, k, (k + 1) % len(ring)]] = False
            if not within.any():
                ear = k
                break
        yield [ring[ear - 1], ring[ear], ring[(ear + 1) % len(ring)]]
        del ring[ear]
    if len(ring) == 3:
        yield ring


def _outward(points: Line, triangles: _Indices) -> Mesh:
    used, own = np.unique(triangles, return_inverse=True)
    corners, own = points[triangles] - points[used[0]], own.reshape(-1, 3)
    parts = np.vecdot(_areas(corners), corners[:, 0])
    if abs(parts.sum()) <= 1e-9 * np.abs(parts).sum():
        raise InputError("the mesh encloses nothing")
    return Mesh(points[used], own if parts.sum() > 0 else own[:, ::-1])


def _oriented(points: Line, triangles: _Indices) -> list[_Indices]:
    """Each face once, and turned like its neighbours."""
    triangles = triangles[np.unique(np.sort(triangles), axis=0, return_index=True)[1]]
    edges, count = _edges(triangles), len(triangles)
    keys = np.sort(edges) @ [len(points), 1]
    order = keys.argsort()
    shared = np.flatnonzero(np.diff(keys[order]) == 0)
    for crowded in order[shared[:-1][np.diff(shared) == 1]]:
        raise InputError(
            f"three or more faces meet in an edge at {_place(points[edges[crowded, 0]])}. Remove "
            "the walls within the mesh, or save each body in a file of its own"
        )
    one, other = order[shared], order[shared + 1]
    # Each face is here twice, as it is and turned over. Those that agree are linked.
    ones, others = one // 3, other // 3 + count * (edges[one, 0] == edges[other, 0])
    both = np.append(ones, ones + count), np.append(others, (others + count) % (2 * count))
    kept, turned = _groups(2 * count, *both).reshape(2, -1)
    triangles = np.where((turned < kept)[:, None], triangles[:, ::-1], triangles)
    return _parted(triangles, np.minimum(kept, turned))


def _patched(points: Line, triangles: _Indices, holes: list[float]) -> _Indices:
    """Adds the area of each hole to `holes`. A crack has none."""
    edges = set(map(tuple, _edges(triangles).tolist()))
    onward: dict[int, list[int]] = defaultdict(list)
    for start, end in sorted(edges):
        if (end, start) not in edges:
            onward[end].append(start)
    patches = []
    for first in list(onward):
        rim = [first]
        while onward[rim[-1]]:
            if (step := onward[rim[-1]].pop()) in rim:
                rim, ring = rim[: rim.index(step)], rim[rim.index(step) :]
                patches.append(np.array(list(_split(points, ring)), np.intp).reshape(-1, 3))
            rim.append(step)
    whole, *areas = (np.linalg.norm(_areas(points[x]), axis=1).sum() for x in (triangles, *patches))
    if sum(areas) > _MOST_MISSING * (whole + sum(areas)):
        where = _place(points[patches[np.argmax(areas)]].mean(axis=(0, 1)))
        raise InputError(
            f"the mesh is not closed: it has a hole of {max(areas):.4g} m² round {where}, which is "
            "too large to mend. Close it in the drawing program"
        )
    holes += [area for area in areas if area > _WELD * whole]
    return np.vstack([triangles, *patches])
