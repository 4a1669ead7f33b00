"""The time errors that heterogeneous rock gives many events at once, as columns.

The columns' outer products add up to the errors' covariance, which is too large to hold. Each
is one plane wave of slowness, integrated along straight rays. The waves' numbers follow the
spectrum of the correlation exp(-d / L), which is k² / (1 + k²L²)².
"""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from hypomine._compiled import Floats, Integers
from hypomine.velocity.model_error import ModelError

_WAVES, _S_WAVES, _CELLS_AT_ONCE = 96, 32, 1_000_000


class Rays(NamedTuple):
    """Ray i runs from `sources[event[i]]` to `sensors[sensor[i]]`."""

    sources: Floats
    sensors: Floats
    event: Integers
    sensor: Integers
    times: Floats
    is_s: Floats


def heterogeneity_columns(rays: Rays, error: ModelError) -> Iterator[Floats]:
    """[ray, column] in seconds, a few columns at a time."""
    centre, step = rays.sources.mean(axis=0), max(_CELLS_AT_ONCE // len(rays.times), 1)
    for count, sizes in (
        (_WAVES, error.heterogeneity * rays.times),
        (_S_WAVES, error.s_heterogeneity * rays.times * rays.is_s),
    ):
        waves = _wavenumbers(count) / error.correlation_length
        for first in range(0, count if sizes.any() else 0, step):
            some = waves[first : first + step].T
            start, end = (rays.sources - centre) @ some, (rays.sensors - centre) @ some
            # Its mean over a ray is the change of its integral, over that of its phase.
            turn = end[rays.sensor] - start[rays.event]
            factors = sizes[:, None] / math.sqrt(count) / np.where(turn == 0, np.inf, turn)
            for integral in (np.sin, np.cos):
                yield factors * (integral(end)[rays.sensor] - integral(start)[rays.event])


@cache
def _wavenumbers(count: int) -> Floats:
    """For L = 1: even quantiles of the spectrum, in directions spread evenly at every size."""
    angles = np.linspace(0, np.pi / 2, 4096, endpoint=False)
    below, order = (2 * angles - np.sin(2 * angles)) / np.pi, np.arange(count) + 0.5
    sizes = np.tan(np.interp(order / count, below, angles))
    rise, turn = order * 0.7548776662 % 1, order * 0.5698402910 % 1 * 2 * np.pi
    level = np.sqrt(1 - rise**2)
    return sizes[:, None] * np.column_stack([level * np.cos(turn), level * np.sin(turn), rise])
