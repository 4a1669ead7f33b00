"""Cut a long record into events, where several sensors are loud together.

Every length here is a number of the signal's own periods, so no rate or band has to be set.
"""

import math
from collections.abc import Sequence

import numpy as np

from hypomine.errors import InputError
from hypomine.instants import SECOND
from hypomine.picking.hearing import (
    Motion,
    Passband,
    balanced_energy,
    blocks,
    motion_of,
    passbands,
    running_mean,
    runs,
)
from hypomine.signals.records import Record, Span

# In periods: the stretch that sets the background, and how long a trigger waits for others.
_BACKGROUND, _HOLD = 1000, 30
# In all the traces together. Picking needs about ten numbers for each.
_MOST_SAMPLES = 3_000_000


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


def loudest_event(record: Record) -> Record:
    """Of a record too long to pick whole, the stretch round its largest event."""
    traces = [trace for group in record.traces.values() for trace in group]
    if sum(len(trace.samples) for trace in traces) <= _MOST_SAMPLES:
        return record
    whole = min(trace.start for trace in traces), max(trace.end for trace in traces)
    spans = find_events(record, min(4, len(record.traces))) or find_events(record, 1) or [whole]

    def size(span: Span) -> float:
        swings = (np.abs(trace.samples[trace.between(*span)] - trace.offset) for trace in traces)
        return sum(math.log(np.fmax.reduce(swing, initial=1e-300)) for swing in swings)

    start, end = max(spans, key=size)
    room = round(_MOST_SAMPLES / sum(trace.rate for trace in traces) * SECOND)
    opens = max(start - min(max(end - start, room // 20), room // 3), whole[0])
    return _cropped(record, (opens, opens + min(room, 2 * (end - opens))))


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
    return [_cropped(record, cut) for cut in with_margins(spans)]


def _cropped(record: Record, cut: Span) -> Record:
    traces = {
        name: tuple(part for t in group if len((part := t.cropped(cut)).samples))
        for name, group in record.traces.items()
    }
    return Record({name: group for name, group in traces.items() if group})


def _triggers(motion: Motion, band: Passband) -> list[tuple[int, int, int]]:
    """The start and end of each loud stretch, and until when it waits for other sensors."""
    from scipy.ndimage import percentile_filter

    energy = blocks(balanced_energy(motion, band), band.period)
    whole = np.flatnonzero(blocks(motion.known, band.period) == 1)
    if len(whole) < 8:
        return []
    level = running_mean(energy[whole], 3)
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
