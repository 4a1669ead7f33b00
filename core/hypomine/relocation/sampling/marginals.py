"""A cluster's marginals by Metropolis, and the Shannon information of its depths.

After Rudziński and Dębski, Eq 9 and Table 1.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from hypomine._compiled import Floats, Integers
from hypomine._parallel import cores
from hypomine._progress import Progress, unheeded
from hypomine.errors import InputError
from hypomine.relocation.descent import Solution, descend, solution_at
from hypomine.relocation.fitting import Fitted
from hypomine.relocation.request import Weights
from hypomine.relocation.sampling.metropolis import Chain, Posterior, advance
from hypomine.relocation.scatter import scatter_of

COMBINATIONS = tuple(
    Weights(*each)
    for each in ((1, 0, 0), (0, 1, 0), (0, 0, 1), (0, 1, 1), (1, 0, 1), (1, 1, 0), (1, 1, 1))
)
MOST_EVENTS = 2000
_CHAINS, _KEPT, _AT_ONCE = 4, 400, 20
# Sweeps for each sample kept: at first, and at the most that a slow chain is given.
_BETWEEN, _MOST_BETWEEN = 4, 64
# Rays that one chain may trace in a round. A large cluster gets no further rounds.
_MOST_RAYS = 1e8
_R_HAT, _EFFECTIVE = 1.05, 100
_PROBED = 48


@dataclass(frozen=True, eq=False)
class Sampling:
    """`samples` is indexed [chain, draw, event, east/north/up]. A master's figures are NaN.

    The misfit was divided by `temperature`, so that its errors are the real ones. `height` is that
    of the search volume, over which a depth that is not known at all would be spread evenly.
    """

    events: tuple[str, ...]
    samples: Floats
    temperature: float
    height: float

    @cached_property
    def _pooled(self) -> Floats:
        return self.samples.reshape(-1, *self.samples.shape[2:])

    @cached_property
    def _halves(self) -> Floats:
        chains, draws = self.samples.shape[:2]
        halves = self.samples.reshape(2 * chains, draws // 2, -1, 3)
        return np.where(np.ptp(self._pooled, axis=0) > 0, halves, np.nan)

    @cached_property
    def covariances(self) -> Floats:
        offsets = self._pooled - self._pooled.mean(axis=0)
        return np.einsum("sia,sib->iab", offsets, offsets) / (len(offsets) - 1)

    @cached_property
    def information(self) -> Floats:
        """In nats. Each further nat narrows the depth by a factor of e."""
        from scipy.stats import differential_entropy

        ups = self._halves[..., 2].reshape(len(self._pooled), -1)
        with np.errstate(divide="ignore"):
            entropy = differential_entropy(ups, axis=0, method="ebrahimi")
        return np.where(np.isfinite(entropy), math.log(self.height) - entropy, np.nan)

    @cached_property
    def r_hat(self) -> Floats:
        """Gelman and Rubin's, on split chains, for the worst of an event's three coordinates."""
        within = self._halves.var(axis=1, ddof=1).mean(axis=0) + 1e-300
        between = self._halves.mean(axis=1).var(axis=0, ddof=1)
        return np.sqrt(1 - 1 / self._halves.shape[1] + between / within).max(axis=1)

    @cached_property
    def effective(self) -> Floats:
        """How many independent samples they are worth, by the scatter of batches' means."""
        means = self._halves.reshape(5 * len(self._halves), -1, len(self.events), 3).mean(axis=1)
        worth = len(means) * self._pooled.var(axis=0) / (means.var(axis=0, ddof=1) + 1e-300)
        return np.minimum(worth.min(axis=1), len(self._pooled))

    @property
    def unsettled(self) -> list[str]:
        bad = (self.r_hat > _R_HAT) | (self.effective < _EFFECTIVE)
        return [name for name, own in zip(self.events, bad, strict=True) if own]

    @property
    def converged(self) -> bool:
        return not self.unsettled

    @property
    def verdict(self) -> str:
        figures = (
            f"R-hat up to {np.nanmax(self.r_hat):.3f}, and at least "
            f"{np.nanmin(self.effective):.0f} effective samples. The model is taken as true"
        )
        if self.converged:
            return f"Converged: {figures}."
        return f"Not converged for {len(self.unsettled)} of {len(self.events)} events: {figures}."

    def summary(self) -> dict[str, Any]:
        """As JSON."""

        def plain(values: Floats) -> list[float | None]:
            return [x if math.isfinite(x) else None for x in values.tolist()]

        known = self.information[np.isfinite(self.information)]
        return {
            "converged": self.converged,
            "verdict": self.verdict,
            "temperature": self.temperature,
            "mean_information": float(known.mean()) if len(known) else None,
            **{key: plain(getattr(self, key)) for key in ("information", "r_hat", "effective")},
            "covariances": self.covariances.tolist(),
            "up_intervals": np.quantile(self._pooled[..., 2], [0.025, 0.975], axis=0).T.tolist(),
        }


def sample(fitted: Fitted, seed: int = 0, progress: Progress = unheeded) -> Sampling:
    """Of the misfit that was fitted. Chains that disagree are run longer, up to a limit."""
    _require_few(fitted)
    with threadpool_limits(1, "blas"):
        return _sample(fitted.solution, seed, progress)


