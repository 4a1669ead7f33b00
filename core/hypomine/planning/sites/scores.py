"""How well a network with some further sites would locate a target. Lower is better."""

import math
from collections.abc import Sequence

import numpy as np

from hypomine._compiled import Floats, Integers, inner_kernel, kernel
from hypomine.mine.sensors import Sensor
from hypomine.planning.linearised.maps import Propagation, on_every_core
from hypomine.planning.linearised.methods import Estimator, estimate
from hypomine.planning.linearised.rays import Rays, RayTable, bytes_per_ray
from hypomine.planning.linearised.rows import Rows

CRITERIA = ("hypocentre", "depth", "epicentre", "determinant", "condition")
_HYPOCENTRE, _DEPTH, _EPICENTRE, _DETERMINANT, _CONDITION = range(5)
_WORST_CONDITION = 1e4
_TABLE_BYTES = 128 << 20
_NODES_A_THREAD = 10_000

Sites = tuple[int, ...]


class Scores:
    """The mean of a criterion over `nodes`, for sets of candidates given by their indices.

    `determinant` is the radius of the sphere as large as the error ellipsoid, and `condition`
    is the ellipsoid's longest axis over its shortest. A blank node scores no less than any other.
    A candidate with the name of a sensor takes its place.
    """

    def __init__(
        self,
        propagation: Propagation,
        sensors: Sequence[Sensor],
        candidates: Sequence[Sensor],
        nodes: Floats,
        criterion: str,
    ) -> None:
        everything, names = [*sensors, *candidates], {x.name: i for i, x in enumerate(sensors)}
        self.nodes, self._propagation, self._standing = nodes, propagation, len(sensors)
        self._stations = propagation.stations(everything, sensors)
        self._estimator = propagation.estimator(everything)
        self._rock = propagation.rock(sensors or everything)
        self._replaces = np.array([names.get(each.name, -1) for each in candidates], np.int64)
        self._criterion = CRITERIA.index(criterion)
        self.blank = _WORST_CONDITION if criterion == "condition" else self._estimator.limit
        self._known: dict[Sites, float] = {}
        self._room = _TABLE_BYTES // bytes_per_ray(propagation.model, propagation.assumptions)
        self._all_rays: Rays | None = None
        if len(everything) * len(nodes) <= self._room:
            self._all_rays = self._rays(nodes, np.arange(len(everything)))

    def of(self, choices: Sequence[Sites]) -> Floats:
        """The choices must all be of one size."""
        keys = [tuple(sorted(each)) for each in choices]
        if fresh := [key for key in dict.fromkeys(keys) if key not in self._known]:
            means = self._totals(np.array(fresh, np.int64)) / len(self.nodes)
            self._known.update(zip(fresh, means.tolist(), strict=True))
        return np.array([self._known[key] for key in keys])

    def _totals(self, choices: Integers) -> Floats:
        standing, replaced = self._standing, self._replaces[choices]
        if self._all_rays is not None:
            return self._sums(self._all_rays, choices + standing, replaced)
        totals, used = np.zeros(len(choices)), np.unique(choices)
        stations = np.append(np.arange(standing), used + standing)
        step = max(self._room // len(stations), 1)
        for start in range(0, len(self.nodes), step):
            rays = self._rays(self.nodes[start : start + step], stations)
            totals += self._sums(rays, used.searchsorted(choices) + standing, replaced)
        return totals

    def _sums(self, rays: Rays, choices: Integers, replaced: Integers) -> Floats:
        sums, step = np.zeros(len(choices)), max(_NODES_A_THREAD // len(rays.nodes), 1)

        def add(start: int) -> None:
            part = slice(start, start + step)
            rows = self._propagation.rows(self._standing + choices.shape[1])
            how = self._estimator, rows, self._criterion, self.blank
            _add_scores(rays, choices[part], replaced[part], self._standing, *how, sums[part])

        on_every_core(add, range(0, len(choices), step))
        return sums

    def _rays(self, nodes: Floats, indices: Integers) -> Rays:
        propagation, stations = self._propagation, self._stations[indices]
        table = RayTable(
            nodes, propagation.model, propagation.assumptions, self._rock, len(stations)
        )
        return table.rays(stations, propagation.between(stations))


@kernel
def _add_scores(
    rays: Rays,
    choices: Integers,
    replaced: Integers,
    standing: int,
    estimator: Estimator,
    rows: Rows,
    criterion: int,
    blank: float,
    totals: Floats,
) -> None:
    """Add to `totals` the criterion at every node, for each choice of sites."""
    chosen = np.empty(standing + choices.shape[1], np.int64)
    for c in range(len(choices)):
        for i in range(standing):
            chosen[i] = i
        count = standing
        for k in range(choices.shape[1]):
            if replaced[c, k] >= 0:
                chosen[replaced[c, k]] = choices[c, k]
            else:
                chosen[count] = choices[c, k]
                count += 1
        network = chosen[:count]
        for node in range(len(rays.nodes)):
            located = estimate(rays, node, network, estimator, rows)
            totals[c] += _score(rows.covariance, criterion) if located else blank


@inner_kernel
def _score(covariance: Floats, criterion: int) -> float:
    """In metres, but for `condition`, which is a ratio."""
    ee, nn, uu = covariance[0, 0], covariance[1, 1], covariance[2, 2]
    en, eu, nu = covariance[1, 0], covariance[2, 0], covariance[2, 1]
    if criterion == _HYPOCENTRE:
        return math.sqrt(ee + nn + uu)
    if criterion == _DEPTH:
        return math.sqrt(uu)
    if criterion == _EPICENTRE:
        return math.sqrt(ee + nn)
    if criterion == _DETERMINANT:
        return math.pow(max(_determinant(ee, nn, uu, en, eu, nu), 0.0), 1 / 6)
    # The eigenvalues of a symmetric 3 x 3 matrix, by the cosine form of the cubic's roots.
    mean = (ee + nn + uu) / 3
    ee, nn, uu = ee - mean, nn - mean, uu - mean
    spread = math.sqrt((ee * ee + nn * nn + uu * uu + 2 * (en * en + eu * eu + nu * nu)) / 6)
    if spread <= 1e-12 * mean:
        return 1.0
    cosine = _determinant(ee, nn, uu, en, eu, nu) / (2 * spread**3)
    angle = math.acos(min(max(cosine, -1.0), 1.0)) / 3
    largest = mean + 2 * spread * math.cos(angle)
    least = mean + 2 * spread * math.cos(angle + 2 * math.pi / 3)
    return math.sqrt(largest / max(least, largest / _WORST_CONDITION**2))


@inner_kernel
def _determinant(ee: float, nn: float, uu: float, en: float, eu: float, nu: float) -> float:
    """Of a symmetric 3 by 3 matrix."""
    return ee * nn * uu + 2 * en * eu * nu - ee * nu * nu - nn * eu * eu - uu * en * en
