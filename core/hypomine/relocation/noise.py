"""What the residuals say of the data's errors: their size, the outliers, and the station terms."""

import math
from dataclasses import dataclass, replace

import numpy as np

from hypomine._compiled import Floats
from hypomine.inference.heavy_tails import line_weights, onset_weights
from hypomine.relocation.cluster import Cluster
from hypomine.relocation.misfit import Form, counting_once, pair_form, terms_form
from hypomine.relocation.request import Weights
from hypomine.relocation.rows import events_of_rows

# The errors are never taken as less than this share of those stated.
_LEAST_SCALE = 0.01
# With fewer spare picks than this, they cannot show the errors to be smaller than stated.
_FEWEST_SPARE = 10
# A width that leaves the common level free, in heights of the volume, and the least for a station
# term, in picks' errors.
_FREE, _LEAST_WIDTH = 100.0, 1e-3
_FIRST_WIDTH = 10.0
_FEWEST_OF_A_PHASE = 6
# The prior on depth is Student's t, so that it hardly holds a tremor that lies apart.
DEPTH_FREEDOM = 4.0


@dataclass(frozen=True)
class Noise:
    """The scales multiply the stated uncertainties, and `trust` the weights that they give.

    `widths` are the priors of the station terms, in seconds. `depth_width` is that of the events'
    elevations about their common level, or infinite.
    """

    pick_scale: float
    link_scale: float
    widths: Floats
    trust: Floats
    link_trust: Floats
    depth_width: float = math.inf

    @classmethod
    def stated(cls, cluster: Cluster) -> "Noise":
        rows = len(cluster.paths) + 2 * len(cluster.lines) + len(cluster.members)
        widths = np.full(len(cluster.stations), _FIRST_WIDTH * typical_sigma(cluster))
        return cls(1.0, 1.0, widths, np.ones(rows), np.ones(len(cluster.links)))

    def sigmas(self, cluster: Cluster) -> Floats:
        """Of each row."""
        lines, depths = np.repeat(cluster.lines["sigma"], 2), len(cluster.members)
        picks = self.pick_scale * cluster.paths["sigma"]
        return np.concatenate([picks, lines, np.full(depths, self.depth_width)])

    def link_weights(self, cluster: Cluster) -> Floats:
        return self.link_trust / (self.link_scale * cluster.links["sigma"]) ** 2

    def form(self, cluster: Cluster, weights: Weights | None) -> Form:
        """Of `station-terms`, or with `weights` of the picks' pairs."""
        stations, event = len(cluster.stations), events_of_rows(cluster)
        lines, depths = np.full(2 * len(cluster.lines), stations), len(cluster.members)
        group = np.concatenate([cluster.station_of, lines, np.full(depths, stations + 1)])
        weight = self.sigmas(cluster) ** -2
        if weights is None:
            free = _FREE * np.ptp(cluster.bounds[:, 2])
            return terms_form(event, group, self.trust * weight, np.append(self.widths, [0, free]))
        weight[len(cluster.paths) :] = 0
        return counting_once(pair_form(event, group, weight, stations + 2, weights))


def typical_sigma(cluster: Cluster) -> float:
    return float(np.median(cluster.paths["sigma"][cluster.picked]))


def reweighed(
    noise: Noise, cluster: Cluster, residuals: Floats, link_residuals: Floats, fitted: float
) -> Noise:
    """From the residuals less their groups' offsets, when `fitted` unknowns have been fitted."""
    paths, picked, events = len(cluster.paths), cluster.picked, len(cluster.members)
    trust, links = noise.trust.copy(), cluster.links
    # Where there are delays, they take their share of the events' unknowns.
    by_links = min(cluster.unknowns * len(links) / (len(links) + len(picked)), 0.5 * len(links))
    sizes = residuals[picked] / cluster.paths["sigma"][picked]
    scale = _scale(sizes, trust[picked], fitted - by_links)
    trust[picked] = onset_weights(sizes / scale)
    misses = residuals[paths:-events].reshape(-1, 2) / cluster.lines["sigma"][:, None]
    trust[paths:-events] = np.repeat(line_weights(cluster.lines, (misses**2).sum(axis=1)), 2)
    squares = (residuals[-events:] / noise.depth_width) ** 2
    trust[-events:] = (DEPTH_FREEDOM + 1) / (DEPTH_FREEDOM + squares)
    noise = replace(noise, pick_scale=scale, trust=trust)
    if not len(links):
        return noise
    sizes = link_residuals / links["sigma"]
    scale = _scale(sizes, noise.link_trust, by_links)
    return replace(noise, link_scale=scale, link_trust=onset_weights(sizes / scale))


def _scale(sizes: Floats, trust: Floats, fitted: float) -> float:
    spare = float(trust.sum()) - fitted
    # The weights trim the tails of a bell curve too, and leave it this much of its variance.
    scale = math.sqrt(float(trust @ sizes**2) / 0.97 / max(spare, 1.0))
    if len(sizes) > 1.5 * fitted:
        by_median = 1.4826 * float(np.median(np.abs(sizes))) / math.sqrt(1 - fitted / len(sizes))
        scale = min(scale, 1.5 * by_median)
    return max(scale, _LEAST_SCALE if spare >= _FEWEST_SPARE else 1.0)


def rewidened(noise: Noise, cluster: Cluster, terms: Floats, variances: Floats) -> Noise:
    """The widths that make the data most probable (MacKay's rule), for P and for S."""
    is_s = np.array([phase == "S" for _, phase, _ in cluster.stations])
    apart = min(is_s.sum(), (~is_s).sum()) >= _FEWEST_OF_A_PHASE
    known, widths = np.clip(1 - variances / noise.widths**2, 0, 1), noise.widths.copy()
    least = max(_LEAST_WIDTH, 0.05 * noise.pick_scale) * typical_sigma(cluster)
    for own in (is_s, ~is_s) if apart else (np.ones_like(is_s),):
        # Few terms may be small by chance, so two fewer are counted.
        count = max(known[own].sum() - 2, known[own].sum() / 2, 1e-9)
        widths[own] = max(math.sqrt(terms[own] @ terms[own] / count), least)
    # Corrections that came from these very events leave no terms, yet are no surer than they were.
    return replace(noise, widths=np.maximum(widths, cluster.correction_error))
