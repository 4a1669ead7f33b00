"""The best epicentre and origin time at one elevation, and how probable that elevation is.

The unknowns are the epicentre, the origin time, and any freedom of the model. They are fitted by
Gauss-Newton and then integrated out (Laplace). Depth is left to the caller: it is far from linear.
"""

import math

from hypomine._compiled import Floats, inner_kernel, summing_kernel
from hypomine.inference.correlated_fit import correlated_step
from hypomine.inference.epicentre import step_epicentre, volume_precision
from hypomine.inference.fit import (
    BY_EAST,
    BY_MODEL,
    BY_NORTH,
    BY_TIME,
    EAST,
    EE,
    EN,
    FLOOR,
    LEVEL,
    LOG_DENSITY,
    MISFIT,
    NN,
    NORTH,
    RATE,
    SATURATION,
    UP,
    Fit,
)
from hypomine.inference.heavy_tails import weigh, weigh_gently
from hypomine.mine.grid import Point
from hypomine.traveltimes.forward import Medium, fill_layer_times, travel_time
from hypomine.traveltimes.observations import line_miss

# A velocity gradient g shortens a ray of length x by (g x)² / 24 of its time, with this RMS.
BEND = 1.4 / 24
# A clock's prior, in errors of the first pick. It only holds an offset that no pick bears on.
_ANY_OFFSET = 1e4


@inner_kernel
def fit_level(medium: Medium, fit: Fit, node: Floats, tolerance: float) -> None:
    """Fit a node in place, from the values in it. `tolerance` is in standard deviations.

    Its log density is -χ²/2 - ln det(JᵀWJ)/2, with χ² taking in the priors on the model's freedom.
    """
    step = fit.step
    radius = 0.25 * max(fit.bounds[1, 0] - fit.bounds[0, 0], fit.bounds[1, 1] - fit.bounds[0, 1])
    last_east = last_north = misfit = 0.0
    near = False
    for attempt in range(60):
        bend = linearise(medium, fit, (node[EAST], node[NORTH], node[UP]))
        if len(fit.work):
            misfit = correlated_step(fit, node, radius)
        elif fit.heavy_tails:
            near = _approach(fit, node, radius, bend, near or attempt > 40)
            if near:
                misfit = _settle(fit, node, radius)
        else:
            _solve(fit, node, radius)
            misfit = 0.5 * _fill_residuals(fit) + _prior(fit)
        node[EAST] += step[0]
        node[NORTH] += step[1]
        for k in range(BY_TIME, len(step)):
            node[EAST + k] = step[k]
        length = math.sqrt(step[0] * step[0] + step[1] * step[1])
        # A step too short to feel the wavefronts' curvature needs no second look.
        if length * length * bend < tolerance:
            break
        # Turning back means that a kink was crossed, where another wave arrives first.
        if step[0] * last_east + step[1] * last_north < 0.0:
            radius = 0.5 * min(length, math.hypot(last_east, last_north))
        last_east, last_north = step[0], step[1]

    normal = fit.normal
    determinant = normal[0, 0] * normal[1, 1] - normal[1, 0] * normal[1, 0]
    node[EE], node[NN] = normal[1, 1] / determinant, normal[0, 0] / determinant
    node[EN] = -normal[1, 0] / determinant
    logs = 0.0
    for k in range(BY_TIME, len(step)):
        determinant *= normal[k, k]
        if determinant > 1e200:
            logs, determinant = logs + math.log(determinant), 1.0
    node[MISFIT] = misfit
    node[LOG_DENSITY] = -misfit - 0.5 * (logs + math.log(determinant))


@inner_kernel
def _approach(fit: Fit, node: Floats, radius: float, bend: float, near: bool) -> bool:
    """Step under gentle weights. Returns whether the true error laws can now take over."""
    step = fit.step
    for k in range(len(step)):
        step[k] = node[EAST + k] if k >= BY_TIME else 0.0
    _fill_residuals(fit)
    if near:
        return True
    last = math.inf
    for _ in range(12):
        typical = weigh_gently(fit)
        if typical < 1.6 or typical > 0.7 * last:
            break
        last = typical
        _solve(fit, node, radius)
        _fill_residuals(fit)
    return (step[0] * step[0] + step[1] * step[1]) * bend < 1.0


@inner_kernel
def _settle(fit: Fit, node: Floats, radius: float) -> float:
    """Reweight until the misfit stops falling."""
    misfit = weigh(fit) + _prior(fit)
    for _ in range(8):
        _solve(fit, node, radius)
        _fill_residuals(fit)
        misfit, last = weigh(fit) + _prior(fit), misfit
        if last - misfit < 0.3:
            break
    return misfit


@inner_kernel
def _prior(fit: Fit) -> float:
    """Minus the log prior of the model's freedom, which is fitted in standard deviations."""
    total = 0.0
    for k in range(BY_MODEL, len(fit.step)):
        total += 0.5 * fit.step[k] ** 2
    return total


