"""How the errors of the data carry into a cluster's hypocentres, to first order."""

import math
from typing import NamedTuple

import numpy as np

from hypomine._compiled import Floats
from hypomine.relocation.descent import Solution
from hypomine.relocation.misfit import pulls
from hypomine.relocation.system import System

_DRAWS, _CELLS_AT_ONCE = 256, 2_000_000


class Scatter(NamedTuple):
    """Covariances of each event's east, north and up."""

    alone: Floats  # with all else held still, taking the misfit for χ²
    relative: Floats  # from the cluster's centre, or from its master
    whole: Floats


def scatter_of(solution: Solution) -> Scatter:
    system, cluster = solution.system(), solution.cluster
    alone = np.asarray(np.linalg.inv(system.blocks)[:, :3, :3], float)
    if solution.weights is None and not len(cluster.links):
        free = np.flatnonzero(solution.form.by_group)
        own = alone
        factors = system.responses[:, :3, free] @ _root(system.shared[np.ix_(free, free)])
    else:
        own, factors = 0 * alone, _drawn_errors(solution, system)
    about = factors if cluster.master is not None else factors - factors.mean(axis=0)
    return Scatter(alone, own + about @ about.mT, own + factors @ factors.mT)


def _root(covariance: Floats) -> Floats:
    """By way of the correlations, since metres and seconds differ too much in size."""
    units = np.sqrt(np.abs(covariance.diagonal()))[:, None]
    sizes, axes = np.linalg.eigh(covariance / units / units.T)
    return units * axes * np.sqrt(sizes.clip(0))


def _drawn_errors(solution: Solution, system: System) -> Floats:
    """A pair misfit is no likelihood, so its errors are those it makes of noise like the data's."""
    cluster, noise, form = solution.cluster, solution.noise, solution.form
    rng = np.random.default_rng(0)
    sigmas = np.nan_to_num(noise.sigmas(cluster), posinf=0.0)
    if solution.weights is None:
        sigmas /= np.sqrt(noise.trust)
    else:
        # These misfits take an outlier at its word.
        sigmas = np.hypot(sigmas, solution.left * (1 - noise.trust.clip(0, 1)) * (sigmas > 0))
    links, widths = cluster.links, np.append(noise.widths, [0, 0])
    link_sigmas, common = noise.link_scale * links["sigma"][:, None], _common_share(solution)
    prior = np.sqrt(12 / np.ptp(cluster.bounds, axis=0) ** 2)[..., None]
    count, parts = max(_CELLS_AT_ONCE // (len(sigmas) + len(links)), 1), []
    for done in range(0, _DRAWS, count):
        draws = min(count, _DRAWS - done)
        errors = sigmas[:, None] * rng.standard_normal((len(sigmas), draws), np.float32)
        errors += (widths[:, None] * rng.standard_normal((len(widths), draws)))[form.group]
        slips = math.sqrt(1 - 2 * common) * rng.standard_normal((len(links), draws))
        if common:
            by_trace = math.sqrt(common) * rng.standard_normal((len(cluster.paths), draws))
            slips += by_trace[links["one"]] - by_trace[links["other"]]
        gradient = system.gradient(pulls(form, errors), link_sigmas * slips)
        gradient[:, :3] += prior * rng.standard_normal((len(gradient), 3, draws))
        parts.append(system.solve(gradient)[:, :3])
    drawn = np.concatenate(parts, axis=2) / math.sqrt(_DRAWS)
    if cluster.master is not None:
        drawn[cluster.master] = 0
    return drawn


def _common_share(solution: Solution) -> float:
    """The correlation of two delays that were measured on one trace. It is at most a half."""
    links, noise = solution.cluster.links, solution.noise
    if not len(links):
        return 0.0
    sizes = solution.link_residuals * np.sqrt(noise.link_weights(solution.cluster))
    ends, signed = np.append(links["one"], links["other"]), np.append(sizes, -sizes)
    counts = np.bincount(ends)
    products = (np.bincount(ends, signed) ** 2).sum() - signed @ signed
    # The fit has taken up its unknowns' worth of each event's traces.
    unfitted = max(1 - solution.cluster.unknowns / np.count_nonzero(counts), 0.2)
    mean = products / max(counts @ (counts - 1), 1) / max(np.mean(sizes**2), 1e-12)
    return float(np.clip(mean / unfitted, 0, 0.5))
