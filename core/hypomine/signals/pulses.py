"""The few swings round a pick, and how far one event's must slide to match another's.

Both are read off at the same fractions of a period from their own picks, and then filtered
alike, so neither the sampling rate nor the start of a record enters the comparison.
"""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from hypomine.errors import RefusedError
from hypomine.instants import after
from hypomine.signals.records import Trace

Samples = NDArray[np.float64]

# Steps to a period: with so many, a parabola finds a crest to a thousandth of a step.
STEPS = 24
# In steps: what is read before and after a pick, the window round it, and the farthest slide.
BEFORE, AFTER = 4 * STEPS, 9 * STEPS // 2
_LEAD, _LONGEST, _REACH = STEPS // 2, 5 * STEPS // 2, 2 * STEPS
_LOBES = 6
# Pulses whose periods differ more than this are not alike.
_MOST_RATIO = 2.0
# How far the best crest must stand above any other crest or trough.
_MARGIN = 0.15
_LEAST_SIGNAL = 2.0
# Interpolation and clocks are not trusted beyond this share of a sample.
_FINEST = 0.01


@dataclass(eq=False)
class Pulse:
    """The sound channels round one `pick`. Another phase arrives `clear` seconds after it."""

    pick: int
    period: float
    clear: float
    traces: dict[str, Trace]
    _read: dict[tuple[float, float], dict[str, Samples]] = field(default_factory=dict)

    @property
    def rate(self) -> float:
        return min(trace.rate for trace in self.traces.values())

    def read(self, step: float, rate: float) -> dict[str, Samples]:
        """Filtered, at `step` seconds, with no more detail than `rate` holds. Gaps are left out."""
        if (step, rate) not in self._read:
            times = np.arange(-BEFORE, AFTER + 1, dtype=np.float64) * step
            rows = {c: _interpolated(t, self.pick, times, rate) for c, t in self.traces.items()}
            self._read[step, rate] = {
                code: _filter() @ (row - row[:STEPS].mean())
                for code, row in rows.items()
                if np.isfinite(row).all()
            }
        return self._read[step, rate]


class Pair(NamedTuple):
    """A row for each channel, with the picks at column `BEFORE`. `length` is the window's."""

    channels: tuple[str, ...]
    one: Samples
    other: Samples
    step: float
    rate: float
    length: int

    @property
    def window(self) -> slice:
        return slice(BEFORE - _LEAD, BEFORE - _LEAD + self.length)


class Match(NamedTuple):
    """The second pulse comes `shift` seconds later after its pick than the first does.

    `rejection` says why it is not to be used, if so.
    """

    shift: float
    correlation: float
    uncertainty: float
    rejection: str


def pulse_at(traces: Sequence[Trace], pick: int, clear: float = math.inf) -> Pulse:
    sound = [t for t in traces if not t.fault and t.start < pick < t.end]
    if not sound:
        raise RefusedError("No channel that is neither dead nor clipped covers the pick.")
    period = _period(sound, pick, clear)
    kept = {}
    for trace in sound:
        # Room for a partner of a longer period, and for the interpolation.
        reach = 1.8 * period * AFTER / STEPS + 2 * _LOBES / trace.rate
        part = trace.cropped((after(pick, -reach), after(pick, reach)))
        # A copy, so that the whole record can be let go.
        kept[trace.channel] = Trace(
            part.sensor, part.channel, part.start, part.rate, part.samples.copy()
        )
    return Pulse(pick, period, clear, kept)


def _period(traces: Sequence[Trace], pick: int, clear: float) -> float:
    """Four times the lag at which the first swings stop resembling themselves."""
    rate = max(trace.rate for trace in traces)
    alike, count = [t for t in traces if math.isclose(t.rate, rate)], 128.0
    for _ in range(4):
        size = round(max(min(count, clear * rate, 2048), 12))
        power = np.zeros(size + 1)
        for trace in alike:
            part = trace.samples[round(trace.index_of(pick)) :][:size]
            if len(part := part[np.isfinite(part)]):
                power += np.abs(np.fft.rfft(part - part.mean(), 2 * size)) ** 2
        likeness = np.fft.irfft(power)[:size]
        if not likeness[0] > 0:
            raise RefusedError("The record is still, or has a gap, at the pick.")
        k = int(np.argmax(likeness <= 0))
        period = 4 * (k - likeness[k] / (likeness[k] - likeness[k - 1]))
        count = 3 * period
    return max(float(period), 3.0) / rate


def _interpolated(trace: Trace, pick: int, times: Samples, rate: float) -> Samples:
    """By a Lanczos kernel, widened to hold back what `rate` cannot carry. NaN where unknown."""
    width = max(trace.rate / rate, 1.0)
    places, half = trace.index_of(pick) + times * trace.rate, math.ceil(_LOBES * width)
    near = np.floor(places).astype(int)[:, None] + np.arange(1 - half, half + 1)
    if near[0, 0] < 0 or near[-1, -1] >= len(trace.samples):
        return np.full(len(times), np.nan)
    x = (near - places[:, None]) / width
    weights = np.sinc(x) * np.sinc(x / _LOBES) * (np.abs(x) < _LOBES)
    return (weights * trace.samples[near]).sum(axis=1) / weights.sum(axis=1)


@cache
def _filter() -> Samples:
    """A causal band-pass from a quarter to three times the pulses' frequency, as a matrix."""
    from scipy.signal import butter, sosfilt  # slow to import

    sections = butter(2, (0.25, 3.0), "bandpass", fs=STEPS, output="sos")
    return np.asarray(sosfilt(sections, np.eye(BEFORE + AFTER + 1), axis=0))


