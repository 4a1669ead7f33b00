"""An event's waveforms: one trace for each channel, with what is wrong with them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hypomine.events.observations import Event
from hypomine.instants import SECOND, after, clock_text, seconds_between
from hypomine.mine.sensors import Network
from hypomine.signals.clipping import flat_topped

Span = tuple[int, int]
# How much of a long recording is read around an event's picks.
_BEFORE, _AFTER = 10 * SECOND, 30 * SECOND
# In Hz. Windows that suit a mine hold no more samples at a higher rate than at this.
FASTEST_IN_A_MINE = 50_000.0
# Clocks this close, in samples, are taken to tick together.
_SAME_TICK = 0.02
# Headers round a start to the microsecond, so clocks this close, in nanoseconds, are one.
_ROUNDING = 1000
# All the gaps of a record together, since each is filled in memory.
_MOST_MISSING = 50_000_000


@dataclass(frozen=True, eq=False)
class Trace:
    """Evenly spaced samples from the instant `start`. A gap is filled with NaN.

    `orientation` is the channel's azimuth and dip, if its file gives them.
    """

    sensor: str
    channel: str
    start: int
    rate: float
    samples: NDArray[np.float64]
    orientation: tuple[float, float] | None = None

    @property
    def end(self) -> int:
        return self.instant_of(len(self.samples) - 1)

    @cached_property
    def offset(self) -> float:
        """The level about which it swings."""
        some = self.samples[:: max(len(self.samples) // 400, 1)]
        some = some[np.isfinite(some)]
        return float(np.median(some)) if len(some) else 0.0

    @cached_property
    def fault(self) -> str:
        """Either "dead", "clipped" or nothing. A clipped trace rests on one of its extremes."""
        low, high = np.fmin.reduce(self.samples), np.fmax.reduce(self.samples)
        if low == high:
            return "dead"
        for limit in (low, high):
            at = self.samples == limit
            flat = np.flatnonzero(at[:-2] & at[1:-1] & at[2:])
            # A smooth crest can round to equal samples too, but is approached by the least steps.
            before = self.samples[flat[0] - 1] if len(flat) and flat[0] else limit
            if before != limit and (
                len(flat) > 8 or abs(before - limit) > 2 * _least_step(self.samples)
            ):
                return "clipped"
        return "clipped" if flat_topped(self.samples) else ""

    def instant_of(self, index: float) -> int:
        return after(self.start, index / self.rate)

    def index_of(self, instant: int) -> float:
        return seconds_between(self.start, instant) * self.rate

    def between(self, start: int, end: int) -> slice:
        """The samples from `start` to `end`, both included."""
        first = math.ceil(self.index_of(start) - 1e-3)
        last = math.floor(self.index_of(end) + 1e-3)
        return slice(max(first, 0), max(min(last + 1, len(self.samples)), 0))

    def cropped(self, span: Span) -> "Trace":
        kept = self.between(*span)
        return replace(self, start=self.instant_of(kept.start), samples=self.samples[kept])

    def resampled_from(self, start: int, count: int) -> NDArray[np.float64]:
        """The samples on another clock of the same rate, with NaN where there are none."""
        position = self.index_of(start)
        first, weights = round(position), [1.0]
        if abs(position - first) > _SAME_TICK:
            # A cubic through four neighbours: a straight line would dull one channel's peaks.
            first = math.floor(position) - 1
            x = position - first
            weights = [math.prod((x - j) / (k - j) for j in range(4) if j != k) for k in range(4)]
        result = np.zeros(count)
        for shift, weight in enumerate(weights, first):
            shifted = np.full(count, np.nan)
            low, high = max(shift, 0), min(shift + count, len(self.samples))
            if low < high:
                shifted[low - shift : high - shift] = self.samples[low:high]
            result += weight * shifted
        return result


def _least_step(samples: NDArray[np.float64]) -> float:
    steps = np.abs(np.diff(samples))
    return float(steps[steps > 0].min(initial=np.inf))


@dataclass(frozen=True)
class Record:
    """Each sensor's `traces`, and in `problems` what is wrong with them.

    A trace has its `sensor` and `channel`, a `start` in nanoseconds since 1970, a `rate` in Hz,
    and `samples` in counts, with NaN in a gap. Its `orientation` is an azimuth and a dip, if its
    file gives them.
    """

    traces: dict[str, tuple[Trace, ...]] = field(default_factory=dict)
    problems: tuple[str, ...] = ()


def covers(span: Span, event: Event) -> bool:
    """Whether a recording overlaps the stretch from an event's first pick to its last."""
    times = [pick.time for pick in event.picks if not pick.rejected]
    times = times or [pick.time for pick in event.picks]
    return bool(times) and span[0] <= max(times) and min(times) <= span[1]


