"""Mark suspect picks by the condition numbers of subsets of sensors (Niewiadomski 1987, Eq 13).

Consistent picks make the right-hand side of the linear system a combination of its columns, so
that the two together are nearly singular. The columns are first made orthonormal: otherwise a
flat array would look singular whatever its picks.
"""

import math
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from hypomine._compiled import Floats, Integers
from hypomine.errors import RefusedError
from hypomine.events.observations import Event, Phase
from hypomine.events.origins import Refusal
from hypomine.inference.problem import Problem
from hypomine.inference.settings import Settings
from hypomine.location import posterior
from hypomine.location.linear import mt_isa_system, one_phase, uniform_rock
from hypomine.location.methods import pose_corrected
from hypomine.mine.sensors import Network
from hypomine.traveltimes.observations import positions_of
from hypomine.velocity.layered import VelocityModel

_SMALLEST_SUBSET, _MOST_SUBSETS = 6, 2000
# A suspect's residual is this many errors, or else so far beyond the others' that chance is this.
_FAR_ERRORS, _CHANCE = 4.5, 2e-4
# Of the uncertainty: exact times are still rounded.
_FINEST = 1e-3


@dataclass(frozen=True)
class Screening:
    """A mark is the mean log10 condition number of the subsets that hold the sensor: low is bad.

    Each row of `subsets` lists places in `marks`.
    """

    phase: Phase
    marks: dict[str, float]
    suspects: tuple[str, ...]
    subsets: Integers
    condition_numbers: Floats


def screen(
    event: Event, network: Network, model: VelocityModel, settings: Settings
) -> Screening | Refusal:
    problem = one_phase(
        pose_corrected(event, network, model, replace(settings, method="screening"))
    )
    try:
        problem.require_picks(_SMALLEST_SUBSET + 1, sensors=_SMALLEST_SUBSET)
        trial = posterior.locate(problem)
    except RefusedError as refusal:
        return Refusal("screening", str(refusal), problem.warnings)
    rays = problem.rays_from(trial.position)
    times, gradients = rays.time, rays.gradient
    residuals = np.array([arrival.residual for arrival in trial.arrivals])
    design = np.column_stack([gradients, np.ones(len(times)), residuals])
    design /= problem.onsets["sigma"][:, None]

    subsets = _subsets(len(times))
    if rock := uniform_rock(problem, problem.onsets):
        places = np.array(positions_of(problem.onsets)) * rock[1]
        systems = mt_isa_system(places[subsets], problem.onsets["time"][subsets], rock[0])
        # Rows of equal length. A sensor at the first one's place gives none.
        systems /= np.maximum(
            np.linalg.norm(systems[..., :4], axis=2, keepdims=True), 1e-3 * problem.size
        )
        sizes = np.linalg.norm(systems[..., 4], axis=1)
    else:
        systems = design[subsets]
        sizes = np.linalg.norm((times / problem.onsets["sigma"])[subsets], axis=1)
    sines = np.clip(_unexplained(systems) / np.maximum(sizes, 1e-300), 1e-12, 1.0)
    conditions = (1 + np.sqrt(1 - sines**2)) / sines

    logs = np.repeat(np.log10(conditions), subsets.shape[1])
    marks = np.bincount(subsets.ravel(), logs) / np.bincount(subsets.ravel())
    names = [pick.sensor for pick in problem.picks]
    suspects = tuple(names[i] for i in _suspects(problem, design, marks))
    by_name = dict(zip(names, marks.tolist(), strict=True))
    return Screening(problem.picks[0].phase, by_name, suspects, subsets, conditions)


def _subsets(count: int) -> Integers:
    """Small enough that many hold no bad pick. Each keeps the order of arrival."""
    size = max(_SMALLEST_SUBSET, min(count // 2 + 1, 12))
    if math.comb(count, size) <= _MOST_SUBSETS:
        return np.array(list(combinations(range(count), size)))
    shuffled = np.random.default_rng(0).random((_MOST_SUBSETS, count)).argsort(axis=1)
    return np.sort(shuffled[:, :size], axis=1)


def _unexplained(systems: Floats) -> Floats:
    """The length of the part of each last column that the other columns cannot make."""
    matrices, right = systems[..., :-1], systems[..., -1:]
    matrices = matrices / np.maximum(np.linalg.norm(matrices, axis=-2, keepdims=True), 1e-300)
    explained = matrices @ (np.linalg.pinv(matrices, 1e-10) @ right)
    return np.linalg.norm(right - explained, axis=(-2, -1))


def _suspects(problem: Problem, design: Floats, marks: Floats) -> list[int]:
    """Those of the lowest marks whose picks clearly do not fit the rest."""
    from scipy.special import fdtrc

    order, count = marks.argsort().tolist(), len(marks)
    suspects = order[: min(max(count // 4, 1), count - _SMALLEST_SUBSET)]
    while suspects:
        kept = [i for i in order if i not in suspects]
        spare, rest = len(kept) - 4, float(_unexplained(design[kept])) ** 2
        gains = {i: float(_unexplained(design[[*kept, i]])) ** 2 - rest for i in suspects}
        weakest = min(suspects, key=gains.__getitem__)
        variance = max(rest / spare, _FINEST**2)
        far = gains[weakest] > _FAR_ERRORS**2 * max(variance, 1.0)
        if far or fdtrc(1, spare, max(gains[weakest], 0.0) / variance) < _CHANCE / count:
            break
        suspects.remove(weakest)
    return suspects
