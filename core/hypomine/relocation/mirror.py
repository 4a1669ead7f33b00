"""A whole cluster's image across a flat array, which its station terms would hide from a scan."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hypomine.relocation.descent import ROUGHLY, Solution, descend, solution_at


class Mirror(NamedTuple):
    solution: Solution
    probability: float


def mirror_of(solution: Solution, tick: Callable[[], None]) -> Mirror | None:
    """None where there is no other side: the cluster lies among the sensors, or has a master."""
    cluster, sources = solution.cluster, solution.sources.copy()
    levels = cluster.paths["up"]
    plane, height = float(np.median(levels)), float(np.median(sources[:, 2]) - np.median(levels))
    low, high = cluster.bounds[:, 2]
    if cluster.master is not None or abs(height) < levels.std() or not low < plane - height < high:
        return None
    sources[:, 2] = (2 * plane - sources[:, 2]).clip(low, high)
    image = descend(solution_at(cluster, sources, solution.noise, None), tick, ROUGHLY, False)
    if (np.median(image.sources[:, 2]) - plane) * height > 0:
        return None
    worse = (image.misfit - solution.misfit) / 2
    return Mirror(image, 0.5 - 0.5 * math.tanh(worse / 2))
