"""How the velocity model's error carries into a cluster's hypocentres, to first order."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from hypomine._compiled import Floats
from hypomine.inference.covariance import SHIFTING_SHARE, SHOWING_SHARE, reference_level
from hypomine.inference.rough_rock import Rays, heterogeneity_columns
from hypomine.relocation.descent import Solution
from hypomine.relocation.misfit import pulls
from hypomine.relocation.rows import ORIGIN_TIME, layer_times
from hypomine.relocation.scatter import Scatter
from hypomine.relocation.system import System
from hypomine.velocity.model_error import ModelError

_BOUNDED = (
    "heterogeneity", "s_heterogeneity", "velocity", "vp_vs", "gradient", "layer", "path", "source",
)  # fmt: skip
# By luck, one cluster's χ² may be this many times smaller than its rock would usually give.
_CHANCE = 3.0


def with_bounded_error(solution: Solution) -> Solution:
    """The model's error is made smaller if it would leave far larger residuals than there are."""
    cluster, error = solution.cluster, solution.cluster.error
    if not cluster.automatic:
        return solution
    columns = chain([_velocity_columns(solution)], _heterogeneity_columns(solution))
    expected = _carried(solution, solution.system(), columns)[2]
    factor = min(math.sqrt(_CHANCE * (solution.misfit + 1) / max(expected, 1e-300)), 1)
    sizes = {name: factor * getattr(error, name) for name in _BOUNDED}
    delay = min(error.delay, _CHANCE * float(solution.noise.widths.max()))
    bounded = ModelError.of(error.sizes | sizes | {"delay": delay})
    return replace(solution, cluster=replace(cluster, error=bounded))


def velocity_errors(solution: Solution) -> Floats:
    """A root of the mean square of `_velocity_columns`' factors, given what the terms show.

    A wrong velocity makes the terms grow with distance, so terms that do not rule it out.
    """
    times = _velocity_columns(solution)
    if not times.any():
        return np.zeros((0, 0))
    system = solution.system()
    lags, weights = _lags(solution, times), solution.noise.link_weights(solution.cluster)
    pulled = pulls(solution.form, times)
    gradient = system.gradient(pulled, lags)
    absorbed = np.einsum("iak,ial->kl", gradient, system.solve(gradient))
    known = times.T @ pulled + (lags.T * weights) @ lags - absorbed
    covariance = np.linalg.inv(known + np.eye(len(known)))
    mean = covariance @ (
        pulled.T @ solution.rows.residuals + (lags.T * weights) @ solution.link_residuals
    )
    sizes, axes = np.linalg.eigh(covariance + np.outer(mean, mean))
    # No account of the velocities is taken as more than three times worse than stated.
    return axes * np.sqrt(sizes.clip(0, 9))


def with_model_error(scatter: Scatter, solution: Solution, velocities: Floats) -> Scatter:
    """`velocities` comes from `velocity_errors`."""
    if not velocities.size:
        return scatter
    system, cluster, error = solution.system(), solution.cluster, solution.cluster.error
    parts = [_carried(solution, system, [_velocity_columns(solution) @ velocities])]
    if cluster.automatic:
        columns = chain(_heterogeneity_columns(solution), _turn_columns(solution))
        parts.append(_carried(solution, system, columns))
        parts.append(_from_event_to_event(solution, system, error, parts[-1][2]))
        # The picks' learned scatter has counted what these leave in the residuals once already.
        twice = min(parts[-1][2] + parts[-2][2], _excess(solution)) / _spare(solution)
        if solution.weights is None and not len(cluster.links):
            parts.append((-twice * scatter.alone, -twice * scatter.alone, 0))
    relative, whole = (sum(part[k] for part in parts) for k in range(2))
    return Scatter(scatter.alone, scatter.relative + relative, scatter.whole + whole)


def _spare(solution: Solution) -> int:
    return max(len(solution.cluster.picked) - solution.cluster.unknowns, 1)


def _excess(solution: Solution) -> float:
    """The part of χ², at the picks' learned scatter, that their stated uncertainties leave."""
    return _spare(solution) * max(1 - solution.noise.pick_scale**-2, 0)


