"""Where a sensor's signal stands out of its noise, and where several do so together.

Every length here is a number of the signal's own periods, so no rate or band has to be set.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from hypomine.errors import InputError
from hypomine.signals.records import Record, Span, Trace

Samples = NDArray[np.float64]
Mask = NDArray[np.bool_]

_FEWEST_SAMPLES = 32
# An octave's loudest energy over its quiet energy: above noise, and beyond any doubt.
_AUDIBLE, _LOUD = 20.0, 300.0
# In periods: the stretch that sets the background, and how long a trigger waits for others.
_BACKGROUND, _HOLD = 1000, 30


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


def find_events(record: Record, least_sensors: int = 4) -> list[Span]:
    """From the first trigger to the end of the coda, wherever enough sensors trigger together."""
    if least_sensors < 1:
        raise InputError(f"An event needs at least 1 sensor, not {least_sensors}.")
    triggers: list[tuple[int, int, int]] = []
    for traces in record.traces.values():
        if motion := motion_of(traces):
            triggers += _merged([t for band in passbands(motion) for t in _triggers(motion, band)])
    edges = sorted([(t[0], 1) for t in triggers] + [(t[2], -1) for t in triggers])
    events, count, opened = [], 0, 0
    for instant, step in edges:
        count += step
        if step > 0 and count == least_sensors:
            opened = instant
        elif step < 0 and count == least_sensors - 1:
            own = [each for each in triggers if each[0] <= instant and opened <= each[2]]
            # One sensor beside a running machine must not stretch the event.
            longest = 5 * np.median([t[2] - t[0] for t in own])
            own = [each for each in own if each[2] - each[0] <= longest]
            end = max(each[1] for each in own)
            events.append((min(each[0] for each in own), end, end))
    return [(start, end) for start, end, _ in _merged(events)]


def with_margins(spans: Sequence[Span]) -> list[Span]:
    """Each event with the noise before it that picking needs, and none of its neighbours."""
    cuts = []
    for place, (start, end) in enumerate(spans):
        opens, closes = start - (end - start) // 2, end + (end - start) // 4
        if place > 0:
            opens = max(opens, spans[place - 1][1])
        if place + 1 < len(spans):
            closes = min(closes, spans[place + 1][0])
        cuts.append((opens, closes))
    return cuts


def cut_record(record: Record, spans: Sequence[Span]) -> list[Record]:
    parts = []
    for cut in with_margins(spans):
        traces = {
            name: tuple(part for t in group if len((part := t.cropped(cut)).samples))
            for name, group in record.traces.items()
        }
        parts.append(Record({name: group for name, group in traces.items() if group}))
    return parts


def _triggers(motion: Motion, band: Passband) -> list[tuple[int, int, int]]:
    """The start and end of each loud stretch, and until when it waits for other sensors."""
    from scipy.ndimage import percentile_filter

    energy = _blocks(_balanced_energy(motion, band), band.period)
    whole = np.flatnonzero(_blocks(motion.known, band.period) == 1)
    if len(whole) < 8:
        return []
    level = _running_mean(energy[whole], 3)
    background = percentile_filter(level, 25, size=min(_BACKGROUND, len(level)))
    ratio = level / np.maximum(background, 1e-10 * level.max())
    found = []
    for first, last in runs(ratio > 3):
        loud = np.flatnonzero(ratio[first:last] > 5 + 10 / len(motion.rows))
        if len(loud):
            start, end = whole[max(first, first + loud[0] - 2)] - 1, whole[last - 1] + 1
            a, b, c = (
                motion.clock.instant_of(band.period * block)
                for block in (max(start, 0), end, end + _HOLD)
            )
            found.append((a, min(b, motion.clock.end), c))
    return found


def _merged(triggers: list[tuple[int, int, int]]) -> list[tuple[int, int, int]]:
    joined: list[tuple[int, int, int]] = []
    for start, end, held in sorted(triggers):
        if joined and start <= joined[-1][2]:
            joined[-1] = joined[-1][0], max(joined[-1][1], end), max(joined[-1][2], held)
        else:
            joined.append((start, end, held))
    return joined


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
    from scipy.signal import sosfilt

    rows, known = motion.rows - motion.rows[:, :4].mean(axis=1, keepdims=True), motion.known
    peaks, contrasts = [], []
    for octave in range(16):
        # Halving the rate at each step makes the whole bank cost as little as a few filters.
        if octave > 1:
            rows, known = sosfilt(_sections(0, 0.2, 4), rows)[:, ::2], known[::2]
        passed = sosfilt(_sections(0.125, 0.25) if octave else _sections(0.25, 1), rows)
        energy = _blocks(np.einsum("ij,ij->j", passed, passed), 8)[_blocks(known, 8) == 1]
        if len(energy) < 8:
            break
        level = np.sort(_running_mean(energy, 3)[2:])
        # A record may be nearly all event, so its opening counts as quiet too.
        quiet = min(level[len(level) // 5], 3 * energy[: max(len(energy) // 30, 3)].mean())
        peaks.append(level[-1])
        contrasts.append(level[-1] / max(quiet, 1e-12 * level[-1], 1e-300))
    return np.array(peaks), np.array(contrasts)


def _balanced_energy(motion: Motion, band: Passband) -> Samples:
    """Each channel counts by its own noise, so that a humming one does not deafen the rest."""
    squares = motion.filtered(band.low, band.high) ** 2
    return np.asarray(channel_weights(squares[:, motion.known], band.period) @ squares)


def channel_weights(squares: Samples, period: int) -> Samples:
    levels = np.sort(_blocks(squares, min(3 * period, squares.shape[1])), axis=1)
    quiet = np.maximum(levels[:, levels.shape[1] // 5], max(1e-10 * levels.max(), 1e-300))
    # Nor may one that is all but dead take over.
    return np.asarray(1 / np.maximum(quiet, np.median(quiet) / 2))


def _running_mean(values: Samples, width: int) -> Samples:
    from scipy.ndimage import uniform_filter1d

    return np.asarray(np.maximum(uniform_filter1d(values, width), 0))


def runs(flags: Mask) -> list[list[int]]:
    """The start of each run of true values, and the index just past it."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return list(edges.reshape(-1, 2).tolist())


def _blocks(values: Samples | Mask, width: int) -> Samples:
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
