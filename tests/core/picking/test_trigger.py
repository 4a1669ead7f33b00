from dataclasses import replace

import numpy as np
import pytest

from hypomine.errors import InputError
from hypomine.instants import after
from hypomine.picking.suggestions import suggest_picks
from hypomine.picking.trigger import cut_record, find_events
from hypomine.signals.records import Record, Trace
from hypomine.synthetic.waveforms import wavelet
from support import T0

# Each event's time in periods, and its size against the noise.
EVENTS = (300, 2000), (700, 15), (2200, 100)


def long_record(rate=1000, frequency=50, events=EVENTS, hearing=6):
    """Sensor i hears P 2i periods after the first, and S 6 + i periods after that."""
    rng, traces = np.random.default_rng(3), {}
    cycles = np.arange(round(3000 * rate / frequency)) * frequency / rate
    for i in range(6):
        samples = rng.standard_normal(len(cycles)) + 500 * i
        for at, size in events if i < hearing else ():
            samples += size * wavelet(cycles - at - 2 * i, 1)
            samples += 2 * size * wavelet(cycles - at - 3 * i - 6, 0.7)
        traces[f"G{i}"] = (Trace(f"G{i}", "Z", T0, rate, samples),)
    return Record(traces)


@pytest.mark.parametrize(("rate", "frequency"), [(200, 20), (1000, 15), (50_000, 3000)])
def test_large_and_small_events_are_cut_at_any_rate(rate, frequency):
    record = long_record(rate, frequency)
    spans = find_events(record)
    assert len(spans) == len(EVENTS)
    for span, part, (at, _) in zip(spans, cut_record(record, spans), EVENTS, strict=True):
        start, end = ((instant - T0) / 1e9 * frequency - at for instant in span)
        assert -6 < start <= 0
        assert 22 < end < 50
        onsets = [(p.time - T0) / 1e9 * frequency for p in suggest_picks(part) if p.phase == "P"]
        assert onsets == pytest.approx(at + 2 * np.arange(6), abs=0.2)


def test_an_event_needs_enough_sensors():
    record = long_record(hearing=3)
    assert find_events(record) == []
    assert len(find_events(record, 3)) == len(EVENTS)
    with pytest.raises(InputError, match="at least 1"):
        find_events(record, 0)


def test_noise_is_no_event():
    assert find_events(long_record(events=()), 1) == []
    assert find_events(Record()) == []


def test_a_slow_swell_does_not_trigger_at_the_start():
    record = long_record()
    for (trace,) in record.traces.values():
        trace.samples[:] += 20_000 * np.sin(np.arange(len(trace.samples)) / 1000)
    assert len(find_events(record)) == len(EVENTS)


def test_a_gap_or_a_spike_on_every_sensor_is_no_event():
    record = long_record()
    for (trace,) in record.traces.values():
        trace.samples[20_000:30_000] = np.nan
        trace.samples[35_000] += 3000
    assert len(find_events(record)) == len(EVENTS)


def test_a_machine_beside_one_sensor_does_not_join_events():
    record = long_record()
    (trace,) = record.traces["G5"]
    shaking = np.zeros(len(trace.samples))
    shaking[4000:15_000] = 40 * np.sin(0.3 * np.arange(11_000))
    record.traces["G5"] = (replace(trace, samples=trace.samples + shaking),)
    spans = find_events(record)
    assert len(spans) == len(EVENTS)
    assert spans[0][0] > after(T0, 5.8)
