"""Brune's spectrum with attenuation, fitted to the spectra of one phase."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hypomine.source.spectra import Spectrum, Values

LEAST_Q = 20.0
_QUALITIES = np.r_[np.inf, np.geomspace(3000, LEAST_Q, 52)]
_CORNERS = 100
_MOST_LOSS = 5.0


@dataclass(frozen=True, eq=False)
class BruneFit:
    """`level` is the plateau in m s, `corner` is in Hz, and `t_star` is travel time over Q."""

    spectrum: Spectrum
    level: float
    corner: float
    t_star: float

    def at(self, frequencies: Values) -> Values:
        loss = np.exp(-np.pi * frequencies * self.t_star)
        return self.level * loss / (1 + (frequencies / self.corner) ** 2)

    @property
    def shows_level(self) -> bool:
        return self.corner > 1.3 * self.spectrum.band[0]

    @property
    def shows_corner(self) -> bool:
        return self.shows_level and self.corner < self.spectrum.band[1] / 1.3

    @property
    def squared_velocity(self) -> float:
        """Its integral over time in m²/s, had there been no attenuation and no limit of band."""
        spectrum = self.spectrum
        frequencies = spectrum.frequencies[spectrum.usable]
        losses = np.pi * frequencies * self.t_star
        # Undoing a heavy loss would magnify any coda or leakage, so there the model stands in.
        trusted = (losses < math.log(_MOST_LOSS)) | (frequencies < self.corner)
        edges = spectrum.edges[spectrum.usable.start :][: trusted.sum() + 1]
        velocity = (2 * np.pi * frequencies * spectrum.clean)[trusted] * np.exp(losses[trusted])
        share = _share_below(edges[-1] / self.corner) - _share_below(edges[0] / self.corner)
        return 2 * float(velocity**2 @ np.diff(edges)) / share


def _share_below(ratio: float) -> float:
    """How much of a Brune source's energy lies below this multiple of its corner."""
    return 2 / math.pi * (math.atan(ratio) - ratio / (1 + ratio**2))


def fit_brune(
    spectra: Sequence[Spectrum], travel_times: Sequence[float], q: float | None
) -> tuple[list[BruneFit], float]:
    """Each spectrum has its own level and corner. Without `q`, the best one is found and returned.

    They share it, because one spectrum alone can hardly tell attenuation from a lower corner.
    """
    qualities = _QUALITIES if q is None else np.array([q])
    options, costs = [], np.zeros(len(qualities))
    for spectrum, travel in zip(spectra, travel_times, strict=True):
        frequencies = spectrum.frequencies[spectrum.usable]
        corners = np.geomspace(spectrum.band[0] / 2, 3 * spectrum.band[1], _CORNERS)
        logs = (
            np.log(spectrum.clean)
            + np.log1p((frequencies / corners[:, None]) ** 2)
            + np.pi * frequencies * travel / qualities[:, None, None]
        )
        misfits = logs.std(axis=2)
        best = misfits.argmin(axis=1)
        # Not squared, so that one odd sensor does not choose Q for the rest.
        costs += len(frequencies) * misfits.min(axis=1)
        options.append((np.exp(logs[np.arange(len(best)), best].mean(axis=1)), corners[best]))
    chosen = int(costs.argmin())
    quality = float(qualities[chosen])
    return [
        BruneFit(spectrum, float(levels[chosen]), float(corners[chosen]), travel / quality)
        for spectrum, travel, (levels, corners) in zip(spectra, travel_times, options, strict=True)
    ], quality
