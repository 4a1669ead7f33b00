"""Delays between similar events, by cross-correlating their records round the picks."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hypomine._progress import Progress, unheeded
from hypomine._wording import first_few
from hypomine.errors import InputError, RefusedError
from hypomine.events.delays import Delay
from hypomine.events.observations import Event, Phase
from hypomine.events.origins import Origin
from hypomine.instants import after, seconds_between
from hypomine.mine.grid import Point
from hypomine.mine.sensors import Network
from hypomine.signals.pulses import AFTER, BEFORE, Pulse, Samples, matched, paired, pulse_at
from hypomine.signals.records import Record

NEIGHBOURS = 8
LEAST_CORRELATION = 0.8
# The pulses of this many events are held at once.
_HELD = 200
# In most rock S trails P by about this share of P's travel time.
_S_LAG = 0.7


def measure_delays(
    events: Sequence[Event],
    records_of: Callable[[str], Record | None],
    network: Network,
    starts: Mapping[str, Origin],
    progress: Progress = unheeded,
    neighbours: int = NEIGHBOURS,
    least_correlation: float = LEAST_CORRELATION,
    warn: Callable[[Iterable[str]], object] = lambda sentences: None,
) -> list[Delay]:
    """Between each event and its nearest `neighbours`. One without a start is left out.

    An error from `progress` cancels the work. `warn` is told why any event has no delay.
    """
    if neighbours < 1:
        raise InputError(f"An event needs at least one neighbour, not {neighbours}.")
    if not 0 < least_correlation < 1:
        raise InputError(f"The least correlation lies between 0 and 1, not {least_correlation:g}.")
    placed = [event for event in events if event.name in starts and event.picks]
    reasons: dict[int, Counter[str]] = defaultdict(Counter)
    unread: dict[int, str] = {}

    @lru_cache(_HELD)
    def pulses(index: int) -> dict[tuple[str, Phase, Point], Pulse]:
        event, found = placed[index], {}
        record = records_of(event.name) or Record()
        for name, phase in dict.fromkeys((pick.sensor, pick.phase) for pick in event.picks):
            # The place is part of the key, since a sensor that moved hears other paths.
            if sensor := network.at(name, event.first_onset):
                try:
                    pulse = _pulse_of(event, record, name, phase, starts[event.name], network)
                    found[name, phase, sensor.position] = pulse
                except RefusedError as refusal:
                    unread[index] = str(refusal) if record.traces else "It has no record."
        return found

    pairs, delays = list(_pairs([starts[e.name].position for e in placed], neighbours)), []
    for done, (i, j) in enumerate(pairs):
        progress(done, len(pairs))
        first, second = pulses(i), pulses(j)
        for key in filter(second.__contains__, first):
            try:
                match = matched(paired(first[key], second[key]), least_correlation)
                rejection = match.rejection
            except RefusedError as refusal:
                rejection = str(refusal)
            if rejection:
                reasons[i][rejection] += 1
                reasons[j][rejection] += 1
            else:
                difference = first[key].pick - after(second[key].pick, match.shift)
                names = placed[i].name, placed[j].name
                delays.append(
                    Delay(*names, key[0], key[1], difference, match.uncertainty, match.correlation)
                )
    linked, lacking = {name for d in delays for name in (d.event, d.other)}, defaultdict(list)
    for index, event in enumerate(placed):
        if event.name not in linked:
            usual = unread.get(index, "No neighbour has a record at the same sensors.")
            reason = max(reasons[index], key=reasons[index].__getitem__, default=usual)
            lacking[reason].append(event.name)
    warn(_without_delays(names, reason) for reason, names in lacking.items())
    return delays


def _without_delays(names: Sequence[str], reason: str) -> str:
    return f"No delay was measured for {first_few(names)}. {reason}"


def _pairs(places: Sequence[Point], neighbours: int) -> Iterator[tuple[int, int]]:
    """Each pair once, and in the tree's order, so that few records are read twice."""
    if len(places) < 2:
        return
    from scipy.spatial import KDTree

    tree, seen = KDTree(places), set()
    nearest = tree.query(places, min(neighbours + 1, len(places)))[1]
    for i in tree.indices.tolist():
        for j in nearest[i].tolist():
            if i != j and (pair := (min(i, j), max(i, j))) not in seen:
                seen.add(pair)
                yield pair


def _pulse_of(
    event: Event,
    record: Record,
    sensor: str,
    phase: Phase,
    start: Origin | None,
    network: Network | None,
) -> Pulse:
    pick, s, clear = event.pick(sensor, phase), event.pick(sensor, "S"), math.inf
    if pick is None or pick.rejected:
        raise RefusedError(f"{event.name} has no {phase} pick at {sensor}.")
    if sensor not in record.traces:
        raise RefusedError(f"{event.name} has no record at {sensor}.")
    if phase == "P":
        if s is not None and not s.rejected:
            clear = seconds_between(pick.time, s.time)
        elif start is not None and start.time is not None:
            travel = seconds_between(start.time, pick.time)
            if network and (own := network.at(sensor, start.time)):
                travel -= start.figures.get("clock_offsets", {}).get(own.recorder, 0.0)
            clear = _S_LAG * travel if travel > 0 else clear
    return pulse_at(record.traces[sensor], pick.time, clear)


@dataclass(frozen=True)
class AlignedPair:
    """Two events' filtered traces, a row for each channel, each event scaled to a peak of 1.

    `times` are seconds after the first event's pick. `by_picks` is the second event with its
    pick at zero, and `by_delay` the same moved `shift` seconds earlier, with NaN past its end.
    `delay` is None where the match is not to be used, and `rejection` then says why.
    """

    channels: tuple[str, ...]
    times: Samples
    first: Samples
    by_picks: Samples
    by_delay: Samples
    window: tuple[float, float]
    shift: float
    correlation: float
    delay: Delay | None
    rejection: str


def aligned_pair(
    event: Event,
    other: Event,
    records_of: Callable[[str], Record | None],
    sensor: str,
    phase: Phase,
    starts: Mapping[str, Origin] | None = None,
    least_correlation: float = LEAST_CORRELATION,
    network: Network | None = None,
) -> AlignedPair:
    """What `measure_delays` compares. Raises `RefusedError` if there is nothing to overlay."""
    if event.name == other.name:
        raise RefusedError("Choose two different events.")
    one, two = (
        _pulse_of(
            e, records_of(e.name) or Record(), sensor, phase, (starts or {}).get(e.name), network
        )
        for e in (event, other)
    )
    pair = paired(one, two)
    shift, correlation, uncertainty, rejection = matched(pair, least_correlation)
    times = np.arange(-BEFORE, AFTER + 1, dtype=np.float64) * pair.step
    first, second = (
        rows / (np.abs(rows[:, pair.window]).max() or 1.0) for rows in (pair.one, pair.other)
    )
    moved = np.array([np.interp(times + shift, times, row, np.nan, np.nan) for row in second])
    delay = None
    if not rejection:
        difference = one.pick - after(two.pick, shift)
        delay = Delay(event.name, other.name, sensor, phase, difference, uncertainty, correlation)
    window = float(times[pair.window][0]), float(times[pair.window][-1])
    return AlignedPair(
        pair.channels, times, first, second, moved, window, shift, correlation, delay, rejection
    )
