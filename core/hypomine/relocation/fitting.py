"""One linked group, from its starts to its hypocentres and their errors."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from hypomine._compiled import Floats
from hypomine.events.origins import Origin
from hypomine.inference.ensemble import LINEAR_LAYERS
from hypomine.relocation.centroid import Centroid, centroid_of
from hypomine.relocation.cluster import Cluster
from hypomine.relocation.depths import MODE_PROBABILITY, Depths, scan_depths
from hypomine.relocation.descent import ROUGHLY, Solution, descend, solution_at
from hypomine.relocation.model_errors import velocity_errors, with_bounded_error, with_model_error
from hypomine.relocation.noise import Noise
from hypomine.relocation.request import Weights
from hypomine.relocation.rivals import Mirror, located_alone, mirror_of, shifts_in_other_models
from hypomine.relocation.rows import ORIGIN_TIME, rows_at
from hypomine.relocation.scatter import Scatter, scatter_of

# Fewer events than this say too little of their own spread in depth for it to be a prior.
_FEWEST_FOR_A_PRIOR = 10
_MOST_LEAPS = 3
# A scan still holds while no pick's share of the common offsets has moved by this many errors.
_STILL_HOLDS = 0.3


@dataclass(frozen=True)
class Fitted:
    """`depths` is None where delays tie the events together, and errors are linear alone.

    `looseness` is how many times larger an event's errors are than its misfit, as χ², says.
    `velocities` is what is known of the layers' errors, and `mirror` the cluster's image across
    a flat array, if that fits too. A cluster that is held in place
    has a `centroid`. Unsure layers are allowed for by `shifts` or by `alone`.
    """

    solution: Solution
    scatter: Scatter
    depths: Depths | None
    looseness: Floats
    velocities: Floats
    mirror: Mirror | None = None
    shifts: Floats | None = None
    centroid: Centroid | None = None
    alone: dict[int, Origin] = field(default_factory=dict)


def fit_terms(cluster: Cluster, tick: Callable[[], None]) -> Fitted:
    """`station-terms`, which also gives the pair misfits their start and the size of the noise."""
    start = solution_at(cluster, starting_sources(cluster), Noise.stated(cluster), None)
    rough = descend(start, tick, ROUGHLY)
    noise, mirror = rough.noise, mirror_of(rough, tick)
    if mirror is not None and mirror.probability > 0.9:
        rough, mirror = mirror.solution, Mirror(rough, 1 - mirror.probability)
    if len(cluster.members) >= _FEWEST_FOR_A_PRIOR:
        noise = replace(noise, depth_width=_depth_width(rough))
    solution = with_bounded_error(descend(solution_at(cluster, rough.sources, noise, None), tick))
    cluster = solution.cluster
    fitted = _placed(_finished(solution, velocity_errors(solution), tick), tick)
    fitted = replace(fitted, mirror=None if fitted.centroid else mirror)
    if not _has_unsure_layers(cluster) or len(cluster.links):
        return fitted
    if cluster.automatic and cluster.master is None:
        return replace(fitted, alone=located_alone(fitted.solution, tick))
    return replace(
        fitted, shifts=shifts_in_other_models(fitted.solution, cluster.error.layer, tick)
    )


def _has_unsure_layers(cluster: Cluster) -> bool:
    return len(cluster.model.layers) > 1 and cluster.error.layer >= LINEAR_LAYERS


def fit_pairs(terms: Fitted, weights: Weights, tick: Callable[[], None]) -> Fitted:
    start = terms.solution
    solution = descend(solution_at(start.cluster, start.sources, start.noise, weights), tick)
    fitted = replace(_finished(solution, terms.velocities, tick), centroid=terms.centroid)
    return replace(
        _placed(fitted, tick), mirror=terms.mirror, shifts=terms.shifts, alone=terms.alone
    )


def _placed(fitted: Fitted, tick: Callable[[], None]) -> Fitted:
    """Where the model's error is automatic, a cluster without a master may be held in place."""
    solution, cluster = fitted.solution, fitted.solution.cluster
    if cluster.held or cluster.master is not None or not cluster.automatic:
        return fitted
    joint = np.median(fitted.scatter.whole - fitted.scatter.relative, axis=0)
    trusted = solution.settled and not _has_unsure_layers(cluster)
    if (centroid := centroid_of(solution, joint if trusted else None)) is None:
        return fitted
    sources = solution.sources.copy()
    sources[:, :3] = (sources[:, :3] + centroid.shift).clip(*cluster.bounds)
    start = solution_at(replace(cluster, held=True), sources, solution.noise, solution.weights)
    held = descend(start, tick)
    if not held.settled:
        return fitted
    velocities = fitted.velocities if solution.weights else velocity_errors(held)
    return replace(_finished(held, velocities, tick), centroid=centroid)


