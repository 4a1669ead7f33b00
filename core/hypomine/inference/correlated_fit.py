"""One Gauss-Newton step at one level, when the arrival times' errors are correlated.

Neighbouring paths share errors, so a pick's own residual says little. Each pick is judged by what
the others predict of it instead. The worst is set aside, then the worst of the rest, and so on.
Every such account, with its errors as stated or wider, is weighed by its marginal likelihood.
"""

import math

from hypomine._compiled import Floats, inner_kernel, summing_kernel
from hypomine.inference.epicentre import step_epicentre, volume_precision
from hypomine.inference.fit import BY_EAST, BY_MODEL, BY_NORTH, BY_TIME, EAST, Fit
from hypomine.inference.heavy_tails import (
    OUTLIER_SHARE,
    OUTLIER_WIDTH,
    scale_prior,
    weigh_lines_at_any_scale,
)

# Rows of `fit.work`. Its columns are the unknowns, a probe for each of them, the picks, and the
# data. From _PIVOTS on come the rows that have been eliminated.
_DIAGONAL, _DATA, _ASIDE, _SUMS, _PIVOTS = range(5)
# What `_SUMS` holds of all the accounts: the log of their unit, and weighted sums.
_UNIT, _TOTAL, _X, _Y, _XX, _XY, _YY, _SCALE = range(8)
# A pick nearer than this many squared errors to the others' prediction is never set aside.
_SUSPECT = 3.0
# Setting more aside ends once the log likelihood has fallen this far below its best.
_HOPELESS = 8.0
_FEWEST_KEPT = 5
# Most outliers are late: a wave has gone round a void, or a weak first arrival was missed.
_EARLY_ODDS, _LATE_ODDS = 0.8 * OUTLIER_SHARE, 4.0 * OUTLIER_SHARE
_ROOT_TWO_PI = math.sqrt(2.0 * math.pi)


@inner_kernel
def correlated_step(fit: Fit, node: Floats, radius: float) -> float:
    """Set `fit.step`, the weights, and the epicentre's normal matrix. Returns the misfit.

    That is minus the log likelihood, with all the unknowns but the epicentre integrated out.
    """
    sums, normal, count = fit.work[_SUMS], fit.normal, len(fit.step)
    _weigh_accounts(fit, node)
    east, north = sums[_X] / sums[_TOTAL], sums[_Y] / sums[_TOTAL]
    ee, nn = sums[_XX] / sums[_TOTAL] - east * east, sums[_YY] / sums[_TOTAL] - north * north
    en = sums[_XY] / sums[_TOTAL] - east * north
    # Far from the fit, rounding may leave the variances less than nothing.
    least = 1e-12 * (abs(ee) + abs(nn) + east * east + north * north)
    ee, nn = max(ee, 0.0) + least, max(nn, 0.0) + least
    determinant = max(ee * nn - en * en, 1e-12 * ee * nn)
    a, b, c = nn / determinant, -en / determinant, ee / determinant

    step, design, first, misfit = fit.step, fit.design, len(fit.onsets), 0.0
    step[BY_EAST], step[BY_NORTH] = (east, north) if first > _FEWEST_KEPT else (0.0, 0.0)
    for attempt in range(6):
        for i in range(first, len(fit.residuals)):
            moved = design[BY_EAST, i] * step[BY_EAST] + design[BY_NORTH, i] * step[BY_NORTH]
            fit.residuals[i] = design[count, i] - moved
        x, y, last = step[BY_EAST] - east, step[BY_NORTH] - north, misfit
        misfit = 0.5 * (a * x * x + 2.0 * b * x * y + c * y * y) + weigh_lines_at_any_scale(fit)
        if attempt == 5 or (attempt > 0 and abs(last - misfit) < 0.1):
            break
        normal[0, 0], normal[1, 0], normal[1, 1] = a, b, c
        normal[count, 0], normal[count, 1] = a * east + b * north, b * east + c * north
        for i in range(first, len(fit.residuals)):
            for k in range(2):
                normal[count, k] += fit.weights[i] * design[k, i] * design[count, i]
                for j in range(k + 1):
                    normal[k, j] += fit.weights[i] * design[k, i] * design[j, i]
        step_epicentre(fit, node, radius)
    for k in range(BY_TIME, count):
        normal[k, k] = 1.0
    return misfit - sums[_UNIT] - math.log(sums[_TOTAL]) + 0.5 * math.log(determinant)


