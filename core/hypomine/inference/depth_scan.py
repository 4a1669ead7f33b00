"""Step through depth, and step more finely where the probability is.

A branch is one epicentre followed through every level, in one model. There is more than one
where the onsets allow it, as on either side of a line of sensors. `nodes[branch, :sizes[branch]]`
runs from the bottom up.
"""

import math

import numpy as np

from hypomine._compiled import Floats, Integers, Records, inner_kernel, kernel
from hypomine.inference.fit import (
    EAST,
    EE,
    EN,
    LOG_DENSITY,
    MISFIT,
    MODEL,
    NN,
    NORTH,
    SEED,
    UP,
    Fit,
)
from hypomine.inference.level_fit import fit_level
from hypomine.traveltimes.forward import Medium

_MOST_SEEDS = 8
_SPARE_NODES = 120
# In log density below the best: a seed not worth following, and a level that the first few
# models rule out for the others.
_HOPELESS, _RULED_OUT, _SCOUTS = 40.0, 9.0, 12
# The share of all probability by which one step may be wrong, and that one step may hold.
_STEP_ERROR, _STEP_SHARE = 0.003, 0.1
# As a share of the width that all the probability would have at the peak density.
_SHORT_STEP = 0.1
# No step is shorter than this share of the volume's height.
_FINEST = 1e-7


@kernel
def find_seeds(medium: Medium, fit: Fit, starts: Floats) -> Floats:
    """The different nodes that trial sources settle into, each at its own level. Best first."""
    seeds = np.zeros((len(starts), EAST + len(fit.step)))
    trial = np.zeros(seeds.shape[1])
    count = 0
    for start in starts:
        trial[:] = 0.0
        trial[EAST], trial[NORTH], trial[UP] = start[0], start[1], start[2]
        fit_level(medium, fit, trial, 0.1)
        place, known = 0, False
        for i in range(count):
            seed = seeds[i]
            known = known or (seed[UP] == trial[UP] and coincide(seed, trial))
            place += seed[MISFIT] <= trial[MISFIT]
        if not known:
            _insert(seeds, count, place, trial)
            count += 1
    return seeds[: min(count, _MOST_SEEDS)]


@inner_kernel
def coincide(one: Floats, other: Floats) -> bool:
    """Whether each epicentre lies within the other's error ellipse."""
    east, north = one[EAST] - other[EAST], one[NORTH] - other[NORTH]
    return _within(one, east, north) and _within(other, east, north)


@inner_kernel
def _within(node: Floats, east: float, north: float) -> bool:
    """Whether an offset in metres lies within √3 standard deviations of the epicentre."""
    spread = node[NN] * east * east - 2.0 * node[EN] * east * north + node[EE] * north * north
    return spread <= 3.0 * (node[EE] * node[NN] - node[EN] * node[EN])


@inner_kernel
def _copy(source: Floats, target: Floats) -> None:
    """Slice assignment would be slower, and slow to compile."""
    for k in range(len(source)):
        target[k] = source[k]


@inner_kernel
def _insert(nodes: Floats, size: int, place: int, node: Floats) -> None:
    """Into the first `size` nodes, at `place`."""
    for i in range(size, place, -1):
        _copy(nodes[i - 1], nodes[i])
    _copy(node, nodes[place])


