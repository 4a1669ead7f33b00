"""How well an origin's picks fit, as the analyst should read it."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hypomine.events.origins import OUTLIER_WEIGHT, Arrival, Origin
from hypomine.inference.covariance import correlated, paths_from
from hypomine.inference.fit import BY_TIME, Freedom, new_fit
from hypomine.inference.level_fit import linearise
from hypomine.inference.problem import Problem
from hypomine.traveltimes.observations import as_point

# A residual is large beyond this many standard deviations.
LARGE = 2.5
# Where one number gives the model's error, the posterior lets S be off by this many times that.
_S_ERROR = 4.0


class Adjusted(NamedTuple):
    """A residual less what a smooth error of the model explains, and the scatter expected of it.

    Both are in seconds.
    """

    residual: float
    scatter: float


def used_arrivals(origin: Origin) -> list[Arrival]:
    return [each for each in origin.arrivals if each.weight >= OUTLIER_WEIGHT]


def weighted_rms(
    origin: Origin, adjusted: Mapping[tuple[str, str], Adjusted] | None = None
) -> float | None:
    """In seconds, by the picks' weights and without the outliers. `Origin.rms` counts all alike."""
    if not (used := used_arrivals(origin)):
        return None if origin.arrivals else origin.rms
    lags = [(adjusted[each.sensor, each.phase] if adjusted else each).residual for each in used]
    return math.sqrt(np.average(np.square(lags), weights=[each.weight for each in used]))


def adjusted_residuals(problem: Problem, origin: Origin) -> dict[tuple[str, str], Adjusted]:
    """By sensor and phase, and empty unless the origin allowed for an error of the model.

    The posterior weighs a pick after fitting the velocities, but states its residual in the model
    as given. That fit is made again here, to first order, with the hypocentre held.
    """
    keys: list[tuple[str, str]] = [(each.sensor, each.phase) for each in origin.arrivals]
    rock, given = problem.rock, origin.figures.get("model_error")
    if not keys or given is None or not (rock or given):
        return {}
    if keys != [(pick.sensor, pick.phase) for pick in problem.picks]:
        return {}
    onsets, source, layers = problem.onsets, as_point(origin.position), len(problem.model.layers)
    plain = onsets, problem.lines[:0], problem.bounds
    if rock:
        freedom = Freedom(rock.layer, rock.velocity, s=rock.vp_vs, gradient=rock.gradient)
        errors = correlated(paths_from(problem.medium, onsets, source), onsets, source, rock)
        fit = new_fit(*plain, freedom=freedom, layers=layers, correlated=errors)
        noise = np.linalg.inv(errors.precision)
    else:
        fit = new_fit(*plain, freedom=Freedom(given, s=_S_ERROR * given), layers=layers)
        noise = np.eye(len(keys))
    linearise(problem.medium, fit, source)

    # The rows are the origin time's and the model's, in units of each pick's scatter.
    design, scatters = fit.design[BY_TIME:-1], 1 / fit.design[BY_TIME]
    residuals, weights = np.array([each[2:] for each in origin.arrivals]).T
    noise += np.diag(1 / np.where(weights < OUTLIER_WEIGHT, 1e-9, weights) - 1)
    weighed = np.linalg.solve(noise, design.T).T
    prior = np.diag([0.0, *[1.0] * (len(design) - 1)])
    step = np.linalg.solve(weighed @ design.T + prior, weighed @ (residuals / scatters))
    left = residuals - step @ design * scatters
    return dict(zip(keys, map(Adjusted, left.tolist(), scatters.tolist()), strict=True))