def by_recorder(pieces: Iterable[Trace], network: Network) -> dict[str, list[Trace]]:
    groups: dict[str, list[Trace]] = {}
    for piece in pieces:
        sensor = network.at(piece.sensor, piece.start)
        groups.setdefault(sensor.recorder if sensor else network.recorders[0], []).append(piece)
    return groups


def _stretch(piece: Trace, around: int) -> Span:
    share = min(FASTEST_IN_A_MINE / piece.rate, 1)
    return around - round(share * _BEFORE), around + round(share * _AFTER)


def near(pieces: list[Trace], around: int) -> list[Trace]:
    """What is near an instant. A short recording stays whole, whatever its clock says."""
    start, end = _stretch(pieces[0], around)
    if max(piece.end for piece in pieces) - min(piece.start for piece in pieces) <= end - start:
        return pieces
    return [piece.cropped(_stretch(piece, around)) for piece in pieces]


def assemble(pieces: Iterable[Trace], network: Network, around: int | None = None) -> Record:
    """Join the pieces of each channel. With `around`, keep only what is near that instant."""
    channels: dict[tuple[str, str], list[Trace]] = {}
    for piece in pieces:
        if around is not None:
            start, end = _stretch(piece, around)
            if not start <= piece.start <= piece.end <= end:
                piece = piece.cropped((start, end))
        if len(piece.samples):
            channels.setdefault((piece.sensor, piece.channel), []).append(piece)

    traces: dict[str, tuple[Trace, ...]] = {}
    problems: list[str] = []
    room = _MOST_MISSING
    for (sensor, _), group in sorted(channels.items()):
        if trace := _joined(sorted(group, key=lambda piece: piece.start), room, problems):
            room -= max(len(trace.samples) - sum(len(piece.samples) for piece in group), 0)
            others = traces.get(sensor, ())
            traces[sensor] = (*others, _in_step(trace, others[0]) if others else trace)
    for sensor, (trace, *_) in traces.items():
        instant = trace.start if around is None else around
        if network.at(sensor, instant) is None:
            problems.append(f"{network.why_absent(sensor, instant)}, so its record is not used.")
    return Record(traces, tuple(problems))


def _in_step(trace: Trace, clock: Trace) -> Trace:
    """On the other's ticks, if only rounding keeps it off them."""
    tick = clock.instant_of(round(clock.index_of(trace.start)))
    near = abs(tick - trace.start) <= min(_ROUNDING, SECOND / clock.rate / 4)
    return replace(trace, start=tick) if near and trace.rate == clock.rate else trace


def _joined(pieces: list[Trace], room: int, problems: list[str]) -> Trace | None:
    first = pieces[0]
    name = f"{first.sensor} {first.channel}"
    alike = [piece for piece in pieces if math.isclose(piece.rate, first.rate, rel_tol=1e-7)]
    if len(alike) < len(pieces):
        problems.append(f"{name} changes its sampling rate. Only {first.rate:g} Hz is kept.")
    count = round(first.index_of(max(piece.end for piece in alike))) + 1
    if count - sum(len(piece.samples) for piece in alike) > room:
        problems.append(f"{name} has gaps too long to be shown whole, and is left out.")
        return None
    samples, disputed = np.full(count, np.nan), list[int]()
    for piece in alike:
        at = round(first.index_of(piece.start))
        part = samples[at : at + len(piece.samples)]
        values = own = piece.samples[: len(part)]
        piece = _in_step(piece, first)
        if abs(first.index_of(piece.start) - at) > _SAME_TICK:
            values = piece.resampled_from(first.instant_of(at), len(part))
            # At the ends, where a cubic lacks neighbours, the nearest sample makes no false gap.
            values = np.where(np.isnan(values), own, values)
        free = np.isnan(part)
        if not free.all():
            differs = np.abs(part - values) > 1e-6 * np.fmax.reduce(np.abs(part))
            disputed += (at + np.flatnonzero(differs)[:1]).tolist()
        np.copyto(part, values, where=free & np.isfinite(values))
    if disputed:
        begins = clock_text(first.instant_of(min(disputed)), 3)
        problems.append(
            f"{name} overlaps itself with different samples, from {begins}. The earlier stretch is "
            "kept. Check its clock, and that two sensors do not share this code."
        )

    missing = np.isnan(samples)
    if missing.all():
        problems.append(f"{name} holds no numbers, and is left out.")
        return None
    if missing.any():
        begins = clock_text(first.instant_of(int(missing.argmax())), 3)
        problems.append(f"{name} has a gap: {missing.sum()} samples are missing, from {begins}.")
    trace = replace(first, samples=samples)
    if trace.fault:
        problems.append(f"{name} is {trace.fault}.")
    return trace
