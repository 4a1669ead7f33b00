"""What a linearised map cannot see: another depth that fits a node's observations nearly as well.

Exact observations from the node are fitted at levels ever further up and down its vertical. Noise
makes a locator prefer a level whose chi-square is greater by D with a chance of Phi(-sqrt(D)/2).
"""

import math

import numpy as np

from hypomine._compiled import Floats, inner_kernel, kernel
from hypomine.inference.fit import EAST, MISFIT, NORTH, UP, Fit
from hypomine.inference.level_fit import fit_level
from hypomine.traveltimes.forward import Medium
from hypomine.traveltimes.observations import point_of
from hypomine.traveltimes.simulator import observe_exactly

_STRIDE = 1.45
_SHORTEST = 1 / 150  # of the volume's height
_NARROWINGS = 4
# A level with a greater misfit is never chosen.
_HOPELESS = 18.0
_UNHEARD = 1e9


@kernel
def rival_errors(
    medium: Medium, fit: Fit, nodes: Floats, depth_errors: Floats, sigmas: Floats
) -> Floats:
    """For each node, the most that one other level adds to its RMS error of depth.

    `sigmas` has a row for each node: the error of each onset and then each line, or else inf.
    """
    errors = np.zeros(len(nodes))
    trial, probe = np.zeros(EAST + len(fit.step)), np.zeros(EAST + len(fit.step))
    low, high = fit.bounds[0, 2], fit.bounds[1, 2]
    for n in range(len(nodes)):
        _observe(medium, fit, nodes[n], sigmas[n])
        up, worst = nodes[n, 2], 0.0
        for way in (-1.0, 1.0):
            room = high - up if way > 0 else up - low
            trial[:] = 0.0
            trial[EAST], trial[NORTH] = nodes[n, 0], nodes[n, 1]
            near = middle = near_misfit = middle_misfit = 0.0
            far = max(2.0 * depth_errors[n], _SHORTEST * (high - low))
            while middle < room:
                far = min(far, room)
                misfit = _misfit_at(medium, fit, trial, up + way * far)
                worst = max(worst, _added(far, misfit))
                if near_misfit > middle_misfit <= misfit:
                    for k in range(len(trial)):
                        probe[k] = trial[k]
                    dip = (near, middle, far), (near_misfit, middle_misfit, misfit)
                    worst = max(worst, _in_dip(medium, fit, probe, up, way, *dip))
                near, near_misfit, middle, middle_misfit = middle, middle_misfit, far, misfit
                far *= _STRIDE
        errors[n] = math.sqrt(worst)
    return errors


@inner_kernel
def _added(gap: float, misfit: float) -> float:
    """The square of a miss, times its chance. A misfit is half a chi-square."""
    return 0.5 * math.erfc(0.5 * math.sqrt(misfit)) * gap * gap if misfit < _HOPELESS else 0.0


@inner_kernel
def _misfit_at(medium: Medium, fit: Fit, trial: Floats, up: float) -> float:
    """Half the χ² of the best fit at an elevation."""
    trial[UP] = up
    fit_level(medium, fit, trial, 1.0)
    return max(trial[MISFIT], 0.0)


@inner_kernel
def _in_dip(
    medium: Medium,
    fit: Fit,
    probe: Floats,
    up: float,
    way: float,
    gaps: tuple[float, float, float],
    misfits: tuple[float, float, float],
) -> float:
    """Close in on the bottom of a dip by parabolas."""
    (a, b, c), (at_a, at_b, at_c) = gaps, misfits
    for _ in range(_NARROWINGS):
        left, right = (b - a) * (at_c - at_b), (c - b) * (at_a - at_b)
        gap = b + 0.5 * ((c - b) * right - (b - a) * left) / (left + right)
        if not a < gap < c or gap == b:
            break
        misfit = _misfit_at(medium, fit, probe, up + way * gap)
        if misfit < at_b:
            a, at_a, c, at_c = (b, at_b, c, at_c) if gap > b else (a, at_a, b, at_b)
            b, at_b = gap, misfit
        elif gap > b:
            c, at_c = gap, misfit
        else:
            a, at_a = gap, misfit
    return _added(b, at_b)


@inner_kernel
def _observe(medium: Medium, fit: Fit, node: Floats, sigmas: Floats) -> None:
    """Exact observations from a node, with the errors that they have there."""
    observe_exactly(medium, point_of(node), fit.onsets, fit.lines)
    for i in range(len(fit.onsets)):
        fit.onsets[i]["sigma"] = min(sigmas[i], _UNHEARD)
    for j in range(len(fit.lines)):
        fit.lines[j]["sigma"] = min(sigmas[len(fit.onsets) + j], _UNHEARD)
