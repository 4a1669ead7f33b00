"""Delays between simulated similar events, whose true onsets are known."""

from dataclasses import replace

import numpy as np
import pytest

from hypomine.errors import RefusedError
from hypomine.events.observations import Event, Pick
from hypomine.events.origins import Origin
from hypomine.instants import SECOND, after
from hypomine.mine.sensors import Network
from hypomine.relocation.relocate import relocate
from hypomine.relocation.request import Request
from hypomine.signals.correlation import aligned_pair, measure_delays
from hypomine.signals.records import Record
from hypomine.synthetic.waveforms import Tremor, record_of
from hypomine.traveltimes.arrivals import first_arrivals
from support import ROCK, T0, cloud

NETWORK = cloud(10, 4)


class Family:
    """Repeats of one slip within 20 m, picked to `mispick` seconds."""

    def __init__(self, count, noise=150.0, rates=(1000,), mispick=0.002, seed=3):
        rng = np.random.default_rng(seed)
        first = Tremor.random((0, 0, -1000), T0, rng)
        self.events, self.records, self.starts, self.onsets, self.sources = [], {}, {}, {}, []
        for i in range(count):
            name, time, picks, traces = f"E{i}", T0 + 86_400 * i * SECOND, [], {}
            source = tuple(first.source + rng.uniform(-20, 20, 3))
            size = first.amplitude * rng.uniform(0.5, 1)
            tremor, rate = (
                replace(first, source=source, time=time, amplitude=size),
                rates[i % len(rates)],
            )
            for sensor in NETWORK:
                traces[sensor.name] = record_of(
                    tremor, sensor, ROCK, rate, rng, noise, (-0.15, 0.55)
                )
                for phase in "PS":
                    travel = first_arrivals(ROCK, source, sensor.position, phase).time[0]
                    onset = self.onsets[name, sensor.name, phase] = after(time, travel)
                    picks.append(Pick(sensor.name, phase, after(onset, rng.normal(0, mispick))))
            self.events.append(Event(name, tuple(picks)))
            self.records[name] = Record(traces)
            self.starts[name] = Origin("start", *(source + rng.normal(0, 10, 3)), time)
            self.sources.append(source)

    def delays(self, **options):
        return measure_delays(self.events, self.records.get, NETWORK, self.starts, **options)

    def errors(self, delays):
        at = self.onsets
        true = [at[d.event, d.sensor, d.phase] - at[d.other, d.sensor, d.phase] for d in delays]
        return np.array([d.difference - t for d, t in zip(delays, true, strict=True)]) / SECOND

    def spoil(self, change):
        traces = self.records["E1"].traces
        for name, group in traces.items():
            traces[name] = [replace(trace, samples=change(trace)) for trace in group]


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize("rates", [(1000,), (500, 2000, 1250)])
@pytest.mark.parametrize("noise", [45, 600])
def test_delays_are_finer_than_a_sample_and_as_good_as_they_claim(rates, noise):
    family = Family(9, noise, rates)
    delays = family.delays()
    errors = family.errors(delays)
    assert len(delays) > (500 if noise < 100 else 200)
    assert rms(errors) < 0.0004
    assert 0.7 < rms(errors / [delay.uncertainty for delay in delays]) < 1.4


def test_picks_a_period_out_skip_no_cycle():
    family = Family(9, mispick=0.010)
    errors = family.errors(family.delays())
    assert len(errors) > 150
    assert np.abs(errors).max() < 0.002


@pytest.mark.parametrize(
    "change",
    [
        lambda trace: -trace.samples,
        lambda trace: 0 * trace.samples,
        lambda trace: np.random.default_rng(1).normal(0, 100, len(trace.samples)),
        lambda trace: np.sin(0.4 * np.arange(len(trace.samples))),
        lambda trace: np.where(np.arange(len(trace.samples)) % 40, trace.samples, np.nan),
    ],
    ids=["reversed", "dead", "noise", "hum", "gaps"],
)
def test_a_spoilt_record_gives_no_delay(change):
    family = Family(2)
    assert len(family.delays()) > 12
    family.spoil(change)
    assert family.delays() == []


def test_a_gap_far_from_the_picks_costs_nothing():
    family = Family(2)
    whole = family.delays()
    family.spoil(lambda trace: np.where(np.arange(len(trace.samples)) == 5, np.nan, trace.samples))
    assert family.delays() == whole


def test_events_without_a_record_or_a_start_and_sensors_that_moved_are_left_out():
    family = Family(4)
    del family.records["E2"], family.starts["E3"]
    first, *others = NETWORK
    moved = [replace(first, end=T0 + 60 * SECOND), replace(first, start=T0 + 60 * SECOND, up=0)]
    network = Network([*moved, *others])
    delays = measure_delays(family.events, family.records.get, network, family.starts)
    assert {(delay.event, delay.other) for delay in delays} == {("E0", "E1")}
    assert {delay.sensor for delay in delays} == {sensor.name for sensor in others}


def test_pairs_are_bounded_and_each_record_is_read_once():
    family, read = Family(12), []

    def records_of(name):
        read.append(name)
        return family.records[name]

    delays = measure_delays(family.events, records_of, NETWORK, family.starts, neighbours=2)
    assert 12 <= len({(delay.event, delay.other) for delay in delays}) <= 24
    assert sorted(read) == sorted(family.records)


def test_the_overlay_shows_the_delay_that_is_measured():
    family = Family(2, mispick=0.004)
    delay = family.delays()[0]
    pair = aligned_pair(
        *family.events, family.records.get, delay.sensor, delay.phase, family.starts
    )
    assert pair.delay == delay
    inside = (pair.window[0] <= pair.times) & (pair.times <= pair.window[1])
    by_delay, by_picks = (rms((pair.first - x)[:, inside]) for x in (pair.by_delay, pair.by_picks))
    assert by_delay < 0.4 * by_picks

    family.spoil(lambda trace: -trace.samples)
    pair = aligned_pair(*family.events, family.records.get, delay.sensor, delay.phase)
    assert pair.delay is None
    assert "polarity" in pair.rejection
    with pytest.raises(RefusedError, match="E0 has no record at G1"):
        aligned_pair(*family.events, lambda name: None, "G1", "P")


def test_delays_sharpen_a_relocation():
    family = Family(12)

    def error(delays):
        request = Request(family.events, NETWORK, ROCK, starts=family.starts, delays=delays)
        found = [origin.position for origin in relocate(request).origins.values()]
        misses = np.subtract(found, family.sources)
        return rms(misses - misses.mean(axis=0))

    assert error(family.delays()) < 0.2 * error(())


def test_channels_are_matched_across_band_codes_or_the_lack_is_explained():
    family = Family(2, rates=(1000, 500))

    def measured(*prefixes):
        records, warnings = {}, []
        for (name, record), prefix in zip(family.records.items(), prefixes, strict=True):
            records[name] = Record(
                {
                    sensor: tuple(replace(t, channel=prefix + t.channel[-1]) for t in traces)
                    for sensor, traces in record.traces.items()
                }
            )
        given = family.events, records.get, NETWORK, family.starts
        return measure_delays(*given, warn=warnings.extend), warnings

    assert measured("GP", "DP") == measured("", "DP") == (alike := measured("GP", "GP"))
    assert len(alike[0]) > 10
    delays, (warning,) = measured("GP", "DN")
    assert not delays
    assert "for E0, E1. The two records share no channel" in warning
