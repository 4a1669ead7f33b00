"""The search for the best set of candidates: widely on a sample of the nodes, then on all."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations

import numpy as np

from hypomine._compiled import Floats
from hypomine.mine.sensors import Sensor
from hypomine.planning.sites.scores import Scores, Sites

# Work is counted in nodes scored, each of which takes about a microsecond.
_WIDE_WORK, _FINE_WORK, _AT_ONCE = 2_000_000, 400_000, 100_000
_FEWEST_NODES, _MIDDLING_NODES = 100, 1_000
_MOST_CHOICES = 20_000
_FEWEST_STARTS, _MOST_STARTS = 3, 60
# Sweeps through the candidates that one start takes, for each site.
_SWEEPS = 2
_FINALISTS = 6


def sample(nodes: Floats, count: int) -> Floats:
    """Rows spread evenly over a grid. The golden ratio never falls in step with its rows."""
    if count >= len(nodes):
        return nodes
    within_stratum = np.arange(count) * (math.sqrt(5) - 1) / 2 % 1
    order = np.arange(len(nodes))
    # Halve along the longest side, again and again, so that neighbours in order are neighbours.
    parts = [order]
    while len(parts) < count:
        halves = []
        for part in parts:
            ranked = part[nodes[part, np.ptp(nodes[part], axis=0).argmax()].argsort(kind="stable")]
            halves += [half for half in np.array_split(ranked, 2) if len(half)]
        parts = halves
    picks = ((np.arange(count) + within_stratum) * len(nodes) / count).astype(int)
    return nodes[np.concatenate(parts)[picks]]


class Search:
    """`scores_on` scores over the nodes given to it. `progress` is told the share that is done."""

    def __init__(
        self,
        scores_on: Callable[[Floats], Scores],
        nodes: Floats,
        candidates: Sequence[Sensor],
        count: int,
        progress: Callable[[float], None],
    ) -> None:
        self._scores_on, self._nodes, self._count = scores_on, nodes, count
        self._candidates, self._progress = candidates, progress
        self._done = 0.0
        self._rated: dict[Sites, float] = {}

    def best(self) -> Sites:
        """In the order in which they should be installed."""
        size, count = len(self._candidates), self._count
        exhaustive = math.comb(size, count) <= _MOST_CHOICES
        choices = math.comb(size, count) if exhaustive else size * count * _SWEEPS * _FEWEST_STARTS
        coarse = self._scores_on(sample(self._nodes, max(_WIDE_WORK // choices, _FEWEST_NODES)))
        if exhaustive:
            self._rate(coarse, list(combinations(range(size), count)), 0.7)
        else:
            starts = _WIDE_WORK // (size * count * _SWEEPS * len(coarse.nodes))
            self._descend(coarse, min(max(starts, _FEWEST_STARTS), _MOST_STARTS))

        scores = coarse
        for nodes in (_MIDDLING_NODES, len(self._nodes)):
            if min(nodes, len(self._nodes)) > len(scores.nodes):
                scores = self._scores_on(sample(self._nodes, nodes))
                leaders = self._leaders(max(_FINE_WORK // len(scores.nodes), _FINALISTS))
                self._rated = {}
                self._rate(scores, leaders, 0.1)
        return self._in_order(scores, self._leaders(1)[0])

    def _leaders(self, count: int) -> list[Sites]:
        return sorted(self._rated, key=self._rated.__getitem__)[:count]

    def _rate(self, scores: Scores, choices: list[Sites], share: float = 0.0) -> Floats:
        """Score in batches, between which the search can be cancelled. Whole sets are kept."""
        step, values = max(_AT_ONCE // len(scores.nodes), _FINALISTS), np.empty(len(choices))
        for start in range(0, len(choices), step):
            batch = choices[start : start + step]
            values[start : start + step] = scores.of(batch)
            self._done += share * len(batch) / len(choices)
            self._progress(self._done)
        if len(choices[0]) == self._count:
            keys = (tuple(sorted(each)) for each in choices)
            self._rated.update(zip(keys, values.tolist(), strict=True))
        return values

    def _extended(self, scores: Scores, sites: Sites) -> tuple[Sites, float]:
        choices = [(*sites, i) for i in range(len(self._candidates)) if i not in sites]
        values = self._rate(scores, choices)
        return choices[int(values.argmin())], float(values.min())

    def _descend(self, scores: Scores, starts: int) -> None:
        """From each start, exchange one site at a time until no exchange helps."""
        for _, sites in zip(range(starts), self._starts(scores), strict=False):
            value, settled = float(self._rate(scores, [sites])[0]), 0
            while settled < self._count:
                trial, trial_value = self._extended(scores, sites[1:])
                if trial_value < value:
                    sites, value, settled = trial, trial_value, 1
                else:
                    sites, settled = (*sites[1:], sites[0]), settled + 1
            self._done += 0.7 / starts

    def _starts(self, scores: Scores) -> Iterator[Sites]:
        sites: Sites = ()
        while len(sites) < self._count:
            sites = self._extended(scores, sites)[0]
        yield sites
        # Where one more sensor locates nothing, one at a time leads nowhere. So start also from
        # whole sets: the best of some drawn near the target, and then any.
        rng = np.random.default_rng(0)
        places = np.array([each.position for each in self._candidates])
        triaxial = np.array([each.triaxial for each in self._candidates])
        drawn = []
        for _ in range(len(places)):
            gaps = np.linalg.norm(places - scores.nodes[rng.integers(len(scores.nodes))], axis=1)
            gaps *= rng.lognormal(0, rng.uniform(0, 2), len(gaps))
            order = np.lexsort((gaps, ~triaxial & (rng.random() < 0.5)))
            drawn.append(tuple(order[: self._count].tolist()))
        yield drawn[int(self._rate(scores, drawn).argmin())]
        while True:
            yield tuple(rng.choice(len(places), self._count, replace=False).tolist())

    def _in_order(self, scores: Scores, sites: Sites) -> Sites:
        if len(sites) ** 2 * len(scores.nodes) > 4 * _FINE_WORK:
            nodes = max(4 * _FINE_WORK // len(sites) ** 2, _FEWEST_NODES)
            scores = self._scores_on(sample(self._nodes, nodes))
        order: Sites = ()
        while len(order) < len(sites):
            choices = [(*order, i) for i in sites if i not in order]
            order = choices[int(self._rate(scores, choices, 0.1 / len(sites)).argmin())]
        return order
