"""Each event's own probability through depth, with the rest of its cluster held still.

Near a flat array depth is far from linear, and may have a mirror image that no descent reaches.
"""

import math
from typing import NamedTuple

import numpy as np

from hypomine._compiled import Floats, Integers, Records, kernel
from hypomine._parallel import in_parallel
from hypomine.inference.depth_scan import refine, sweep
from hypomine.inference.fit import EAST, EE, EN, NN, NORTH, TIME, UP, Fit, Freedom
from hypomine.inference.location_pdf import levels_between
from hypomine.inference.slices import (
    CELLS,
    PROBABILITY,
    THICKNESS,
    cut_slices,
    fill_cells,
    find_modes,
    shortest_run,
)
from hypomine.relocation.cluster import Cluster
from hypomine.relocation.descent import Solution
from hypomine.relocation.noise import DEPTH_FREEDOM
from hypomine.relocation.rows import ORIGIN_TIME
from hypomine.traveltimes.forward import Medium

_STEPS, _BATCH = 12, 16
# The scan reaches at least this share of the volume's height beyond the events.
_LEAST_REACH = 0.4
# An event is scanned with heavy tails if a pick of its has less trust than this.
_OUTLYING = 0.5
# A boundary's slope is taken over this share of the array's size.
_SLOPE_OVER = 1e-3
# The last column of a mode, which begins like a source.
MODE_PROBABILITY = 4


class Depths(NamedTuple):
    """For each event. A mode is east, north, up, the change of origin time, and probability."""

    covariances: Floats  # about its source
    intervals: Floats
    layers: Floats
    modes: Floats  # the two most probable; a missing one has no probability


class _Data(NamedTuple):
    medium: Medium
    onsets: Records
    first_onset: Integers
    lines: Records
    first_line: Integers
    outlying: Integers
    sources: Floats
    bounds: Floats
    levels: Floats
    boundaries: Floats  # from `boundary_planes`
    tilted: bool
    common_level: float
    depth_width: float


def boundary_planes(cluster: Cluster, sources: Floats) -> Floats:
    """[event, boundary]: its elevation at the epicentre, and its rise to the east and north."""
    step = _SLOPE_OVER * cluster.members[0].problem.size
    places = sources[:, :3] + step * np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0]])[:, None]
    here, east, north = cluster.model.boundaries_at(places)
    return np.stack([here, (east - here) / step, (north - here) / step], axis=-1)


def scan_depths(
    solution: Solution, looseness: Floats, events: Integers, known: Depths | None = None
) -> Depths:
    """Scan `events`, each with its uncertainties times its `looseness`. Others stay as `known`."""
    cluster, form, count = solution.cluster, solution.form, len(solution.sources)
    paths, trust = len(cluster.paths), solution.noise.trust[: len(cluster.paths)]
    shared, robust = solution.rows.residuals - solution.left, solution.weights is None
    onsets = cluster.paths.copy()
    starts = solution.sources[cluster.event_of, ORIGIN_TIME + onsets["clock"]]
    onsets["time"] -= shared[:paths] + starts
    if len(cluster.clocks) > 1:
        # An event's own first clock stands for the main one.
        firsts = np.array([cluster.clocks.index(next(iter(m.clocks))) for m in cluster.members])
        onsets["clock"] -= firsts[cluster.event_of]
    weights = form.own[:paths] / (trust if robust else 1.0)
    onsets["sigma"] = looseness[cluster.event_of] / np.sqrt(np.maximum(weights, 1e-30))
    outlying = np.bincount(cluster.event_of, trust < _OUTLYING, count) + np.diff(cluster.first_line)

    ups, (low, high) = solution.sources[:, 2], cluster.bounds[:, 2]
    reach = max(np.ptp(ups), _LEAST_REACH * (high - low))
    low, high = max(low, ups.min() - reach), min(high, ups.max() + reach)
    boundaries = boundary_planes(cluster, solution.sources)
    data = _Data(
        cluster.medium,
        onsets,
        cluster.first_path,
        cluster.lines,
        cluster.first_line * robust,
        (outlying * robust).astype(np.int64),
        solution.sources,
        cluster.bounds,
        levels_between(low, high, tuple(np.median(boundaries[..., 0], axis=0).tolist()), _STEPS),
        boundaries,
        not cluster.model.is_level,
        float(-shared[-1]),
        solution.noise.depth_width if robust else math.inf,
    )
    shapes = (3, 3), (2,), (len(cluster.model.layers),), (2, 5)
    depths = known or Depths(*(np.zeros((count, *shape)) for shape in shapes))
    batches = (events[i : i + _BATCH] for i in range(0, len(events), _BATCH))
    for _ in in_parallel(lambda batch: _scan(data, batch, depths), batches):
        pass
    return depths