@inner_kernel
def linearise(medium: Medium, fit: Fit, source: Point) -> float:
    """Fill the design at a trial source. Returns the most that any row curves, per m².

    An onset's row is (t - T) / σ = (∇T·δx + t₀ + Σ ∂T/∂m m) / σ, and a direction has two such.
    """
    design, data, freedom, bend = fit.design, len(fit.step), fit.freedom, 0.0
    spreads = fit.spreads
    for i in range(len(fit.onsets)):
        onset = fit.onsets[i]
        ray = travel_time(medium, onset, source)
        weight = 1.0 / (onset["sigma"] * fit.onset_scale)
        if len(fit.work):
            growing = spreads[RATE, i] * ray.time**2 / (1.0 + spreads[SATURATION, i] * ray.time)
            weight = 1.0 / math.sqrt(spreads[FLOOR, i] + growing)
        design[BY_EAST, i], design[BY_NORTH, i] = weight * ray.gradient[0], weight * ray.gradient[1]
        design[BY_TIME, i], design[data, i] = weight, weight * (onset["time"] - ray.time)
        bend = max(bend, 0.5 * weight * ray.curvature)
        for k in range(fit.clocks):
            offset = _ANY_OFFSET * fit.onsets[0]["sigma"] * (onset["clock"] == k + 1)
            design[data - fit.clocks + k, i] = weight * offset
        if data > BY_MODEL:
            row = BY_MODEL + len(fit.layer_times)
            if row > BY_MODEL:
                fill_layer_times(medium, onset, source, ray, fit.layer_times)
            for k in range(BY_MODEL, row):
                design[k, i] = weight * freedom.layer * fit.layer_times[k - BY_MODEL]
            is_s = float(onset["phase"])
            for size, time in (
                (freedom.common, ray.time),
                (freedom.p, (1.0 - is_s) * ray.time),
                (freedom.s, is_s * ray.time),
                (freedom.q, ray.intercept),
            ):
                if size > 0.0:
                    design[row, i] = weight * size * time
                    row += 1
            if freedom.gradient > 0.0:
                height = 0.5 * (source[2] + onset["up"]) - spreads[LEVEL, i]
                design[row, i] = weight * freedom.gradient * height * ray.time
                square = (source[0] - onset["east"]) ** 2 + (source[1] - onset["north"]) ** 2
                design[row + 1, i] = (
                    weight * ray.time * min(BEND * freedom.gradient**2 * square, 0.3)
                )

    for j in range(len(fit.lines)):
        miss = line_miss(medium, fit.lines[j], source)
        weight = 1.0 / (fit.lines[j]["sigma"] * fit.line_scale)
        bend = max(bend, weight * miss.curvature)
        for part in range(2):
            i = len(fit.onsets) + 2 * j + part
            design[BY_EAST, i] = weight * miss.gradients[part][0]
            design[BY_NORTH, i] = weight * miss.gradients[part][1]
            design[data, i] = -weight * miss.sines[part]
    return bend


@summing_kernel
def _solve(fit: Fit, node: Floats, radius: float) -> None:
    """Least squares for `fit.step`, with the epicentre kept in the volume and within `radius`."""
    design, normal, step = fit.design, fit.normal, fit.step
    count = len(step)
    for k in range(count + 1):
        for j in range(min(k + 1, count)):
            total = 0.0
            for i in range(design.shape[1]):
                total += fit.weights[i] * design[k, i] * design[j, i]
            normal[k, j] = total
    for k in range(2):
        normal[k, k] += volume_precision(fit, k) + 1e-12 * normal[k, k]
    if len(fit.onsets) == 0:
        normal[BY_TIME, BY_TIME] = 1.0
    for k in range(BY_MODEL, count):
        normal[k, k] += 1.0

    for k in range(count - 1, BY_NORTH, -1):
        for i in range(k):
            factor = normal[k, i] / normal[k, k]
            normal[count, i] -= factor * normal[count, k]
            for j in range(i + 1):
                normal[i, j] -= factor * normal[k, j]
    step_epicentre(fit, node, radius)
    for k in range(BY_TIME, count):
        total = normal[count, k]
        for j in range(k):
            total -= normal[k, j] * step[j]
        step[k] = total / normal[k, k]


@summing_kernel
def _fill_residuals(fit: Fit) -> float:
    """What is left of the data after `fit.step`. Returns its sum of squares."""
    design, residuals, count, total = fit.design, fit.residuals, len(fit.step), 0.0
    for i in range(len(residuals)):
        residuals[i] = design[count, i]
    for k in range(count):
        step = fit.step[k]
        for i in range(len(residuals)):
            residuals[i] -= design[k, i] * step
    for i in range(len(residuals)):
        total += residuals[i] * residuals[i]
    return total
