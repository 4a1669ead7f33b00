"""A model's error as a few columns and a diagonal, since its whole covariance would slow a drag.

Rays from one node cross the same rock near it. The columns hold what delays them all alike, and
what delays those to one side and so moves the source. The rest is taken as each sensor's own.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from hypomine._compiled import Floats
from hypomine.inference.covariance import SHIFTING_SHARE, SHOWING_SHARE
from hypomine.velocity.model_error import ModelError

COLUMNS = 7
# Rays of unlike lengths share only about this much of those two parts.
_COMMON = 0.9
_POINTS = 8


class TimeErrors(NamedTuple):
    """Standard deviations in seconds, by phase and node."""

    columns: Floats
    shared: Floats  # by P and S at one sensor
    own: Floats


def time_errors(error: ModelError, offsets: Floats, times: Floats) -> TimeErrors:
    """For one sensor, at `offsets` from the nodes. The layers and the paths are left out."""
    ranges = np.linalg.norm(offsets, axis=1).clip(1e-300)
    lengths, parts = _parts()
    logs = np.log(ranges / error.correlation_length)
    alike, sided, rest = (np.interp(logs, lengths, part) for part in parts)
    is_s, lateness = np.arange(len(times))[:, None], times / times[0].clip(1e-300)
    rough, s_rough = (error.heterogeneity * times) ** 2, (error.s_heterogeneity * is_s * times) ** 2
    source = (error.source * lateness) ** 2

    columns = np.empty((*times.shape, COLUMNS))
    columns[..., :3] = np.sqrt(sided * rough + SHIFTING_SHARE * source)[..., None]
    columns[..., :3] *= offsets / ranges[:, None]
    columns[..., 3] = np.sqrt(alike * rough)
    columns[..., 4] = error.velocity * times
    columns[..., 5] = np.sqrt((error.vp_vs * is_s * times) ** 2 + alike * s_rough)
    # About the node's own level, so that a change of sensors does not change the rock.
    columns[..., 6] = error.gradient * times * offsets[:, 2] / 2
    shared = rest * rough + SHOWING_SHARE * source + (error.delay * lateness) ** 2
    return TimeErrors(columns, np.sqrt(shared), np.sqrt((sided + rest) * s_rough))


def own_share(error: ModelError, ranges: Floats) -> Floats:
    """The fraction of a travel time by which heterogeneity moves it, and not its neighbours."""
    lengths, parts = _parts()
    logs = np.log(ranges.clip(1e-300) / error.correlation_length)
    return error.heterogeneity * np.sqrt(np.interp(logs, lengths, parts[2]))


@cache
def _parts() -> tuple[Floats, Floats]:
    """Logs of a straight ray's length over L, and the three parts of its variance over (p t)².

    The first two are the Legendre terms of degree 0 and 1, in the angle between two such rays.
    """
    lengths, steps = np.linspace(-7, 7, 57), (np.arange(_POINTS) + 0.5) / _POINTS
    cosines, weights = np.polynomial.legendre.leggauss(24)
    products = 2 * np.outer(steps, steps).ravel() * np.append(cosines, 1)[:, None]
    gaps = np.sqrt((np.add.outer(steps**2, steps**2).ravel() - products).clip(0))
    means = np.exp(-np.exp(lengths)[:, None, None] * gaps).mean(axis=2)
    alike, sided = means[:, :-1] @ weights / 2, 1.5 * means[:, :-1] @ (weights * cosines)
    # A short ray lies in one patch, whose error it shares in full.
    kept = 1 - (1 - _COMMON) * (1 - alike)
    return lengths, np.array([kept * alike, kept * sided, means[:, -1] - kept * (alike + sided)])
