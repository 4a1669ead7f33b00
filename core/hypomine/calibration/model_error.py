"""How wrong the velocity model is, from the residuals of many events.

The sizes in `ModelError` maximise the events' likelihood with their hypocentres integrated out
(restricted maximum likelihood), under a wide log-normal prior about the cautious ones.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from hypomine._compiled import Floats, Records
from hypomine._parallel import in_parallel
from hypomine._progress import Progress, unheeded
from hypomine.errors import RefusedError
from hypomine.events.observations import Event
from hypomine.inference import rock_errors
from hypomine.inference.covariance import paths_from, reference_level
from hypomine.inference.fit import EAST, NORTH, UP
from hypomine.inference.level_fit import BEND
from hypomine.inference.problem import Problem
from hypomine.inference.settings import Settings, cautious_error
from hypomine.inference.velocities import adjusted
from hypomine.location.methods import pose_corrected
from hypomine.location.posterior import require_enough
from hypomine.mine.sensors import Network
from hypomine.traveltimes.observations import as_point, clock_columns, line_miss, positions_of
from hypomine.velocity.layered import VelocityModel
from hypomine.velocity.model_error import ModelError

_Item = TypeVar("_Item")

_SIZES = (
    "heterogeneity", "s_heterogeneity", "velocity", "vp_vs", "gradient", "layer", "path", "delay",
    "source", "angle", "pick_scale",
)  # fmt: skip
FEWEST_PICKS = 6
_MOST_EVENTS, _MOST_PICKS = 40, 40
# The events share one rock, so together they say no more than this many that did not.
_INDEPENDENT_EVENTS = 15
# The prior's standard deviation, in the natural log of each size.
_PRIOR = 1.5
# Correlation lengths, as multiples of the cautious one.
_LENGTHS = (1.0, 2.5)
# Degrees of freedom of Student's t, by which one event may scatter more than the rest.
_FREEDOM = 4.0
_ROUNDS, _FEW_S = 2, 0.1
# An array spans at most this many times its sensors' mean distance from their middle.
_SPAN = 3.0


class _Contrasts(NamedTuple):
    """What no hypocentre explains of an event, and its covariance for a unit of each size."""

    residuals: Floats
    fields: Floats  # [length, P and S or S alone]
    others: Floats  # the rest of `_SIZES`, and last what the directions' own errors give
    onsets: Records  # each with what is left of it as its time


def even_sample(items: Sequence[_Item]) -> Sequence[_Item]:
    """As many as an estimate needs."""
    count = min(len(items), _MOST_EVENTS)
    return [items[i * len(items) // count] for i in range(count)]


def estimate_model_error(
    events: Sequence[Event],
    network: Network,
    model: VelocityModel,
    settings: Settings,
    progress: Progress = unheeded,
) -> ModelError:
    """From an even sample of the events. With none that has picks to spare, it is the cautious."""
    automatic: dict[str, Any] = {"method": "posterior", "model_error": None, "estimate": None}
    settings = replace(settings, **automatic)
    usable = sorted(
        (each for each in events if len(each.picks) >= FEWEST_PICKS),
        key=lambda each: (each.first_onset, each.name),
    )
    problems = [pose_corrected(each, network, model, settings) for each in even_sample(usable)]
    if error := error_in(problems, progress):
        return replace(error, events=len(usable))
    return cautious_error(network, model)


def error_in(problems: Sequence[Problem], progress: Progress) -> ModelError | None:
    problems = [each for each in problems if len(each.picks) >= FEWEST_PICKS]
    if not problems:
        return None
    # A sensor table may reach far beyond the sensors that hear a tremor.
    places = [np.array(positions_of(each.onsets)) for each in problems]
    heard = np.median([np.linalg.norm(each - each.mean(axis=0), axis=1).mean() for each in places])
    size = min(problems[0].size, _SPAN * float(heard)) or problems[0].size
    velocity = float(problems[0].model.velocity_at(np.vstack(places), "P").mean())
    cautious = error = ModelError.cautious(size, velocity)
    for stage in range(_ROUNDS):
        found = []
        for done, each in enumerate(in_parallel(partial(_contrasts, error, cautious), problems)):
            progress(stage * len(problems) + done, _ROUNDS * len(problems))
            if each is not None:
                found.append(each)
        if not found:
            break
        error = _with_delays(_most_likely(found, cautious, error), found)
    return error if error.events else None


def _contrasts(error: ModelError, cautious: ModelError, problem: Problem) -> _Contrasts | None:
    """Linearised where the event is found under `error`, without its outliers."""
    try:
        require_enough(problem)
    except RefusedError:
        return None
    (pdf, fit, _), logs = rock_errors.density_of(problem, error)
    source, count = as_point(pdf.modes[0][k] for k in (EAST, NORTH, UP)), len(problem.picks)
    kept = np.flatnonzero(fit.weights[:count] > 0.5)
    kept = kept[:: -(-len(kept) // _MOST_PICKS)] if len(kept) else kept
    if len(kept) < FEWEST_PICKS:
        return None
    fitted = (
        adjusted(problem.model, np.concatenate([logs, logs, [0.0]]))
        if logs.any()
        else problem.model
    )
    problem = replace(problem, model=fitted, onsets=problem.onsets[kept])
    onsets, rays = problem.onsets, problem.rays_from(source)
    paths = paths_from(problem.medium, onsets, source)
    lines = problem.lines[(fit.weights[count::2] > 1e-3) & (problem.lines["azimuth_only"] == 0)]
    misses = [line_miss(problem.medium, line, source) for line in lines]

    sigmas = np.append(onsets["sigma"], np.repeat(lines["sigma"], 2))
    clocks = clock_columns(onsets)
    if len(onsets) - clocks.shape[1] < FEWEST_PICKS - 1:
        return None
    slopes = np.zeros((len(sigmas), unknowns := 3 + clocks.shape[1]))
    slopes[:, :3] = np.vstack([rays.gradient, *(miss.gradients for miss in misses)])
    slopes[: len(onsets), 3:] = clocks
    lags = onsets["time"] - rays.time - rays.layer_times @ logs
    residuals = np.concatenate([lags - np.median(lags), *(np.negative(m.sines) for m in misses)])
    basis = np.linalg.qr(slopes / sigmas[:, None], "complete").Q[:, unknowns:] / sigmas[:, None]
    timed, aimed = basis[: len(onsets)], basis[len(onsets) :]

    def between(covariance: Floats) -> Floats:
        return timed.T @ covariance @ timed

    def along(*columns: Floats) -> Floats:
        shifts = np.array(columns) @ timed
        return shifts.T @ shifts

    both_s, times = np.outer(paths.is_s, paths.is_s), paths.times
    fields = [paths.field(each * cautious.correlation_length) for each in _LENGTHS]
    squares = (np.subtract(source, positions_of(onsets))[:, :2] ** 2).sum(axis=1)
    bent = np.minimum(BEND * error.gradient**2 * squares, 0.3) / error.gradient
    others = [
        along(times),
        along(times * paths.is_s),
        along(times * (paths.levels - reference_level(onsets)), times * bent),
        along(*rays.layer_times.T),
        between(np.diag(times**2)),
        between(paths.delays),
        between(paths.near_source(source)),
        aimed.T @ aimed * math.radians(1) ** 2 / 2,
        between(np.diag(onsets["sigma"] ** 2)),
        (aimed.T * sigmas[len(onsets) :] ** 2) @ aimed,
    ]
    left = onsets.copy()
    left["time"] = timed @ (residuals @ basis) * onsets["sigma"] ** 2
    return _Contrasts(
        residuals @ basis,
        np.array([(between(field), between(field * both_s)) for field in fields]),
        np.array(others),
        left,
    )


def _with_delays(error: ModelError, found: list[_Contrasts]) -> ModelError:
    """Without S, one event cannot tell a sensor's delay from a poor pick. But a delay recurs."""
    onsets = np.concatenate([each.onsets for each in found])
    if onsets["phase"].mean() > _FEW_S:
        return error
    sensor = np.unique(positions_of(onsets), axis=0, return_inverse=True)[1]
    left, counts, stated = onsets["time"], np.bincount(sensor), np.mean(onsets["sigma"] ** 2)
    products = ((np.bincount(sensor, left) ** 2).sum() - left @ left) / max(
        counts @ (counts - 1), 1
    )
    recurring = (
        products / max(np.mean(left**2), 1e-300) * (error.pick_scale**2 * stated + error.delay**2)
    )
    moved = min(max(recurring - error.delay**2, 0), (error.pick_scale**2 - 1) * stated)
    delay = math.sqrt(error.delay**2 + moved)
    scale = math.sqrt(error.pick_scale**2 - moved / stated)
    return ModelError.of(error.sizes | {"delay": delay, "pick_scale": scale})