def paired(one: Pulse, other: Pulse) -> Pair:
    if not 1 / _MOST_RATIO <= one.period / other.period <= _MOST_RATIO:
        raise RefusedError("The two pulses differ too much in frequency.")
    # In half octaves, so that one reading of a pulse serves most of its partners.
    step = 2 ** (round(math.log2(one.period * other.period)) / 2) / STEPS
    rate = min(one.rate, other.rate, 1 / step)
    first, second = one.read(step, rate), other.read(step, rate)
    channels = _counterparts(first, second)
    if not channels:
        raise RefusedError("The two records share no channel that is whole round the picks.")
    length = int(min(one.clear / step, other.clear / step, _LONGEST))
    if length < STEPS:
        raise RefusedError("S follows P by less than a period.")
    rows = np.array([first[c] for c in channels]), np.array([second[c] for c in channels.values()])
    return Pair(tuple(channels), *rows, step, rate, _LEAD + length)


def _counterparts(codes: Collection[str], others: Collection[str]) -> dict[str, str]:
    """A code's first letter follows the sampling rate, so GPZ at 1 kHz is DPZ at 500 Hz."""
    found = {code: code for code in codes if code in others}
    for code in codes:
        own, fitting = ([c for c in each if _kind(c) == _kind(code)] for each in (codes, others))
        if len(own) == len(fitting) == 1:
            found[code] = fitting[0]
    return found


def _kind(code: str) -> tuple[str, bool]:
    """The component, and whether it is an accelerometer's, whose pulse leads a geophone's."""
    if not re.fullmatch(r"[A-Z]{0,2}[A-Z\d]", code := code.upper()):
        return code, False
    return code[-1], len(code) == 3 and code[1] == "N"


def matched(pair: Pair, least: float) -> Match:
    """Each window slides along the other's trace, so the order of the two does not matter."""
    forward = _likeness(pair.one[:, pair.window], pair.other, pair.window)
    backward = _likeness(pair.other[:, pair.window], pair.one, pair.window)[::-1]
    curve = (forward + backward) / 2
    best = int(curve.argmax())
    if best in (0, len(curve) - 1):
        rejection = "The best match lies at the end of the search."
        return Match((best - _REACH) * pair.step, float(curve[best]), math.inf, rejection)
    left, top, right = curve[best - 1 : best + 2].tolist()
    bend = max(2 * top - left - right, 1e-12)
    part = (right - left) / (2 * bend)
    height = min(top + (right - left) * part / 4, 1.0)

    dips = np.flatnonzero(curve <= 0)
    low, high = dips[dips < best].max(initial=0), dips[dips > best].min(initial=len(curve))
    rival = max(curve[:low].max(initial=0), curve[high:].max(initial=0))
    trough, rejection = -curve.min(), ""
    if min(_signal(pair.one, pair.window), _signal(pair.other, pair.window)) < _LEAST_SIGNAL:
        rejection = "A pulse hardly stands above what comes before it."
    elif trough > max(height, least):
        rejection = "The two have opposite polarity."
    elif height < least:
        rejection = f"The correlation is below {least:g}."
    elif max(rival, trough) > height - _MARGIN:
        rejection = "Another swing matches nearly as well."
    steps = best + part - _REACH
    uncertainty = math.inf if rejection else _uncertainty(pair, steps, height)
    return Match(steps * pair.step, height, uncertainty, rejection)


def _likeness(window: Samples, trace: Samples, at: slice) -> Samples:
    slid = sliding_window_view(trace[:, at.start - _REACH : at.stop + _REACH], window.shape[1], 1)
    energies = np.einsum("cli,cli->l", slid, slid) * np.vdot(window, window)
    return np.einsum("cli,ci->l", slid, window) / np.sqrt(np.maximum(energies, 1e-300))


def _signal(trace: Samples, window: slice) -> float:
    """RMS in the window over that well before it, where a late pick leaves no signal."""
    inside, before = trace[:, window], trace[:, STEPS // 2 : BEFORE - 3 * STEPS // 2]
    noise = np.vdot(before, before) / before.size
    return math.sqrt(np.vdot(inside, inside) / inside.size / max(noise, 1e-300))


def _uncertainty(pair: Pair, steps: float, height: float) -> float:
    """What is not alike is taken as noise.

    The variance is 2 (1 - c) / (c n w²), for a correlation c, n independent samples of that
    noise, and the pulse's RMS angular frequency w. Only the noise that shares its frequencies
    and its time with the pulse's slope counts in n: late coda hardly moves a sharp onset.
    """
    columns = np.arange(pair.one.shape[1])
    at = columns[pair.window]
    one = np.array([np.interp(at - steps / 2, columns, row) for row in pair.one])
    other = np.array([np.interp(at + steps / 2, columns, row) for row in pair.other])
    one, other = one / np.linalg.norm(one), other / np.linalg.norm(other)
    parts = np.array([np.gradient(one + other, axis=1) / 2, one - other])
    spectra = (np.abs(np.fft.rfft(parts, 2 * pair.length)) ** 2).sum(axis=1)
    envelopes = [np.convolve(power, np.hanning(STEPS), "same") for power in (parts**2).sum(axis=1)]
    samples = len(pair.channels) * pair.length / (_overlap(*spectra) * _overlap(*envelopes))
    # Fitting the shift and the size has hidden two of them.
    spare = max(samples - 2, samples / 2)
    variance = 2 * (1 - height) / (height * spare * np.vdot(parts[0], parts[0]))
    return math.hypot(math.sqrt(variance) * pair.step, _FINEST / pair.rate)


def _overlap(one: Samples, other: Samples) -> float:
    """1 if either is even, and more where the two are large together."""
    return max(float(np.mean(one * other) / max(one.mean() * other.mean(), 1e-300)), 0.1)
