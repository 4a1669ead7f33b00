"""A layer's top from a mesh, from contours, or from a table of points."""

from pathlib import Path

import numpy as np

from hypomine.errors import InputError
from hypomine.io.cad.meshes import SUFFIXES, read_shape
from hypomine.io.common.conventions import Conventions
from hypomine.io.common.text import faults_at
from hypomine.io.tables.positions import POSITION, POSITION_CHOICES, Positions
from hypomine.io.tables.table import Table
from hypomine.mine.plan import Line
from hypomine.velocity.surface import Surface

_MOST_POINTS, _ROUNDS = 20_000, 3


def read_surface(path: Path, conventions: Conventions) -> tuple[Surface, list[str]]:
    """With notes of what was left out."""
    faces, notes = list[list[int]](), list[str]()
    if path.suffix.lower() in SUFFIXES:
        points, faces, notes = read_shape(path, conventions)
    else:
        table = Table(path, POSITION, conventions, POSITION_CHOICES)
        points = np.array(table.convert(Positions(table).of))
    with faults_at(path):
        _require_one_sheet(Surface(points).points, faces)
        points = _one_at_each_place(points, notes)
        surface = _thinned(points, notes) if len(points) > _MOST_POINTS else Surface(points)
    return surface, [f"{path.name}: {note}" for note in notes]


def _require_one_sheet(points: Line, faces: list[list[int]]) -> None:
    from scipy.spatial import ConvexHull

    fans = [(face[0], *face[k : k + 2]) for face in faces for k in range(1, len(face) - 1)]
    if fans:
        a, b, c = points[np.unique(np.sort(fans), axis=0).T]
        covered = np.abs(np.cross(b - a, c - a)[:, 2]).sum() / 2
        if covered > 1.2 * ConvexHull(points[:, :2] - points[0, :2]).volume:
            raise InputError("it is a solid, or several surfaces. Save the layer's top alone")


def _one_at_each_place(points: Line, notes: list[str]) -> Line:
    points = np.unique(points + 0.0, axis=0)
    _, firsts, counts = np.unique(points[:, :2], axis=0, return_index=True, return_counts=True)
    lowest, highest = points[firsts], points[firsts + counts - 1]
    gaps = (highest - lowest)[:, 2]
    if count := int((gaps > 1e-5 * np.ptp(points, axis=0).max()).sum()):
        east, north, up = lowest[worst := gaps.argmax()]
        told = f"east {east:.7g}, north {north:.7g} has both {up:g} and {highest[worst, 2]:g} m"
        if count > 0.1 * len(gaps):
            raise InputError(f"a surface has one elevation at each place, but {told}")
        notes.append(f"{told}. The mean is taken wherever there are two elevations ({count:,}).")
    return (lowest + highest) / 2


def _thinned(points: Line, notes: list[str]) -> Surface:
    """The outline and an even spread, and then, in rounds, the points that are missed by most."""
    from scipy.spatial import ConvexHull

    plan, batch = points[:, :2] - points[:, :2].min(axis=0), _MOST_POINTS // (_ROUNDS + 1)
    cells = (plan / plan.max(axis=0) * 2 * np.sqrt(_MOST_POINTS)).astype(int)
    kept = np.unique(cells // 4 @ [_MOST_POINTS, 1], return_index=True)[1]
    kept = np.union1d(kept, ConvexHull(plan).vertices[:batch])
    # In this order the search for each point's triangle starts beside it.
    walk, misses = np.lexsort(cells.T), np.zeros(len(points))
    for _ in range(_ROUNDS + 1):
        surface = Surface(points[kept])
        misses[walk] = np.abs(surface.elevation_at(points[walk]) - points[walk, 2])
        order = np.argsort(-misses, kind="stable")
        worst = np.sort(np.unique(cells[order] @ [_MOST_POINTS, 1], return_index=True)[1])
        kept = np.union1d(kept, order[worst[: min(batch, max(_MOST_POINTS - len(kept), 0))]])
    notes.append(
        f"{len(surface.points):,} of its {len(points):,} points are kept. They give the others to "
        f"{np.sqrt(np.mean(misses**2)):.2g} m RMS, and {misses.max():.3g} m at worst."
    )
    return surface