def _most_likely(found: list[_Contrasts], cautious: ModelError, start: ModelError) -> ModelError:
    from scipy.optimize import minimize

    counts = np.array([len(each.residuals) for each in found])
    size, worth = counts.max(), min(_INDEPENDENT_EVENTS / len(found), 1.0)

    def padded(arrays: list[Floats], axes: int) -> Floats:
        whole = np.zeros((len(arrays), *arrays[0].shape[:-axes], *[size] * axes))
        for place, each in zip(whole, arrays, strict=True):
            place[(..., *[slice(each.shape[-1])] * axes)] = each
        return whole

    residuals = padded([each.residuals for each in found], 1)
    fields, others = (padded([getattr(e, name) for e in found], 2) for name in ("fields", "others"))
    fixed = others[:, -1] + (np.arange(size) >= counts[:, None])[:, None] * np.eye(size)
    centre, logs = (np.log([getattr(each, name) for name in _SIZES]) for each in (cautious, start))

    def cost(logs: Floats, parts: Floats) -> tuple[float, Floats]:
        variances = np.exp(2 * logs)
        covariance = fixed + (variances @ parts).reshape(fixed.shape)
        precision = np.linalg.inv(covariance)
        pulls = (precision @ residuals[..., None])[..., 0]
        squares = (pulls * residuals).sum(axis=1)
        total = np.linalg.slogdet(covariance)[1] + (_FREEDOM + counts) * np.log1p(
            squares / _FREEDOM
        )
        pulls *= np.sqrt((_FREEDOM + counts) / (_FREEDOM + squares))[:, None]
        excess = (precision - pulls[:, :, None] * pulls[:, None]).reshape(len(found), -1, 1)
        slopes = worth * variances * (parts @ excess).sum(axis=0)[:, 0]
        off = (logs - centre) / _PRIOR
        return 0.5 * (worth * total.sum() + off @ off), slopes + off / _PRIOR

    limits = [(x - 8, x + 3) for x in centre[:-1]] + [(0, 8)]
    fits = []
    for index, length in enumerate(_LENGTHS):
        parts = np.concatenate([fields[:, index], others[:, :-1]], axis=1)
        given = (parts.reshape(len(found), len(_SIZES), -1),)
        fit = minimize(cost, logs, given, "L-BFGS-B", jac=True, bounds=limits, tol=1e-5)
        fits.append((fit.fun + 0.5 * math.log(length) ** 2, length, logs := fit.x))
    _, length, logs = min(fits, key=lambda each: each[0])
    sizes = dict(zip(_SIZES, np.exp(logs).tolist(), strict=True))
    length *= cautious.correlation_length
    return ModelError.of(
        cautious.sizes | sizes | {"correlation_length": length, "events": len(found)}
    )