def _travel_times(solution: Solution) -> Floats:
    cluster = solution.cluster
    arrivals = cluster.paths["time"] - solution.rows.residuals[: len(cluster.paths)]
    return arrivals - solution.sources[cluster.event_of, ORIGIN_TIME + cluster.paths["clock"]]


def _as_rows(solution: Solution, columns: Floats) -> Floats:
    """With zeros for the rows that follow the paths."""
    return np.pad(columns, ((0, len(solution.rows.residuals) - len(columns)), (0, 0)))


def _velocity_columns(solution: Solution) -> Floats:
    """Each row's change for a standard deviation of each layer, of all, of S, and of a gradient."""
    cluster, error = solution.cluster, solution.cluster.error
    paths, times = cluster.paths, _travel_times(solution)
    heights = (solution.sources[cluster.event_of, 2] + paths["up"]) / 2 - reference_level(paths)
    others = error.velocity, error.vp_vs * paths["phase"], error.gradient * heights
    shared = _as_rows(solution, np.column_stack([size * times for size in others]))
    return np.hstack([error.layer * layer_times(cluster, solution.sources), shared])


def _heterogeneity_columns(solution: Solution) -> Iterator[Floats]:
    cluster, error = solution.cluster, solution.cluster.error
    sensors = np.array([place for _, _, place in cluster.stations])
    ends = solution.sources[:, :3], sensors, cluster.event_of, cluster.station_of
    rays = Rays(*ends, _travel_times(solution), cluster.paths["phase"])
    for columns in heterogeneity_columns(rays, error):
        yield _as_rows(solution, columns)


def _turn_columns(solution: Solution) -> Iterator[Floats]:
    """The rock round a triaxial turns all the rays that reach it alike."""
    cluster, error = solution.cluster, solution.cluster.error
    lines, first = cluster.lines, len(cluster.paths)
    across = np.stack([lines["sideways"], lines["upward"]], axis=1) * math.radians(error.angle)
    for own in cluster.lines_by_sensor:
        columns = np.zeros((len(solution.rows.residuals), 3))
        columns[first + 2 * own[:, None] + np.arange(2)] = across[own] / math.sqrt(2)
        yield columns


def _from_event_to_event(
    solution: Solution, system: System, error: ModelError, explained: float
) -> tuple[Floats, Floats, float]:
    """The layers, and the rock round each source, may differ between the events.

    They are taken to, as far as the picks scatter more than their uncertainties and the
    heterogeneity have `explained`. What is common to all sources moves the whole cluster.
    """
    cluster, form, count = solution.cluster, solution.form, len(solution.sources)
    signs = np.random.default_rng(0).choice([-1, 1], (count, len(cluster.model.layers)))
    columns = error.layer * layer_times(cluster, solution.sources) * signs[form.event]
    relative, whole, misfit = _carried(solution, system, [columns])
    picked = cluster.picked
    misfit += SHOWING_SHARE * error.source**2 * form.own[picked].sum()
    share = float(np.clip((_excess(solution) - explained) / misfit, 0, 1))
    slowness = np.linalg.norm(solution.rows.slopes[picked, :3], axis=1).min()
    shift = SHIFTING_SHARE * (error.source / slowness) ** 2 * np.eye(3)
    common = shift if cluster.master is None else share * shift
    return share * (relative + shift), share * whole + common, share * misfit


def _carried(
    solution: Solution, system: System, errors: Iterable[Floats]
) -> tuple[Floats, Floats, float]:
    """The relative and whole covariances that columns of errors give, and the χ² they leave."""
    relative, whole = np.zeros((2, len(solution.sources), 3, 3))
    misfit = 0.0
    for columns in errors:
        pulled, lags = pulls(solution.form, columns), _lags(solution, columns)
        gradient = system.gradient(pulled, lags)
        moves = system.solve(gradient)
        misfit += float(np.vdot(columns, pulled))
        if not len(lags):
            misfit -= float(np.vdot(gradient, moves))
        moves = moves[:, :3]
        about = moves if solution.cluster.master is not None else moves - moves.mean(axis=0)
        relative += about @ about.mT
        whole += moves @ moves.mT
    return relative, whole, misfit


def _lags(solution: Solution, times: Floats) -> Floats:
    links = solution.cluster.links
    return times[links["one"]] - times[links["other"]]