def compare_combinations(
    fitted: Fitted, seed: int = 0, progress: Progress = unheeded
) -> dict[Weights, Sampling]:
    _require_few(fitted)
    start, samplings = fitted.solution, {}
    with threadpool_limits(1, "blas"):
        for place, weights in enumerate(COMBINATIONS):

            def advanced(done: int, total: int, place: int = place) -> None:
                progress(100 * place + 100 * done // total, 100 * len(COMBINATIONS))

            solution = solution_at(start.cluster, start.sources, start.noise, weights)
            samplings[weights] = _sample(descend(solution, partial(advanced, 0, 1)), seed, advanced)
    return samplings


def _require_few(fitted: Fitted) -> None:
    if (count := len(fitted.solution.sources)) > MOST_EVENTS:
        raise InputError(f"At most {MOST_EVENTS:,} events can be sampled at once, not {count:,}.")


def _sample(solution: Solution, seed: int, progress: Progress) -> Sampling:
    cluster, rng = replace(solution.cluster, held=False), np.random.default_rng(seed)
    solution = replace(solution, cluster=cluster)
    posterior, count = _posterior_of(solution), len(solution.sources)
    chains = [
        Chain(_scattered(solution, posterior, rng), np.ones(count + 3)) for _ in range(_CHAINS)
    ]
    samples, between = np.empty((_CHAINS, _KEPT, count, 3)), _BETWEEN
    names, height = tuple(each.name for each in cluster.members), np.ptp(cluster.bounds[:, 2])
    with ThreadPoolExecutor(cores()) as pool:

        def run(first: int, tuning: float) -> None:
            seeds = rng.integers(2**31, size=_CHAINS).tolist()
            parts = samples[:, first : first + _AT_ONCE]
            jobs = zip(chains, seeds, parts, strict=True)
            for job in [
                pool.submit(advance, posterior, c, s, tuning, between, p) for c, s, p in jobs
            ]:
                job.result()

        for _ in range(_KEPT // _AT_ONCE // 3):
            progress(0, 1)
            run(0, 0.1)
        while True:
            for first in range(0, _KEPT, _AT_ONCE):
                done = (between - _BETWEEN) * _KEPT // 3 + between * first
                progress(done, (4 * between - _BETWEEN) * _KEPT // 3)
                run(first, 0.0)
            result = Sampling(names, cluster.in_rock(samples), posterior.temperature, float(height))
            between *= 4
            rays = between * _KEPT * (len(cluster.paths) + len(cluster.links) / 10)
            if result.converged or between > _MOST_BETWEEN or rays > _MOST_RAYS:
                return result


def _scattered(solution: Solution, posterior: Posterior, rng: np.random.Generator) -> Floats:
    """Chains start apart, or their agreement would show nothing."""
    own = posterior.moves @ rng.standard_normal((*solution.sources.shape, 1))
    sources = (
        solution.sources + own[..., 0] + np.tensordot(rng.normal(0, 1.5, 3), posterior.shifts, 1)
    )
    sources[:, :3] = sources[:, :3].clip(*posterior.bounds)
    return solution.cluster.in_rock(sources)


def _posterior_of(solution: Solution) -> Posterior:
    cluster, form, count = solution.cluster, solution.form, len(solution.sources)
    damping = np.zeros((count, 3))
    damping[:, 2] = solution.depth_curvatures
    system, temperature = solution.system(damping), _temperature(solution)
    moves = np.linalg.cholesky(np.linalg.inv(system.own_blocks())) * math.sqrt(temperature)
    pushes = np.zeros((*solution.sources.shape, 3))
    pushes[:, :3] = np.eye(3)
    if cluster.master is not None:
        pushes[cluster.master] = moves[cluster.master, :3] = 0
    shifts = system.solve(pushes)
    shifts *= np.sqrt(temperature / np.einsum("iak,iak->k", shifts, pushes))
    links, paths = cluster.links.copy(), cluster.paths
    links["lag"] -= paths["time"][links["one"]] - paths["time"][links["other"]]
    link_order, first_link = _by_event(form.event[np.append(links["one"], links["other"])], count)
    return Posterior(
        cluster.medium,
        paths,
        cluster.first_path,
        cluster.lines,
        cluster.first_line,
        form,
        *_by_event(form.event, count),
        links,
        solution.noise.link_weights(cluster),
        link_order % max(len(links), 1),
        first_link,
        cluster.bounds if cluster.master is None else _holding(cluster.bounds, solution.sources),
        temperature,
        moves,
        np.ascontiguousarray(shifts.transpose(2, 0, 1)),
    )


def _holding(bounds: Floats, sources: Floats) -> Floats:
    places = np.vstack([bounds, sources[:, :3]])
    return np.array([places.min(axis=0), places.max(axis=0)])


def _by_event(events: Integers, count: int) -> tuple[Integers, Integers]:
    firsts = np.append(0, np.bincount(events, minlength=count).cumsum())
    return events.argsort(kind="stable"), firsts


def _temperature(solution: Solution) -> float:
    """The real variance of the depths over that which the misfit, taken for χ², would claim."""
    cluster, count = solution.cluster, len(solution.sources)
    if solution.weights is None and not len(cluster.links):
        return 1.0
    probed = np.flatnonzero(np.arange(count) != cluster.master)[:: 1 + count // _PROBED]
    columns, units = np.arange(len(probed)), np.zeros((*solution.sources.shape, len(probed)))
    units[probed, 2, columns] = 1
    claimed = solution.system().solve(units)[probed, 2, columns]
    real = scatter_of(solution).whole[probed, 2, 2]
    return float(np.median(real / claimed))
