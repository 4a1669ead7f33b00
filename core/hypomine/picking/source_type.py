"""What the traces say of an event's type: a pulse, a ripple-fired blast, or two."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from hypomine.events.observations import Event
from hypomine.instants import SECOND
from hypomine.picking.hearing import Samples, running_mean
from hypomine.signals.records import Record, Span, Trace

_FEWEST, _MOST = 4, 0.75
# In samples: peaks this close are simultaneous, and traces are compared this far either side.
_TOGETHER, _COMPARED = 2, 8
_ALIKE, _STANDS_OUT = 0.85, 8.0
# Detonators' delays, in seconds.
_DELAYS = 0.008, 0.5
# A delay shows in the mean cepstrum by this height, and by this many times its scatter.
_HEIGHT, _CLEAR = 0.04, 7.0
_LONGEST = 2**15
# In amplitude: another event rises this far out of the coda, to this share of the largest swings.
_RISE, _SHARE = 3.5, 0.1


def is_pulse(record: Record, event: Event) -> bool:
    """Whether one recorder's traces all peak at one instant, are alike there, and have no S."""
    firsts = {p.sensor: p.time for p in event.picks if p.phase == "P" and not p.rejected}
    for traces in _by_rate(record):
        swings = [np.nan_to_num(trace.samples - trace.offset) for trace in traces]
        loud = [
            (trace, own, int(np.abs(own).argmax()))
            for trace, own in zip(traces, swings, strict=True)
            if np.abs(own).max() > _STANDS_OUT * np.median(np.abs(own))
        ]
        if len({trace.sensor for trace, _, _ in loud}) < _FEWEST:
            continue
        instant = sorted(trace.instant_of(peak) for trace, _, peak in loud)[len(loud) // 2]
        shapes = [
            _shape(own, trace.index_of(instant))
            for trace, own, peak in loud
            if abs(trace.index_of(instant) - peak) <= _TOGETHER + 0.5
        ]
        if len(shapes) < _MOST * len(loud):
            continue
        # A P well before the peak makes that an S, and one well after it is a tremor of its own.
        apart = [abs(firsts[t.sensor] - instant) * t.rate for t in traces if t.sensor in firsts]
        if apart and np.median(apart) > 2 * _COMPARED * SECOND:
            continue
        common = np.linalg.svd(shapes, full_matrices=False)[2][0]
        if np.median(np.abs(shapes @ common)) > _ALIKE and not _s_follows(event, traces[0].rate):
            return True
    return False


def _shape(swings: Samples, index: float) -> Samples:
    where = index + np.arange(-_COMPARED, _COMPARED + 1)
    part = np.interp(where, np.arange(len(swings)), swings)
    return part / np.linalg.norm(part)


def _s_follows(event: Event, rate: float) -> bool:
    firsts = [pick for pick in event.picks if pick.phase == "P" and not pick.rejected]
    pairs = ((p, s) for p in firsts if (s := event.pick(p.sensor, "S")) and not s.rejected)
    later = sum((s.time - p.time) * rate > 2 * _COMPARED * SECOND for p, s in pairs)
    return later > len(firsts) / 3


def ripple_delay(record: Record) -> float | None:
    """In seconds, if the same even delay repeats the waveform at all sensors.

    Repeats put a comb in each spectrum, so a peak in the cepstrum. The paths' own echoes differ
    from sensor to sensor, and average out. One echo alone gives a trough at twice its delay,
    and a row of shots gives a second peak.
    """
    for traces in _by_rate(record):
        rate, size = traces[0].rate, min(int(np.median([len(t.samples) for t in traces])), _LONGEST)
        first = max(round(_DELAYS[0] * rate), 6)
        last = min(round(_DELAYS[1] * rate), size // 6)
        if len({trace.sensor for trace in traces}) < _FEWEST or last < 4 * first:
            continue
        cepstrum = np.mean([_cepstrum(trace, size) for trace in traces], axis=0)
        scatter = 1.48 * np.median(np.abs(cepstrum[first : 2 * last]))
        least = max(_HEIGHT, _CLEAR * scatter)
        for lag in first + np.argsort(-cepstrum[first:last])[:3]:
            near = cepstrum[2 * lag - 2 : 2 * lag + 3]
            height, second = cepstrum[lag], near.max()
            again = second > max(0.3 * height, least / 2, 4 * scatter)
            # A wavelet's own period gives such peaks too, but after a deeper trough.
            ringing = -cepstrum[lag // 2 - 1 : lag // 2 + 2].min() > height
            if height >= max(least, *cepstrum[lag - 1 : lag + 2]) and again and not ringing:
                return float(lag / rate)
    return None


def _cepstrum(trace: Trace, size: int) -> Samples:
    swings = np.nan_to_num(trace.samples - trace.offset)
    start = min(max(int(np.abs(swings).argmax()) - size // 2, 0), max(len(swings) - size, 0))
    power = np.abs(np.fft.rfft(swings[start : start + size], size)) ** 2
    # The floor hides the band that holds only noise, and the lines of mains hum in it.
    return np.fft.irfft(np.log(power + 0.1 * power.mean() + 1e-300), size)


def holds_another(record: Record, arrivals: Mapping[str, Span]) -> bool:
    """Whether most sensors shake anew before P or after S, which `arrivals` has for each."""
    votes = []
    for sensor, (p, s) in arrivals.items():
        trace = next((t for t in record.traces.get(sensor, ()) if t.fault != "dead"), None)
        if trace is None:
            continue
        swings = np.nan_to_num(trace.samples - trace.offset)
        first, second = round(trace.index_of(p)), round(trace.index_of(s))
        own = swings[max(first, 0) : max(2 * second - first, first + 20, 0)]
        if not np.diff(own).any():
            continue
        period = 2 * np.pi * own.std() / np.linalg.norm(np.diff(own)) * len(own) ** 0.5
        width = min(round(2 * period), len(swings) // 4)
        level = np.sqrt(np.maximum(running_mean(swings**2, width), 0))
        floor = max(np.percentile(level, 10), _SHARE * level.max() / _RISE)
        before = level[: max(first - 2 * width, 0)]
        coda = level[max(second + (second - first) // 2, 0) :]
        calm = np.maximum(np.minimum.accumulate(coda), floor)
        votes.append((before > _RISE * floor).any() or (coda > _RISE * calm).any())
    return sum(votes) >= max(len(votes) / 2, 3)


def _by_rate(record: Record) -> list[list[Trace]]:
    groups = defaultdict(list)
    for traces in record.traces.values():
        for trace in traces:
            if trace.fault != "dead":
                groups[round(trace.rate, 3)].append(trace)
    return list(groups.values())
