"""Other places where a whole cluster fits. Its station terms would hide them from any one event."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hypomine._compiled import Floats
from hypomine._parallel import in_parallel
from hypomine.errors import RefusedError
from hypomine.events.origins import Origin
from hypomine.inference.ensemble import ensemble_of
from hypomine.location import posterior
from hypomine.location.station_corrections import corrected
from hypomine.mine.grid import Volume
from hypomine.relocation.descent import ROUGHLY, Solution, descend, solution_at

_THINNING, _TRIAL_STEPS, _MOST_ALONE = 4, 8, 100


class Mirror(NamedTuple):
    solution: Solution
    probability: float


def mirror_of(solution: Solution, tick: Callable[[], None]) -> Mirror | None:
    """The image across a flat array. A cluster among the sensors, or with a master, has none."""
    cluster, sources = solution.cluster, solution.sources.copy()
    # An array in dipping strata follows them.
    normal = np.array(cluster.model.normal or (0.0, 0.0, 1.0))
    levels = np.column_stack([cluster.paths[axis] for axis in ("east", "north", "up")]) @ normal
    plane = float(np.median(levels))
    heights = sources[:, :3] @ normal - plane
    height, (low, high) = float(np.median(heights)), cluster.bounds[:, 2]
    images = sources[:, :3] - 2 * np.outer(heights, normal)
    inside = low < np.median(images[:, 2]) < high
    if cluster.master is not None or abs(height) < levels.std() or not inside:
        return None
    sources[:, :2], sources[:, 2] = images[:, :2], images[:, 2].clip(low, high)
    image = descend(solution_at(cluster, sources, solution.noise, None), tick, ROUGHLY, False)
    if (np.median(image.sources[:, :3] @ normal) - plane) * height > 0:
        return None
    worse = (image.misfit - solution.misfit) / 2
    return Mirror(image, 0.5 - 0.5 * math.tanh(worse / 2))


def located_alone(solution: Solution, tick: Callable[[], None]) -> dict[int, Origin]:
    """A joint fit trusts the layers. These origins do not, and show how far it may be misled."""
    cluster, found = solution.cluster, {}
    volume = Volume(*cluster.bounds.T.ravel().tolist())
    sample = range(0, len(cluster.members), -(-len(cluster.members) // _MOST_ALONE))

    def locate(i: int) -> Origin | None:
        with suppress(RefusedError):
            problem = replace(cluster.members[i].problem, volume=volume, rock=cluster.error)
            return posterior.locate(corrected(problem, posterior.best_point))
        return None

    for i, origin in zip(sample, in_parallel(locate, sample), strict=True):
        tick()
        if origin:
            found[i] = origin
    return found


def shifts_in_other_models(solution: Solution, error: float, tick: Callable[[], None]) -> Floats:
    """[event, axis, model]: how far it would lie off, times the root of that model's probability.

    In layers of similar velocity a small error changes which wave comes first, which is not linear.
    """
    cluster = solution.cluster
    trials = [solution]
    for medium in ensemble_of(cluster.model, error, _THINNING).media:
        start = solution_at(replace(cluster, medium=medium), solution.sources, solution.noise, None)
        trials.append(descend(start, tick, ROUGHLY, False, _TRIAL_STEPS))
    misfits = np.array([trial.misfit for trial in trials])
    # None of so few models is the true one, so those near the best keep a say.
    odds = np.exp((misfits.min() - misfits) / max(2.0, 0.01 * misfits.min()))
    shifts = np.stack([trial.sources - solution.sources for trial in trials], axis=2)
    return shifts[:, :3] * np.sqrt(odds / odds.sum())