@inner_kernel
def typical_scale(fit: Fit) -> float:
    """After a step: how many times wider than expected the times scatter."""
    return fit.work[_SUMS, _SCALE] / fit.work[_SUMS, _TOTAL]


@inner_kernel
def _weigh_accounts(fit: Fit, node: Floats) -> None:
    """Fill `_SUMS`, the picks' weights, and the unknowns of the best account."""
    work, count, picks = fit.work, len(fit.step), len(fit.onsets)
    first, diagonal, data, aside = 2 * count, work[_DIAGONAL], work[_DATA], work[_ASIDE]
    logs = _start(fit, node)
    for k in range(count):
        logs -= 0.5 * math.log(_eliminate(work, k, k, first + picks))

    for k in range(_SCALE + 1):
        work[_SUMS, k] = 0.0
    work[_SUMS, _UNIT] = -math.inf
    for i in range(picks):
        fit.weights[i] = aside[i] = 0.0
    timed = picks - fit.clocks
    spare, most = max(timed - 3, 0), max(min(picks // 3, timed - _FEWEST_KEPT), 0)
    x, y, spread = _epicentre(work, count, count)
    best = latest = _add(fit, logs, data[first + picks], spare, x, y, spread, -1)
    for stage in range(most + 1):
        if latest >= best:
            best = latest
            for k in range(BY_TIME, count):
                fit.step[k] = -data[count + k]
        if stage == most or latest < best - _HOPELESS:
            break
        worst, largest, next_logs, square = -1, _SUSPECT, 0.0, data[first + picks]
        for i in range(picks):
            if not aside[i] and diagonal[first + i] > 1e-9:
                gain = data[first + i] ** 2 / diagonal[first + i]
                largest = max(largest, gain)
                worst = i if gain == largest else worst
        if worst < 0:
            break
        for i in range(picks):
            pull, precision = data[first + i], diagonal[first + i]
            if (
                aside[i]
                or precision <= 1e-9
                or pull * pull / precision < max(_SUSPECT, 0.2 * largest)
            ):
                continue
            # The others predict this pick to 1 / √precision, and it misses by pull / precision.
            width = OUTLIER_WIDTH**2 + 1.0 / precision
            cauchy = math.sqrt(width / precision) / (math.pi * (width + (pull / precision) ** 2))
            odds = _LATE_ODDS if pull > 0.0 else _EARLY_ODDS
            own = logs + math.log(odds * _ROOT_TWO_PI * cauchy)
            east = _entry(work, count + stage, count + BY_EAST, first + i)
            north = _entry(work, count + stage, count + BY_NORTH, first + i)
            wider = (
                spread[0] + east * east / precision,
                spread[1] + east * north / precision,
                spread[2] + north * north / precision,
            )
            moved = x + east * pull / precision, y + north * pull / precision
            rest = square - pull * pull / precision
            found = _add(fit, own, rest, spare - 1, moved[0], moved[1], wider, i)
            if i == worst:
                latest, next_logs = found, own
        row = work[_PIVOTS + count + stage]
        for k in range(count):
            row[k], row[count + k] = 0.0, 0.0
        for i in range(picks):
            row[first + i] = fit.precision[worst, i]
        row[first + picks] = fit.residuals[worst]
        aside[worst] = 1.0
        _eliminate(work, count + stage, first + worst, first + picks)
        x, y, spread = _epicentre(work, count + stage + 1, count)
        spare, logs = spare - 1, next_logs
    for i in range(picks):
        fit.weights[i] = 1.0 - fit.weights[i] / work[_SUMS, _TOTAL]


@summing_kernel
def _start(fit: Fit, node: Floats) -> float:
    """Lay out [AᵀPA + Λ, I, AᵀP, AᵀPr] for the design A, precision P and priors Λ.

    Returns the part of the log likelihood that the picks' variances give.
    """
    work, design, precision = fit.work, fit.design, fit.precision
    count, picks, logs, product = len(fit.step), len(fit.onsets), 0.0, 1.0
    first = 2 * count
    for i in range(picks):
        product *= design[BY_TIME, i] * fit.onsets[i]["sigma"]
        if product < 1e-200:
            logs, product = logs + math.log(product), 1.0
        # Slower rock makes the times more sensitive to the source, too.
        time, later = design[BY_TIME, i] * fit.onsets[i]["time"] - design[count, i], 0.0
        for k in range(BY_MODEL, count - fit.clocks):
            later += design[k, i] * node[EAST + k]
        factor = min(max(1.0 + later / max(time, 1e-300), 0.5), 2.0)
        design[BY_EAST, i] *= factor
        design[BY_NORTH, i] *= factor
        design[count, i] = min(max(design[count, i], -1e6), 1e6)
    for k in range(count + 1):
        row = work[_PIVOTS + k] if k < count else work[_DATA]
        own, weighted = design[k], row[first:]
        for i in range(picks):
            total = 0.0
            for j in range(picks):
                total += precision[i, j] * own[j]
            weighted[i] = total
        for j in range(k if k < count else 0, count + 1):
            total = 0.0
            for i in range(picks):
                total += weighted[i] * design[j, i]
            row[j if j < count else first + picks] = total
        for j in range(count):
            row[count + j] = j == k
            row[j] = row[j] if j >= k or k == count else work[_PIVOTS + j, k]
        if k < BY_TIME:
            row[k] += volume_precision(fit, k) + 1e-12 * row[k]
        elif k < count:
            row[k] += k >= BY_MODEL or picks == 0
    for k in range(first):
        work[_DIAGONAL, k] = 0.0
    for i in range(picks):
        work[_DIAGONAL, first + i], fit.residuals[i] = precision[i, i], work[_DATA, first + i]
    return logs + math.log(product)


@summing_kernel
def _eliminate(work: Floats, k: int, column: int, last: int) -> float:
    """Take the k-th row, whose pivot is in `column`, out of the data and the diagonal.

    The row is left divided by the root of the pivot, which is returned.
    """
    row, data, diagonal = work[_PIVOTS + k], work[_DATA], work[_DIAGONAL]
    for j in range(k):
        earlier = work[_PIVOTS + j]
        factor = earlier[column]
        for i in range(last + 1):
            row[i] -= factor * earlier[i]
    pivot = max(row[column], 1e-300)
    scale = 1.0 / math.sqrt(pivot)
    factor = row[last] * scale
    for i in range(last + 1):
        row[i] *= scale
        data[i] -= factor * row[i]
        diagonal[i] -= row[i] * row[i]
    return pivot


@inner_kernel
def _entry(work: Floats, rows: int, probe: int, column: int) -> float:
    """What the eliminated rows have left where a probe meets another column."""
    total = 0.0
    for k in range(_PIVOTS, _PIVOTS + rows):
        total -= work[k, probe] * work[k, column]
    return total


@inner_kernel
def _epicentre(
    work: Floats, rows: int, count: int
) -> tuple[float, float, tuple[float, float, float]]:
    """The step east and north, and its covariance, as the probes have them."""
    east, north, diagonal = count + BY_EAST, count + BY_NORTH, work[_DIAGONAL]
    spread = -diagonal[east], -_entry(work, rows, east, north), -diagonal[north]
    return -work[_DATA, east], -work[_DATA, north], spread


@inner_kernel
def _add(
    fit: Fit,
    logs: float,
    square: float,
    spare: int,
    x: float,
    y: float,
    spread: tuple[float, float, float],
    suspect: int,
) -> float:
    """Add an account to the sums, and return its log likelihood.

    It leaves the χ² `square` on `spare` degrees of freedom. Its errors are as expected, or wider
    by the factor that fits best. `suspect` is set aside, besides those in `_ASIDE`.
    """
    sums, square = fit.work[_SUMS], max(square, 0.0)
    variance = max(square / (spare + 0.5), 4.0)
    plain = logs - 0.5 * square
    scale = math.sqrt(variance)
    wide = logs - 0.5 * square / variance - spare * math.log(scale) + scale_prior(scale)
    top, picks = max(plain, wide), len(fit.onsets)
    if top > sums[_UNIT]:
        shrink, sums[_UNIT] = math.exp(sums[_UNIT] - top), top
        for k in range(_TOTAL, _SCALE + 1):
            sums[k] *= shrink
        for i in range(picks):
            fit.weights[i] *= shrink
    if top < sums[_UNIT] - 30.0:
        return top
    plain, wide = math.exp(plain - sums[_UNIT]), math.exp(wide - sums[_UNIT])
    weight, widened = plain + wide, plain + wide * variance
    sums[_TOTAL] += weight
    sums[_X] += weight * x
    sums[_Y] += weight * y
    sums[_XX] += weight * x * x + widened * spread[0]
    sums[_XY] += weight * x * y + widened * spread[1]
    sums[_YY] += weight * y * y + widened * spread[2]
    sums[_SCALE] += plain + wide * scale
    if suspect >= 0:
        fit.weights[suspect] += weight
        for i in range(picks):
            fit.weights[i] += weight * fit.work[_ASIDE, i]
    return top