@kernel
def _scan(data: _Data, events: Integers, depths: Depths) -> None:
    """Fill these events' rows of `depths`, under the cluster's Student prior on depth."""
    media = data.medium.reshape((1, *data.medium.shape))
    none = np.zeros((0, 0))
    for i in events:
        onsets = data.onsets[data.first_onset[i] : data.first_onset[i + 1]]
        lines = data.lines[data.first_line[i] : data.first_line[i + 1]]
        size, source, clocks = len(onsets) + 2 * len(lines), data.sources[i], 0
        for onset in onsets:
            clocks = max(clocks, onset["clock"])
        count = 3 + clocks
        matrices = np.zeros((count + 1, size)), np.zeros((count + 1, count))
        heavy = data.outlying[i] > 0
        fit = Fit(
            onsets,
            lines,
            data.bounds,
            1.0,
            1.0,
            heavy,
            Freedom(0.0, 0.0, 0.0, 0.0, 0.0, 0.0),
            clocks,
            *matrices,
            np.zeros(count),
            np.zeros(size),
            np.ones(size),
            np.zeros(0),
            none,
            none,
            none,
        )
        seed = np.zeros((1, EAST + count))
        seed[0, EAST], seed[0, NORTH], seed[0, UP] = source[0], source[1], source[2]
        nodes, sizes = sweep(media, fit, _with_level(data.levels, source[2]), seed)
        refine(media, fit, nodes, sizes)
        slices, total = cut_slices(nodes, sizes)[0], 0.0
        for row in slices:
            square = ((row[UP] - data.common_level) / data.depth_width) ** 2
            row[PROBABILITY] *= (1.0 + square / DEPTH_FREEDOM) ** (-0.5 * (DEPTH_FREEDOM + 1.0))
            total += row[PROBABILITY]
        for row in slices:
            row[PROBABILITY] /= total
        _summarise(slices, data, depths, i)


@kernel
def _with_level(levels: Floats, up: float) -> Floats:
    """So that a sharp peak at the event's own level is not stepped over."""
    result, count, placed = np.empty(len(levels) + 1), 0, False
    near = 1e-6 * (levels[-1] - levels[0])
    for level in levels:
        if not placed and level > up - near:
            placed = True
            if level > up + near:
                result[count] = up
                count += 1
        result[count] = level
        count += 1
    return result[:count]


@kernel
def _summarise(slices: Floats, data: _Data, depths: Depths, i: int) -> None:
    """Event i's covariance about its source, its 95% interval, its layers and its modes."""
    covariance, layers, source = depths.covariances[i], depths.layers[i], data.sources[i]
    covariance[:], layers[:], depths.modes[i] = 0.0, 0.0, 0.0
    for row in slices:
        share = row[PROBABILITY]
        offsets = row[EAST] - source[0], row[NORTH] - source[1], row[UP] - source[2]
        within = row[EE], row[EN], 0.0, row[EN], row[NN], 0.0, 0.0, 0.0, row[THICKNESS] ** 2 / 12
        for a in range(3):
            for b in range(3):
                covariance[a, b] += share * (offsets[a] * offsets[b] + within[3 * a + b])
        rest = 1.0
        for layer in range(len(layers) - 1):
            plane = data.boundaries[i, layer]
            height = plane[0] + plane[1] * offsets[0] + plane[2] * offsets[1] - row[UP]
            # Level boundaries are among the levels scanned. Others cut through the slices.
            below = 1.0 if height >= 0.0 else 0.0
            if data.tilted:
                below = max(height / max(row[THICKNESS], 1e-300) + 0.5, 0.0)
            layers[layer] += share * max(rest - below, 0.0)
            rest = min(rest, below)
        layers[-1] += share * rest
    bottom, top, cells = fill_cells(slices)
    start, end = shortest_run(cells, 0.95)
    depths.intervals[i, 0] = min(bottom + start * (top - bottom) / CELLS, source[2])
    depths.intervals[i, 1] = max(bottom + end * (top - bottom) / CELLS, source[2])
    best = depths.modes[i]
    for mode in find_modes(slices, bottom, top, cells):
        if mode[PROBABILITY] > best[1, MODE_PROBABILITY]:
            for k, column in enumerate((EAST, NORTH, UP, TIME, PROBABILITY)):
                best[1, k] = mode[column]
            if best[1, MODE_PROBABILITY] > best[0, MODE_PROBABILITY]:
                for k in range(5):
                    best[0, k], best[1, k] = best[1, k], best[0, k]
