"""Turn scanned branches into thin slices of probability, and read a density's shape off them."""

import math

import numpy as np

from hypomine._compiled import Floats, Integers, inner_kernel, kernel
from hypomine.inference.depth_scan import coincide, curvature, peak_density
from hypomine.inference.fit import LOG_DENSITY, MISFIT, SEED, TIME, UP

# A slice is laid out like a node, with two columns put to other uses.
THICKNESS, PROBABILITY, _COLUMNS = MISFIT, LOG_DENSITY, TIME + 1
CELLS = 1000
_CUTS = 4
# Two peaks are separate modes when the density between them falls to this share of the lower.
_VALLEY = 0.4
# Peaks are sought in a density smoothed by this share of its own width. Without that, depths
# would gather on the cusps at layer boundaries.
_SMOOTHING = 0.4


@kernel
def cut_slices(nodes: Floats, sizes: Integers) -> tuple[Floats, float]:
    """The slices, whose probabilities add up to 1, and the log of the density's integral."""
    peak = peak_density(nodes, sizes)
    slices = np.empty((_CUTS * nodes.shape[0] * nodes.shape[1], _COLUMNS))
    count, total = 0, 0.0
    for b in range(len(sizes)):
        for i in range(sizes[b] - 1):
            below, above = nodes[b, i], nodes[b, i + 1]
            if max(below[LOG_DENSITY], above[LOG_DENSITY]) < peak - 16.0:
                continue
            width = above[UP] - below[UP]
            one, other = curvature(nodes[b], sizes[b], i), curvature(nodes[b], sizes[b], i + 1)
            bulge = min(-max(one, other) * width * width, 4.0) if max(one, other) < 0.0 else 0.0
            for cut in range(_CUTS):
                share, row = (cut + 0.5) / _CUTS, slices[count]
                for k in range(_COLUMNS):
                    row[k] = below[k] + share * (above[k] - below[k])
                row[THICKNESS] = width / _CUTS
                density = math.exp(row[LOG_DENSITY] + bulge * share * (1.0 - share) - peak)
                row[PROBABILITY] = density * row[THICKNESS]
                total += row[PROBABILITY]
                count += 1
    for i in range(count):
        slices[i, PROBABILITY] /= total
    return slices[:count], peak + math.log(total)


@kernel
def fill_cells(slices: Floats) -> tuple[float, float, Floats]:
    """The bottom and top of the probable depths, and the probability in equal cells between."""
    bottom, top, least = math.inf, -math.inf, 1e-3 / len(slices)
    for row in slices:
        if row[PROBABILITY] >= least:
            bottom = min(bottom, row[UP] - 0.5 * row[THICKNESS])
            top = max(top, row[UP] + 0.5 * row[THICKNESS])
    cells, height = np.zeros(CELLS), (top - bottom) / CELLS
    for row in slices:
        low = (row[UP] - 0.5 * row[THICKNESS] - bottom) / height
        high = low + row[THICKNESS] / height
        for cell in range(max(int(low), 0), min(int(high) + 1, CELLS)):
            overlap = max(min(high, cell + 1.0) - max(low, cell), 0.0)
            cells[cell] += row[PROBABILITY] * overlap / (high - low)
    return bottom, top, cells


@inner_kernel
def shortest_run(cells: Floats, probability: float) -> tuple[int, int]:
    """The start and end of the fewest neighbouring cells that hold `probability`."""
    best_start, best_end, best_held = 0, len(cells), 0.0
    start, held = 0, 0.0
    for end in range(len(cells)):
        held += cells[end]
        while held - cells[start] >= probability:
            held -= cells[start]
            start += 1
        shorter = (best_end - best_start) - (end + 1 - start)
        if held >= probability and (shorter > 0 or (shorter == 0 and held > best_held)):
            best_start, best_end, best_held = start, end + 1, held
    return best_start, best_end