@kernel
def sweep(media: Records, fit: Fit, levels: Floats, seeds: Floats) -> tuple[Floats, Integers]:
    """Follow each seed up and down through the levels, in each of the models.

    A seed is dropped if, in the first model, it joins an earlier one or is hopeless beside it.
    """
    size = len(levels)
    nodes = np.empty((len(seeds) * len(media), size + _SPARE_NODES, seeds.shape[1]))
    count, peak = 0, -math.inf
    for s in range(len(seeds)):
        seed, branch = seeds[s], nodes[count]
        first = 0
        while first < size - 1 and levels[first] < seed[UP]:
            first += 1
        seed[MODEL], seed[SEED] = 0, count
        for i in range(first, size):
            _follow(media[0], fit, seed if i == first else branch[i - 1], levels[i], branch[i])
        for i in range(first - 1, -1, -1):
            _follow(media[0], fit, branch[i + 1], levels[i], branch[i])
        best = 0
        for i in range(size):
            if branch[i, LOG_DENSITY] > branch[best, LOG_DENSITY]:
                best = i
        peak = max(peak, branch[best, LOG_DENSITY])
        dropped = fit.heavy_tails and branch[best, LOG_DENSITY] < peak - _HOPELESS
        for earlier in range(count):
            dropped = dropped or coincide(nodes[earlier, best], branch[best])
        count += not dropped

    start, best_at = np.empty(seeds.shape[1]), np.empty(size)
    best_at[:] = -math.inf
    for b in range(count, count * len(media)):
        for i in range(size):
            best_at[i] = max(best_at[i], nodes[b - count, i, LOG_DENSITY])
            peak = max(peak, best_at[i])
        for i in range(size):
            _copy(nodes[b % count, i], start)
            nearby = max(best_at[max(i - 1, 0)], best_at[i], best_at[min(i + 1, size - 1)])
            if b >= _SCOUTS * count and nearby < peak - _RULED_OUT:
                start[MODEL] = b // count
                _copy(start, nodes[b, i])
                continue
            if i > 0:
                # This model differs from the first much as it did one level down.
                for k in range(EAST, len(start)):
                    start[k] += nodes[b, i - 1, k] - nodes[b % count, i - 1, k]
            start[MODEL] = b // count
            _follow(media[b // count], fit, start, levels[i], nodes[b, i])
    sizes = np.empty(count * len(media), np.int64)
    sizes[:] = size
    return nodes[: len(sizes)], sizes


@inner_kernel
def _follow(medium: Medium, fit: Fit, start: Floats, up: float, node: Floats) -> None:
    """Fit `node` at the elevation `up`, from the unknowns of `start`."""
    _copy(start, node)
    node[UP] = up
    fit_level(medium, fit, node, 0.05)


@inner_kernel
def curvature(branch: Floats, size: int, i: int) -> float:
    """Half the second derivative of the log density at a node, or at its inner neighbour."""
    i = min(max(i, 1), size - 2)
    below, at, above = branch[i - 1], branch[i], branch[i + 1]
    rising = (at[LOG_DENSITY] - below[LOG_DENSITY]) / (at[UP] - below[UP])
    leaving = (above[LOG_DENSITY] - at[LOG_DENSITY]) / (above[UP] - at[UP])
    return (leaving - rising) / (above[UP] - below[UP])


@inner_kernel
def peak_density(nodes: Floats, sizes: Integers) -> float:
    """The highest log density of any node."""
    peak = -math.inf
    for b in range(len(sizes)):
        for i in range(sizes[b]):
            peak = max(peak, nodes[b, i, LOG_DENSITY])
    return peak


@kernel
def refine(media: Records, fit: Fit, nodes: Floats, sizes: Integers) -> None:
    """Halve every step that could hold, or hide, a share of the probability."""
    middle, halve = np.empty(nodes.shape[2]), np.empty(nodes.shape[1], np.bool_)
    finest = _FINEST * (fit.bounds[1, 2] - fit.bounds[0, 2])
    for _ in range(24):
        peak, total = peak_density(nodes, sizes), 0.0
        for b in range(len(sizes)):
            for i in range(sizes[b] - 1):
                below, above = nodes[b, i], nodes[b, i + 1]
                density = math.exp(max(below[LOG_DENSITY], above[LOG_DENSITY]) - peak)
                fall = abs(above[LOG_DENSITY] - below[LOG_DENSITY])
                total += density * (above[UP] - below[UP]) / max(1.0 + 0.5 * fall, fall)
        settled = True
        for b in range(len(sizes)):
            branch = nodes[b]
            for i in range(sizes[b] - 1):
                halve[i] = _too_wide(branch, sizes[b], i, peak, total, finest)
            for i in range(sizes[b] - 2, -1, -1):
                if halve[i] and sizes[b] < len(branch):
                    for k in range(len(middle)):
                        middle[k] = 0.5 * (branch[i, k] + branch[i + 1, k])
                    fit_level(media[int(middle[MODEL])], fit, middle, 0.02)
                    _insert(branch, sizes[b], i + 1, middle)
                    sizes[b] += 1
                    settled = False
        if settled:
            break


@inner_kernel
def _too_wide(branch: Floats, size: int, i: int, peak: float, total: float, finest: float) -> bool:
    """Whether the step above node i could hold, or hide, too much of the `total`."""
    width = branch[i + 1, UP] - branch[i, UP]
    top = i if branch[i, LOG_DENSITY] > branch[i + 1, LOG_DENSITY] else i + 1
    height = branch[top, LOG_DENSITY] - peak
    bend = max(abs(curvature(branch, size, i)), abs(curvature(branch, size, i + 1)))
    bulge = 0.25 * bend * width * width
    beyond = min(max(i - 1 if top == i else i + 2, 0), size - 1)
    # Beside a summit, the peak may be far sharper than a parabola.
    summit = branch[beyond, LOG_DENSITY] <= branch[top, LOG_DENSITY]
    allowance = (8.0 if summit else 1.5) * bulge
    # In a step this short, a great bulge is only a cliff, where another wave arrives first.
    if width < _SHORT_STEP * total:
        allowance = min(allowance, 1.0)
    hidden = math.exp(min(height + allowance, 50.0)) * min(bulge, 1.0)
    return width > finest and (
        width * hidden > _STEP_ERROR * total or width * math.exp(height) > _STEP_SHARE * total
    )


@kernel
def least_misfit(medium: Medium, fit: Fit, nodes: Floats, sizes: Integers) -> Floats:
    """The node with the least misfit, after a search of every dip that could hold it."""
    best, trial = nodes[0, 0].copy(), nodes[0, 0].copy()
    for b in range(len(sizes)):
        for i in range(sizes[b]):
            if nodes[b, i, MISFIT] < best[MISFIT]:
                _copy(nodes[b, i], best)
    lowest = best[MISFIT]
    best[MISFIT] = math.inf
    centre = best.copy()
    for b in range(len(sizes)):
        for i in range(sizes[b]):
            below, above = nodes[b, max(i - 1, 0)], nodes[b, min(i + 1, sizes[b] - 1)]
            misfit = nodes[b, i, MISFIT]
            if misfit > min(below[MISFIT], above[MISFIT]):
                continue
            if misfit - (max(below[MISFIT], above[MISFIT]) - misfit) > lowest + 1.0:
                continue
            _copy(nodes[b, i], centre)
            _golden_section(medium, fit, below[UP], above[UP], centre, trial)
            if centre[MISFIT] < best[MISFIT]:
                _copy(centre, best)
    return best


@inner_kernel
def _golden_section(
    medium: Medium, fit: Fit, low: float, high: float, centre: Floats, trial: Floats
) -> None:
    """Move `centre` to the least misfit between two elevations."""
    fit_level(medium, fit, centre, 1e-9)
    while high - low > 20 * _FINEST * (fit.bounds[1, 2] - fit.bounds[0, 2]):
        upward = high - centre[UP] > centre[UP] - low
        _copy(centre, trial)
        trial[UP] += 0.381966 * ((high if upward else low) - centre[UP])
        fit_level(medium, fit, trial, 1e-9)
        if trial[MISFIT] < centre[MISFIT]:
            low, high = (centre[UP], high) if upward else (low, centre[UP])
            _copy(trial, centre)
        else:
            low, high = (low, trial[UP]) if upward else (trial[UP], high)


@kernel
def best_node(nodes: Floats, sizes: Integers) -> Floats:
    """A copy of the node of the highest density."""
    best = nodes[0, 0]
    for b in range(len(sizes)):
        for i in range(sizes[b]):
            if nodes[b, i, LOG_DENSITY] > best[LOG_DENSITY]:
                best = nodes[b, i]
    return best.copy()