def starting_sources(cluster: Cluster) -> Floats:
    """An origin time from a file may be far out, so each is taken from the picks."""
    clocks = len(cluster.clocks)
    starts = cluster.in_rock(np.array([each.start for each in cluster.members], float))
    sources = np.pad(starts, ((0, 0), (0, clocks)))
    lags = rows_at(cluster, sources).residuals[: len(cluster.paths)]
    weights = cluster.paths["sigma"] ** -2
    cells, count = clocks * cluster.event_of + cluster.paths["clock"], clocks * len(sources)
    totals = np.maximum(np.bincount(cells, weights, count), 1e-9)
    means = np.bincount(cells, weights * lags, count) / totals
    sources[:, ORIGIN_TIME:] = means.reshape(-1, clocks)
    return sources


def _depth_width(rough: Solution) -> float:
    """The spread of the depths as found, errors and all, so that it errs on the wide side."""
    ups = rough.sources[:, 2]
    low, high = np.quantile(ups, [0.1, 0.9])
    errors = np.sqrt(np.linalg.inv(rough.system().own_blocks())[:, 2, 2])
    return max(float(high - low) / 2.56, float(np.median(errors)))


def _finished(solution: Solution, velocities: Floats, tick: Callable[[], None]) -> Fitted:
    cluster, count = solution.cluster, len(solution.sources)
    if len(cluster.links) or not solution.settled:
        scatter = with_model_error(scatter_of(solution), solution, velocities)
        return Fitted(solution, scatter, None, np.ones(count), velocities)

    looseness = np.ones(count)
    if solution.weights is not None:
        linear = with_model_error(scatter_of(solution), solution, velocities)
        claimed, real = (each[:, 0, 0] + each[:, 1, 1] for each in (linear.alone, linear.relative))
        looseness = np.sqrt(real / claimed).clip(0.1)
    free = np.flatnonzero(np.arange(count) != cluster.master)
    depths, scanned = scan_depths(solution, looseness, free), solution
    for _ in range(_MOST_LEAPS):
        best, other = depths.modes[:, 0], depths.modes[:, 1]
        gaps = (np.abs(mode[:, 2] - solution.sources[:, 2]) for mode in (best, other))
        lost = np.abs(best[:, 2] - solution.sources[:, 2]) > 0.45 * np.ptp(depths.intervals, axis=1)
        rivalled = np.greater(*gaps) & (other[:, MODE_PROBABILITY] > 0)
        leaping = (rivalled | lost) & (best[:, MODE_PROBABILITY] > 0.55)
        if not leaping.any():
            break
        sources = solution.sources.copy()
        sources[leaping, :3] = best[leaping, :3]
        sources[leaping, ORIGIN_TIME:] += best[leaping, ORIGIN_TIME, None]
        again = descend(solution_at(cluster, sources, solution.noise, solution.weights), tick)
        if not again.settled:
            break
        solution = replace(again, steps=solution.steps + again.steps)
        stale = free[(_moved(scanned, solution, depths) | leaping)[free]]
        depths, scanned = scan_depths(solution, looseness, stale, depths), solution

    scatter = with_model_error(scatter_of(solution), solution, velocities)
    return Fitted(solution, scatter, depths, looseness, velocities)


def _moved(before: Solution, after: Solution, depths: Depths) -> NDArray[np.bool_]:
    shifts = (before.rows.residuals - before.left) - (after.rows.residuals - after.left)
    sizes = np.abs(shifts) * np.sqrt(after.form.own)
    jolted = np.bincount(after.form.event, sizes > _STILL_HOLDS) > 0
    errors = np.sqrt(depths.covariances[:, 2, 2])
    moved = np.abs(before.sources[:, 2] - after.sources[:, 2]) > _STILL_HOLDS * errors
    rescaled = abs(math.log(before.noise.pick_scale / after.noise.pick_scale)) > 0.05
    return jolted | moved | rescaled
