"""A channel's response by frequency, and how it is taken out of a record."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hypomine.mine.sensors import Channel
from hypomine.signals.records import Trace

USUAL_DAMPING = 0.7
# The most that any frequency is magnified. A geophone then reaches a seventh of its own.
_MOST_BOOST = 50.0
Roots = tuple[complex, ...]


def has_response(channel: Channel) -> bool:
    return bool(
        channel.natural_frequency or channel.poles or channel.zeros or channel.accelerometer
    )


def roots_of(channel: Channel) -> tuple[Roots, Roots]:
    """Poles and zeros in rad/s, however the response was given."""
    if channel.natural_frequency is None:
        return channel.poles, channel.zeros
    turn, damping = 2 * math.pi * channel.natural_frequency, channel.damping or USUAL_DAMPING
    apart = complex(damping**2 - 1) ** 0.5
    poles = turn * (apart - damping), turn * (-apart - damping)
    # An accelerometer is flat below its natural frequency, and a geophone above.
    return poles, () if channel.accelerometer else (0j, 0j)


def unscaled(poles: Roots, zeros: Roots, frequencies: ArrayLike) -> NDArray[np.complex128]:
    s = 2j * np.pi * np.asarray(frequencies, float)[..., None]
    return np.prod(s - np.array(zeros, complex), -1) / np.prod(s - np.array(poles, complex), -1)


def shape_of(channel: Channel, frequencies: ArrayLike) -> NDArray[np.complex128]:
    """The response over the gain, to the motion that the channel records."""
    poles, zeros = roots_of(channel)
    at = channel.gain_frequency
    if channel.natural_frequency is not None:
        at = 0.0 if channel.accelerometer else None
    scale = 1.0 if at is None else abs(unscaled(poles, zeros, at))
    return unscaled(poles, zeros, frequencies) / scale


class Passband(NamedTuple):
    """What a sensor's channels are all brought to: a geophone whose frequency is `corner`.

    Full ground velocity would drown a short window in slow noise, so the rest of the response is
    divided out of the spectra. They can be trusted from `low` to `high`. All are in Hz.
    """

    corner: float = 0.0
    low: float = 0.0
    high: float = math.inf

    @classmethod
    def of(cls, channels: Sequence[Channel], rate: float, lowest: float) -> "Passband":
        if not any(map(has_response, channels)):
            return cls(low=lowest)
        grid = np.geomspace(rate * 1e-5, rate / 2, 250)
        weakest = np.min([np.abs(shape_of(each, grid)) for each in channels], axis=0)
        heard = grid[weakest > 1 / _MOST_BOOST]
        if not len(heard):
            return cls(low=rate)
        knee = grid[np.argmax(weakest > 0.7 * min(weakest.max(), 1))]
        low = max(float(heard[0]), lowest)
        return cls(max(float(knee) / 2, low, rate / 2000), low, float(heard[-1]))

    def at(self, frequencies: ArrayLike) -> NDArray[np.complex128]:
        return shape_of(Channel("", 0, 0, None, self.corner or None), frequencies)

    def applied(self, trace: Trace, channel: Channel) -> Trace:
        """Still in counts, at the channel's gain, but of velocity. It must begin with noise."""
        if not self.corner:
            return trace
        count = len(trace.samples)
        swings = np.nan_to_num(trace.samples - np.nanmean(trace.samples[: max(count // 8, 1)]))
        size = 2 ** math.ceil(math.log2(2 * count + 2 * trace.rate / self.corner))
        frequencies = np.fft.rfftfreq(size, 1 / trace.rate)[1:]
        change = self.at(frequencies) / shape_of(channel, frequencies)
        change /= np.maximum(np.abs(change) / _MOST_BOOST, 1)
        if channel.accelerometer:
            change /= 2j * np.pi * frequencies
        samples = np.fft.irfft(np.fft.rfft(swings, size) * np.r_[0, change], size)[:count]
        return replace(trace, samples=np.where(np.isfinite(trace.samples), samples, np.nan))
