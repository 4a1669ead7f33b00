"""The displacement spectrum of one arrival, beside that of the noise before the event."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hypomine.errors import RefusedError
from hypomine.signals.records import Span, Trace
from hypomine.source.response import Passband

Values = NDArray[np.float64]

_BANDS_PER_DECADE = 12
# Of the sampling rate. Above this a recorder's anti-alias filter bends the spectrum.
_HIGHEST = 0.4
_ABOVE_NOISE = 3.0
_FEWEST_BANDS, _FEWEST_SAMPLES = 6, 12


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Amplitudes in m s, summed over the components, in bands between `edges` in Hz.

    `usable` is the widest run of bands that stand clear of the noise.
    """

    edges: Values
    signal: Values
    noise: Values
    usable: slice

    @property
    def frequencies(self) -> Values:
        return np.sqrt(self.edges[:-1] * self.edges[1:])

    @property
    def band(self) -> tuple[float, float]:
        return float(self.edges[self.usable.start]), float(self.edges[self.usable.stop])

    @property
    def clean(self) -> Values:
        """The usable bands, less the power of the noise."""
        return np.sqrt(self.signal[self.usable] ** 2 - self.noise[self.usable] ** 2)


def spectrum_of(
    velocity: Sequence[Trace], window: Span, rise: float, quiet: Span, passband: Passband
) -> Spectrum:
    """The traces share a clock. The window opens over `rise` seconds, which precede the onset."""
    rate = velocity[0].rate
    signal, noise = (
        np.array([trace.samples[trace.between(*span)] for trace in velocity])
        for span in (window, quiet)
    )
    if noise.shape[1] < _FEWEST_SAMPLES:
        raise RefusedError("too little record before P to know the noise")
    low = max(rate / max(signal.shape[1], 1), passband.low)
    high = min(_HIGHEST * rate, passband.high)
    count = math.floor(_BANDS_PER_DECADE * math.log10(high / low))
    if count < _FEWEST_BANDS:
        raise RefusedError("too few samples in its window")
    edges = np.geomspace(low, high, count + 1)
    offset = noise.mean(axis=1, keepdims=True)
    taper, even = _taper(signal.shape[1], rise * rate), _taper(noise.shape[1], noise.shape[1] / 5)
    # The power of noise grows with the length of its window.
    even *= np.linalg.norm(taper) / np.linalg.norm(even)
    response = np.abs(passband.at(np.sqrt(edges[:-1] * edges[1:])))
    loud = _displacement((signal - offset) * taper, rate, edges) / response
    still = _displacement((noise - offset) * even, rate, edges) / response

    turns = np.flatnonzero(np.diff(np.r_[0, loud > _ABOVE_NOISE * still, 0])).tolist()
    runs = zip(turns[::2], turns[1::2], strict=True)
    first, last = max(runs, key=lambda run: run[1] - run[0], default=(0, 0))
    if last - first < _FEWEST_BANDS:
        raise RefusedError("too weak beside the noise")
    return Spectrum(edges, loud, still, slice(first, last))


def _taper(count: int, rise: float) -> Values:
    """Lopsided, because most of a pulse comes right after its onset."""
    places = np.arange(count) + 0.5
    ramps = np.minimum(places / max(rise, 1.0), (count - places) / (0.2 * count))
    return np.sin(np.pi / 2 * np.minimum(ramps, 1.0)) ** 2


def _displacement(velocity: Values, rate: float, edges: Values) -> Values:
    # Padded, so that even the narrowest band holds a line.
    size = 2 ** math.ceil(math.log2(8 * max(velocity.shape[1], rate / edges[0])))
    power = (np.abs(np.fft.rfft(velocity, size) / rate) ** 2).sum(axis=0)
    lines = np.ceil(edges * size / rate).astype(int)
    means = np.add.reduceat(power, lines)[:-1] / np.diff(lines)
    return np.sqrt(means / (edges[:-1] * edges[1:])) / (2 * np.pi)
