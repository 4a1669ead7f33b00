"""A sensor's motion, cleaned, and the bands in which its signal stands out of its noise."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from hypomine.signals.records import Trace

Samples = NDArray[np.float64]
Mask = NDArray[np.bool_]

_FEWEST_SAMPLES = 32
# An octave's loudest energy over its quiet energy: above noise, and beyond any doubt.
_AUDIBLE, _LOUD = 20.0, 300.0


@dataclass(frozen=True)
class Motion:
    """A sensor's live channels as rows on one clock, with gaps bridged and marked in `known`."""

    clock: Trace
    channels: tuple[str, ...]
    rows: Samples
    known: Mask

    def filtered(self, low: float, high: float) -> Samples:
        """A causal band-pass, with its corners in cycles per sample."""
        from scipy.signal import sosfilt  # slow to import

        # A run-up on the opening turned about keeps an offset or a slow swell from ringing.
        opening = self.rows[:, : max(round(1 / high), 2)]
        pivot = np.polyfit(np.arange(opening.shape[1]), opening.T, 1)[1]
        lead = 2 * pivot[:, None] - self.rows[:, round(2 / low) : 0 : -1]
        rows = np.hstack([lead, self.rows]) - lead[:, :1]
        return np.asarray(sosfilt(_sections(low, high), rows)[:, lead.shape[1] :])


@dataclass(frozen=True)
class Passband:
    """Where a signal is heard: its period in samples, and corners in cycles per sample."""

    period: int
    low: float
    high: float


def motion_of(traces: Sequence[Trace]) -> Motion | None:
    """None where no channel is alive."""
    live = [t for t in traces if len(t.samples) >= _FEWEST_SAMPLES]
    live = [t for t in live if np.fmin.reduce(t.samples) < np.fmax.reduce(t.samples)]
    if not live:
        return None
    clock = max(live, key=lambda trace: np.isfinite(trace.samples).sum())
    live = [t for t in live if math.isclose(t.rate, clock.rate, rel_tol=1e-7)]
    rows = np.array([t.resampled_from(clock.start, len(clock.samples)) - t.offset for t in live])
    # A channel that is mostly missing would blind the sound ones.
    counts = np.isfinite(rows).sum(axis=1)
    kept = counts >= 0.8 * counts.max()
    rows = rows[kept]
    known = np.isfinite(rows).all(axis=0) & ~_padding(rows)
    if known.sum() < _FEWEST_SAMPLES:
        return None
    for row in rows:
        if not known.all():
            row[~known] = np.interp(np.flatnonzero(~known), np.flatnonzero(known), row[known])
        _despike(row)
    return Motion(
        clock, tuple(t.channel for t, k in zip(live, kept, strict=True) if k), rows, known
    )


def _padding(rows: Samples) -> Mask:
    """Stretches that a recorder filled with one value, unlike the calm of a noiseless record."""
    steps = np.abs(np.diff(rows, axis=1)).sum(axis=0)
    padding = np.zeros(rows.shape[1], bool)
    flats = [(a, b) for a, b in runs(steps == 0) if b - a >= _FEWEST_SAMPLES]
    if flats and (moving := steps[steps > 0]).size:
        usual = np.median(moving)
        for start, end in flats:
            following = steps[end + 1 : end + _FEWEST_SAMPLES]
            padding[start : end + 1] = not len(following) or 0 < np.median(following) < 3 * usual
    return padding


def _despike(row: Samples) -> None:
    """Ground rings on after a jolt, so one wild sample between calm ones is electrical."""
    steps = np.abs(np.diff(row))
    jumps = np.minimum(steps[:-1], steps[1:])
    for at in np.flatnonzero(jumps > 6 * np.abs(row[2:] - row[:-2]) + 5 * steps.mean()) + 1:
        around = np.r_[steps[max(at - 6, 0) : at - 1], steps[at + 1 : at + 6]]
        if jumps[at - 1] > 4 * around.max():
            row[at] = (row[at - 1] + row[at + 1]) / 2


