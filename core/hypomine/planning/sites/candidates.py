"""Places where a new sensor could go."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from hypomine._compiled import Floats
from hypomine.errors import InputError
from hypomine.mine.sensors import Sensor
from hypomine.planning.target import Outline, within

MOST_CANDIDATES = 2_000
# Trial points, before those outside an outline or beside another are dropped.
_MOST_TRIALS = 1_000_000


def in_area(outline: Outline, spacing: float, up: float, triaxial: bool) -> list[Sensor]:
    """A square grid at one level, centred on the outline."""
    _require_spacing(spacing)
    corners = _corners(outline)
    low, high = corners.min(axis=0), corners.max(axis=0)
    counts = np.maximum(np.ceil((high - low) / spacing), 1)
    if counts.prod() > _MOST_TRIALS:
        raise _too_many(spacing)
    east, north = (
        middle + spacing * (np.arange(count) - (count - 1) / 2)
        for middle, count in zip((low + high) / 2, counts, strict=True)
    )
    points = np.stack(np.broadcast_arrays(east, north[:, None], up), axis=-1).reshape(-1, 3)
    points = points[within(outline, points)]
    if not len(points):
        raise InputError(f"No site falls in the area at {spacing:g} m apart. Set them closer.")
    if len(points) > MOST_CANDIDATES:
        raise _too_many(spacing)
    return _named(points.tolist(), triaxial)


def along_workings(
    lines: Sequence[Floats], spacing: float, triaxial: bool, outline: Outline = ()
) -> list[Sensor]:
    """Points along each line, at its own elevation, and inside the outline if there is one.

    A point within half a spacing of an earlier one is dropped, as where drifts meet.
    """
    _require_spacing(spacing)
    parts, trials = [np.zeros((0, 3))], 0.0
    for line in lines:
        if not len(line):
            continue
        runs = np.append(0.0, np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum())
        if not np.isfinite(line).all():
            raise InputError("A working has a point that is not three numbers.")
        trials += runs[-1] / spacing
        if trials > _MOST_TRIALS:
            raise _too_many(spacing)
        stops = spacing * np.arange(math.floor(runs[-1] / spacing + 1e-9) + 1.0)
        stops += (runs[-1] - stops[-1]) / 2
        parts.append(np.column_stack([np.interp(stops, runs, axis) for axis in np.transpose(line)]))
    points = np.vstack(parts)
    if not len(points):
        raise InputError("There are no workings to put sites along. Load a mine plan.")
    if outline:
        _corners(outline)
        points = points[within(outline, points)]
        if not len(points):
            raise InputError(f"No site along the workings, {spacing:g} m apart, is in the area.")
    return _named(_spaced(points, spacing), triaxial)


def _spaced(points: Floats, spacing: float) -> list[list[float]]:
    kept: list[list[float]] = []
    cells: dict[tuple[int, ...], list[list[float]]] = {}
    for point in points.tolist():
        # A cell is twice the least gap wide, so only the eight nearest can hold a neighbour.
        lowest = [math.floor(x / spacing - 0.5) for x in point]
        near = product(*((i, i + 1) for i in lowest))
        if any(math.dist(point, x) < spacing / 2 for cell in near for x in cells.get(cell, ())):
            continue
        cells.setdefault(tuple(math.floor(x / spacing) for x in point), []).append(point)
        kept.append(point)
        if len(kept) > MOST_CANDIDATES:
            raise _too_many(spacing)
    return kept


def _named(points: list[list[float]], triaxial: bool) -> list[Sensor]:
    return [
        Sensor(f"C{number}", east, north, up, 3 if triaxial else 1)
        for number, (east, north, up) in enumerate(points, 1)
    ]


def _corners(outline: Outline) -> Floats:
    corners = np.array(outline, float)
    if len(corners) < 3 or not np.isfinite(corners).all():
        raise InputError("An area needs at least three corners, each of two numbers.")
    return corners


def _require_spacing(spacing: float) -> None:
    if not 0 < spacing < math.inf:
        raise InputError(f"The spacing of the sites must be above zero, not {spacing:g}.")


def _too_many(spacing: float) -> InputError:
    return InputError(
        f"At {spacing:g} m apart there are more than {MOST_CANDIDATES:,} sites, which is the "
        "limit. Set them further apart, or draw a smaller area."
    )
