"""Smooth a map that is coarse or ragged, in the two ways of Vencovský's study of Mayrau."""

import math
from dataclasses import replace

import numpy as np
from numpy.polynomial.legendre import legvander2d
from numpy.typing import NDArray

from hypomine._compiled import Floats
from hypomine.errors import InputError
from hypomine.planning.error_map import ErrorMap
from hypomine.planning.scale import unit_of
from hypomine.planning.target import MOST_NODES, Span, Target

SMOOTHINGS = ("multiquadric", "bicubic")
# A plane of up to _CENTRES² nodes is interpolated. A larger one is fitted by about as many.
_CENTRES = 16
_FINE = 60  # nodes along a side that make contours look round
_BLOCK = 20_000  # nodes at a time, to bound the memory

Mask = NDArray[np.bool_]


def smoothed(error_map: ErrorMap, kind: str) -> ErrorMap:
    """Each level, or the section, by itself. A coarse map comes back on a finer target.

    The surface is fitted to the logarithm of the error, so that a few huge errors do not bend all
    of it, and it stays between the least and the greatest error of its plane. A map that is
    still filling in comes back as it is.
    """
    if kind not in SMOOTHINGS:
        raise InputError(f"There is no smoothing '{kind}'. Choose {' or '.join(SMOOTHINGS)}.")
    if error_map.pending is not None:
        return error_map
    coarse = error_map.target
    across = stacking_axis(coarse)
    fine = _finer(coarse, across)
    errors = np.moveaxis(np.stack([error_map.epicentre, error_map.depth]), across + 1, 1)
    inside, wanted = (np.moveaxis(each.inside, across, 0) for each in (coarse, fine))
    rows, columns = errors.shape[2:]
    result = np.full((2, *wanted.shape), np.nan)

    # Planes with the same blanks share one solution.
    known = np.isfinite(errors) & inside
    groups: dict[bytes, list[tuple[int, int]]] = {}
    for quantity, plane in np.ndindex(2, len(inside)):
        if known[quantity, plane].any():
            key = known[quantity, plane].tobytes() + inside[plane].tobytes()
            groups.setdefault(key, []).append((quantity, plane))
    unit = unit_of(coarse.size)
    places = _lattice((rows, columns), wanted.shape[1:])
    for members in groups.values():
        mask, plane = known[members[0]], members[0][1]
        values = np.column_stack([errors[each][mask] for each in members])
        shown = _follow(mask, inside[plane], places)
        surface = _multiquadric if kind == "multiquadric" else _bicubic
        logs = surface(mask, np.log1p(values / unit), places[shown])
        bounds = np.log1p(np.array([values.min(0), values.max(0)]) / unit)
        for each, column in zip(members, np.expm1(np.clip(logs, *bounds)).T, strict=True):
            result[each][shown] = unit * column
    result[:, ~wanted] = np.nan

    epicentre, depth = np.moveaxis(result, 1, across + 1)
    notes = (*error_map.notes, _note(kind, rows * columns))
    return replace(error_map, target=fine, epicentre=epicentre, depth=depth, notes=notes)


def stacking_axis(target: Target) -> int:
    """The axis of a grid along which its planes follow each other: 0 unless it stands upright."""
    levels, rows, columns = target.shape
    if target.section or (levels > 1 and rows == 1):
        return 1
    return 2 if levels > 1 and columns == 1 else 0


def _note(kind: str, nodes: int) -> str:
    if kind == "bicubic":
        return "Smoothed by a least-squares bicubic polynomial: it shows the trend and hides peaks."
    if nodes <= _CENTRES**2:
        return "Smoothed by multiquadric interpolation through the computed nodes."
    return "Smoothed by a least-squares multiquadric surface, which lowers narrow peaks."


def _finer(target: Target, across: int) -> Target:
    """Keeps every node, and puts an even number between neighbours, so each has one nearest."""
    spans = [target.up, target.north, target.east]
    for axis, size in enumerate(target.shape):
        if axis != across and size > 1:
            steps = (_FINE // (size - 1) - 1) // 2 * 2 + 1
            spans[axis] = spans[axis]._replace(size=(size - 1) * max(steps, 1) + 1)
    if target.section:
        spans[1] = Span(target.north.first, target.north.last, spans[2].size)
    count = spans[0].size * spans[2].size * (1 if target.section else spans[1].size)
    if count > MOST_NODES:
        return target
    return replace(target, up=spans[0], north=spans[1], east=spans[2])


def _lattice(shape: tuple[int, ...], counts: tuple[int, ...]) -> Floats:
    """Evenly spaced places on a plane, in units of its own rows and columns."""
    lines = [np.linspace(0, size - 1, count) for size, count in zip(shape, counts, strict=True)]
    return np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1)


def _follow(known: Mask, inside: Mask, places: Floats) -> Mask:
    """A place is blank when the nearest node that counts is blank."""
    from scipy.ndimage import distance_transform_edt

    nearest = distance_transform_edt(~inside, return_distances=False, return_indices=True)
    row, column = np.moveaxis(np.rint(places).astype(int), -1, 0)
    return known[nearest[0], nearest[1]][row, column]


def _bicubic(known: Mask, values: Floats, places: Floats) -> Floats:
    from scipy.linalg import lstsq

    nodes = np.argwhere(known)
    low, high = nodes.min(0), nodes.max(0)
    degrees = [min(3, len(np.unique(line)) - 1) for line in nodes.T]

    def terms(points: Floats) -> Floats:
        scaled = (2 * points - low - high) / np.maximum(high - low, 1)
        return legvander2d(scaled[:, 0], scaled[:, 1], degrees)

    mean = values.mean(0)
    return mean + terms(places) @ lstsq(terms(nodes.astype(float)), values - mean, cond=1e-10)[0]


def _multiquadric(known: Mask, values: Floats, places: Floats) -> Floats:
    """Hardy's surface: a sum of hyperboloids, each as blunt as its centres are far apart."""
    from scipy.linalg import cho_factor, cho_solve
    from scipy.spatial.distance import cdist

    nodes, mean = np.argwhere(known).astype(float), values.mean(0)
    exact = known.size <= _CENTRES**2
    if exact:
        centres, spacing = nodes, np.ones(2)
    else:
        counts = np.minimum(known.shape, _CENTRES)
        spacing = np.maximum((np.array(known.shape) - 1) / np.maximum(counts - 1, 1), 1)
        centres = _lattice(known.shape, tuple(counts)).reshape(-1, 2)

    def terms(points: Floats) -> Floats:
        return np.sqrt(1 + cdist(points / spacing, centres / spacing, "sqeuclidean"))

    def blocks(count: int) -> list[NDArray[np.intp]]:
        return np.array_split(np.arange(count), max(math.ceil(count / _BLOCK), 1))

    if exact:
        weights = np.linalg.solve(terms(nodes), values - mean)
    else:
        normal, sums = np.zeros((len(centres),) * 2), np.zeros((len(centres), values.shape[1]))
        for block in blocks(len(nodes)):
            design = terms(nodes[block])
            normal += design.T @ design
            sums += design.T @ (values[block] - mean)
        # The ridge holds the centres that lie among blanks.
        ridge = 1e-12 * np.trace(normal) / len(centres) * np.eye(len(centres))
        weights = cho_solve(cho_factor(normal + ridge), sums)
    return mean + np.concatenate([terms(places[block]) @ weights for block in blocks(len(places))])