def passbands(motion: Motion) -> list[Passband]:
    """The band of the strongest waves, then a higher one if a sharp P could hide there.

    There is none for a sensor that recorded only noise.
    """
    peaks, contrasts = _octaves(motion)
    if not len(peaks) or contrasts.max() < _AUDIBLE:
        return []
    clear = contrasts >= max(min(_LOUD, contrasts.max() / 4), _AUDIBLE)
    main = int(np.where(clear, peaks, 0).argmax())
    heard = contrasts >= max(min(_LOUD, contrasts[main] / 10), _AUDIBLE)
    top = bottom = main
    while top > 0 and heard[top - 1]:
        top -= 1
    if main + 1 < len(heard) and contrasts[main + 1] > max(contrasts[main] / 10, _LOUD):
        bottom += 1
    bands = [Passband(3 * 2**main, 0.18 / 2**bottom, 0.7 / 2 ** max(top, main - 3))]
    sharp = [k for k in range(max(main - 4, 0), main - 1) if contrasts[k] >= _LOUD]
    if sharp:
        k = max(sharp, key=contrasts.__getitem__)
        bands.append(Passband(3 * 2**k, 0.25 / 2**k, 1 / 2**k))
    return bands


def _octaves(motion: Motion) -> tuple[Samples, Samples]:
    """The loudest energy in each octave down from Nyquist, and its ratio to the quiet energy."""
    from scipy.signal import lfilter

    halving, highest, lower = _octave_filters()
    rows, known = motion.rows - motion.rows[:, :4].mean(axis=1, keepdims=True), motion.known
    peaks, contrasts = [], []
    for octave in range(16):
        # Halving the rate at each step makes the whole bank cost as little as a few filters.
        if octave > 1:
            rows, known = lfilter(*halving, rows)[:, ::2], known[::2]
        passed = lfilter(*(lower if octave else highest), rows)
        energy = blocks(np.einsum("ij,ij->j", passed, passed), 8)[blocks(known, 8) == 1]
        if len(energy) < 8:
            break
        level = np.sort(running_mean(energy, 3)[2:])
        # A record may be nearly all event, so its opening counts as quiet too.
        quiet = min(level[len(level) // 5], 3 * energy[: max(len(energy) // 30, 3)].mean())
        peaks.append(level[-1])
        contrasts.append(level[-1] / max(quiet, 1e-12 * level[-1], 1e-300))
    return np.array(peaks), np.array(contrasts)


@cache
def _octave_filters() -> list[tuple[Samples, Samples]]:
    """As polynomials, which are stable this near Nyquist, and cost a third as much to call."""
    from scipy.signal import sos2tf

    return [sos2tf(_sections(*band)) for band in ((0, 0.2, 4), (0.25, 1), (0.125, 0.25))]


def balanced_energy(motion: Motion, band: Passband) -> Samples:
    """Each channel counts by its own noise, so that a humming one does not deafen the rest."""
    squares = motion.filtered(band.low, band.high) ** 2
    return np.asarray(channel_weights(squares[:, motion.known], band.period) @ squares)


def channel_weights(squares: Samples, period: int) -> Samples:
    levels = np.sort(blocks(squares, min(3 * period, squares.shape[1])), axis=1)
    quiet = np.maximum(levels[:, levels.shape[1] // 5], max(1e-10 * levels.max(), 1e-300))
    # Nor may one that is all but dead take over.
    return np.asarray(1 / np.maximum(quiet, np.median(quiet) / 2))


def running_mean(values: Samples, width: int) -> Samples:
    from scipy.ndimage import uniform_filter1d

    return np.asarray(np.maximum(uniform_filter1d(values, width), 0))


def runs(flags: Mask) -> list[list[int]]:
    """The start of each run of true values, and the index just past it."""
    padded = np.concatenate(([False], flags, [False]))
    edges = np.flatnonzero(padded[1:] != padded[:-1])
    return list(edges.reshape(-1, 2).tolist())


def blocks(values: Samples | Mask, width: int) -> Samples:
    count = values.shape[-1] // width
    shaped = values[..., : count * width].reshape(*values.shape[:-1], count, width)
    return np.asarray(shaped @ np.ones(width) / width)


@lru_cache(maxsize=256)
def _sections(low: float, high: float, poles: int = 2) -> Samples:
    from scipy.signal import butter

    parts = [butter(poles, min(low, 0.4), "highpass", fs=1, output="sos")] if low else []
    if high < 0.45:
        parts.append(butter(poles, high, "lowpass", fs=1, output="sos"))
    return np.vstack(parts)