@kernel
def find_modes(slices: Floats, bottom: float, top: float, cells: Floats) -> Floats:
    """One row like a slice for each separate peak, whose PROBABILITY is that of the whole mode."""
    smooth, height = _smoothed(cells), (top - bottom) / CELLS
    seeds = 0
    for row in slices:
        seeds = max(seeds, int(row[SEED]) + 1)
    modes, count = np.zeros((16 * seeds, _COLUMNS)), 0
    low, peak, valley = -math.inf, 0, 0
    for cell in range(CELLS + 1):
        last = cell == CELLS
        if last or smooth[valley] < _VALLEY * min(smooth[peak], smooth[cell]):
            high = math.inf if last else bottom + (valley + 0.5) * height
            first = count
            for seed in range(seeds):
                if count < len(modes):
                    mode = modes[count]
                    _climb(slices, seed, low, high, bottom + (peak + 0.5) * height, mode)
                    count += mode[PROBABILITY] > 1e-3 and not _absorbed(modes[first:count], mode)
            low, peak, valley = high, cell, cell
        elif smooth[cell] > smooth[peak]:
            peak = valley = cell
        elif smooth[cell] < smooth[valley]:
            valley = cell
    return modes[:count]


@kernel
def _smoothed(cells: Floats) -> Floats:
    """By an exponential filter, run both ways twice, which is nearly a bell curve."""
    squares = 0.0
    for probability in cells:
        squares += probability * probability
    # For a bell curve, this is its standard deviation in cells.
    width = 1.0 / (2.0 * math.sqrt(math.pi) * squares)
    keep = math.exp(-2.0 / (_SMOOTHING * width))
    smooth = cells.copy()
    for _ in range(2):
        for i in range(1, CELLS):
            smooth[i] += keep * (smooth[i - 1] - smooth[i])
        for i in range(CELLS - 2, -1, -1):
            smooth[i] += keep * (smooth[i + 1] - smooth[i])
    return smooth


@inner_kernel
def _climb(slices: Floats, seed: int, low: float, high: float, up: float, mode: Floats) -> None:
    """Mean shift from `up`, among one seed's slices between two valleys."""
    total = mean = square = 0.0
    for row in slices:
        if row[SEED] == seed and low <= row[UP] < high:
            total += row[PROBABILITY]
            mean += row[PROBABILITY] * (row[UP] - up)
            square += row[PROBABILITY] * ((row[UP] - up) ** 2 + row[THICKNESS] ** 2)
    if total > 1e-3:
        # The kernel below has a standard deviation of 0.38 of its reach.
        reach = _SMOOTHING / 0.38 * math.sqrt(square / total - (mean / total) ** 2)
        for _ in range(40):
            weights = 0.0
            for k in range(len(mode)):
                mode[k] = 0.0
            for row in slices:
                if row[SEED] == seed and low <= row[UP] < high:
                    closeness = 1.0 - ((row[UP] - up) / reach) ** 2
                    if closeness > 0.0:
                        weight = row[PROBABILITY] * closeness * closeness
                        weights += weight
                        for k in range(len(mode)):
                            mode[k] += weight * row[k]
            if weights == 0.0:
                reach *= 2.0
                continue
            for k in range(len(mode)):
                mode[k] /= weights
            shift, up = mode[UP] - up, mode[UP]
            if abs(shift) < 2e-3 * reach:
                break
    mode[PROBABILITY] = total


@inner_kernel
def _absorbed(earlier: Floats, mode: Floats) -> bool:
    """Add a mode to an earlier one of the same depth, if their epicentres cannot be told apart."""
    for i in range(len(earlier)):
        other = earlier[i]
        if coincide(other, mode):
            total = other[PROBABILITY] + mode[PROBABILITY]
            if mode[PROBABILITY] > other[PROBABILITY]:
                for k in range(len(mode)):
                    other[k] = mode[k]
            other[PROBABILITY] = total
            return True
    return False
