"""Error laws under which a wrong pick, or a miswired sensor, is down-weighted.

An onset is Gaussian, but now and then an outlier from a wide Cauchy law. A direction follows
Student's t, but now and then points anywhere. Each function sets the weights for the next
least-squares step.
"""

import math

import numpy as np

from hypomine._compiled import Floats, Record, Records, inner_kernel, kernel
from hypomine.inference.fit import Fit

OUTLIER_SHARE, OUTLIER_WIDTH = 0.05, 8.0
_STRAY_SHARE = 0.04
# Four degrees of freedom, at the width that keeps the stated RMS angle. It multiplies r².
_NARROWING = 0.5
# The weight of a direction that fits perfectly.
FULL_LINE_WEIGHT = 6.0 * _NARROWING


@inner_kernel
def _onset_law(square: float) -> tuple[float, float]:
    """The weight and the likelihood of a squared residual, in units of its uncertainty.

    L = (1 - ε) N(r; 0, 1) + ε Cauchy(r; 0, γ), and the weight is -d ln L / d(r²/2).
    """
    spread = 1.0 / (OUTLIER_WIDTH**2 + square)
    outlier = OUTLIER_SHARE * OUTLIER_WIDTH / math.pi * spread
    sound = 0.0
    if square < 60.0:
        sound = (1.0 - OUTLIER_SHARE) / math.sqrt(2.0 * math.pi) * math.exp(-0.5 * square)
    return (sound + 2.0 * spread * outlier) / (sound + outlier), sound + outlier


@inner_kernel
def _line_law(line: Record, scale: float, square: float) -> tuple[float, float]:
    """The same for a direction's squared miss: Student's t, and a share spread over the sphere."""
    sigma, closeness = line["sigma"] * scale, 1.0 / (1.0 + _NARROWING * square)
    if line["azimuth_only"]:
        power, stray = 2.5, _STRAY_SHARE / math.pi
        sound = 0.75 * math.sqrt(_NARROWING * closeness) * closeness**2 / sigma
    else:
        power, stray = 3.0, _STRAY_SHARE / (2.0 * math.pi)
        sound = 2.0 * _NARROWING / math.pi * closeness**3 / sigma**2
    sound *= 1.0 - _STRAY_SHARE
    return 2.0 * power * _NARROWING * closeness * sound / (sound + stray), sound + stray


@kernel
def onset_weights(residuals: Floats) -> Floats:
    """From residuals in units of their uncertainties. A perfect pick has nearly 1."""
    weights = np.empty(len(residuals))
    for i in range(len(weights)):
        weights[i] = _onset_law(residuals[i] ** 2)[0]
    return weights


@kernel
def line_weights(lines: Records, squares: Floats) -> Floats:
    """From squared misses in units of their uncertainties."""
    weights = np.empty(len(lines))
    for j in range(len(weights)):
        weights[j] = _line_law(lines[j], 1.0, squares[j])[0]
    return weights


@inner_kernel
def weigh(fit: Fit) -> float:
    """Minus the log likelihood of the residuals."""
    count, misfit, product = len(fit.onsets), 0.0, 1.0
    for i in range(count):
        fit.weights[i], likelihood = _onset_law(fit.residuals[i] ** 2)
        product *= likelihood
        if product < 1e-200:
            misfit, product = misfit - math.log(product), 1.0
    misfit += count * math.log(fit.onset_scale) - math.log(product)

    for j in range(len(fit.lines)):
        i = count + 2 * j
        square = fit.residuals[i] ** 2 + fit.residuals[i + 1] ** 2
        weight, likelihood = _line_law(fit.lines[j], fit.line_scale, square)
        fit.weights[i] = fit.weights[i + 1] = weight
        misfit -= math.log(likelihood)
    return misfit


@inner_kernel
def scale_prior(scale: float) -> float:
    """The log odds that errors are about `scale` times wider than stated."""
    return -2.0 - 0.5 * math.log(scale) if scale > 1.0 else 0.0


@inner_kernel
def weigh_lines_at_any_scale(fit: Fit) -> float:
    """Minus the log likelihood of the directions, whose errors may all be wider than stated."""
    first, total = len(fit.onsets), 0.0
    for i in range(first, len(fit.weights)):
        fit.weights[i] = 0.0
    if len(fit.lines) == 0:
        return 0.0
    top = -math.inf
    for scale in (1.0, 3.0, 9.0):
        logs, product = scale_prior(scale), 1.0
        for j in range(len(fit.lines)):
            square = (
                fit.residuals[first + 2 * j] ** 2 + fit.residuals[first + 2 * j + 1] ** 2
            ) / scale**2
            # The second weight of each line is scratch until the end.
            weight, likelihood = _line_law(fit.lines[j], scale, square)
            fit.weights[first + 2 * j + 1], product = weight / scale**2, product * likelihood
            if not 1e-200 < product < 1e200:
                logs, product = logs + math.log(product), 1.0
        logs += math.log(product)
        kept, share = math.exp(min(top - logs, 0.0)), math.exp(min(logs - top, 0.0))
        top, total = max(top, logs), kept * total + share
        for i in range(first, len(fit.weights), 2):
            fit.weights[i] = kept * fit.weights[i] + share * fit.weights[i + 1]
    for i in range(first, len(fit.weights), 2):
        fit.weights[i] = fit.weights[i + 1] = fit.weights[i] / total
    return -top - math.log(total)


@inner_kernel
def weigh_gently(fit: Fit) -> float:
    """For a source that is still far off, where every pick would pass for an outlier.

    Weights fall off only beyond the residuals' typical size, which is returned.
    """
    count, logs, product = len(fit.onsets), 0.0, 1.0
    for i in range(count):
        product *= 1.0 + fit.residuals[i] ** 2
        if product > 1e200:
            logs, product = logs + math.log(product), 1.0
    typical = math.exp((logs + math.log(product)) / max(count, 1))
    for i in range(count):
        fit.weights[i] = 4.0 / (4.0 * typical + fit.residuals[i] ** 2)
    for i in range(count, len(fit.weights), 2):
        square = fit.residuals[i] ** 2 + fit.residuals[i + 1] ** 2
        fit.weights[i] = fit.weights[i + 1] = 4.0 / (4.0 + square)
    return math.sqrt(typical)
