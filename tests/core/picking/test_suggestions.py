from dataclasses import replace

import numpy as np
import pytest

from hypomine import Event, Origin, locate
from hypomine.instants import after
from hypomine.io.files import read_network, read_observations
from hypomine.picking.suggestions import suggest_picks
from hypomine.project.origins import TRUTH
from hypomine.project.records import load_record
from hypomine.project.store import Project
from hypomine.signals.records import Record, Trace
from hypomine.synthetic.waveforms import Tremor, record_of, wavelet
from support import ROCK, T0, network_at, outside_data, start_of


def simulated(seed, rate=2000, frequency=75, noise=45):
    """Five triaxial and five vertical sensors, a dozen wavelengths off. Also the true onsets."""
    rng, scale = np.random.default_rng(seed), 150 / frequency
    network = network_at(rng.uniform(-500, 500, (10, 3)) * scale, 5)
    tremor = replace(Tremor.random((0, 0, 0), T0, rng), frequency=frequency)
    span = -0.15 * scale, 0.6 * scale
    traces = {s.name: tuple(record_of(tremor, s, ROCK, rate, rng, noise, span)) for s in network}
    truth = {
        (s.name, phase): after(T0, np.linalg.norm(s.position) / velocity)
        for s in network
        for phase, velocity in (("P", 5000), ("S", 2900))
    }
    return Record(traces), truth


def errors(record, truth, predicted=None):
    picks = suggest_picks(record, predicted)
    return {(p.sensor, p.phase): (p.time - truth[p.sensor, p.phase]) / 1e9 for p in picks}


def altered(record, name, change):
    return Record({**record.traces, name: tuple(map(change, record.traces[name]))})


def lone(samples, rate=2000):
    return Record({"G1": (Trace("G1", "Z", T0, rate, samples),)})


TIMES = np.arange(4000) / 2000
HISS = np.random.default_rng(0).standard_normal(4000)


@pytest.mark.parametrize(
    ("rate", "frequency", "noise"),
    [(200, 25, 10), (500, 75, 45), (2000, 75, 100), (6000, 300, 200), (50_000, 3000, 500)],
)
def test_onsets_are_found_at_any_rate_with_honest_errors(rate, frequency, noise):
    misses = {"P": [], "S": []}
    for seed in range(10, 16):
        record, truth = simulated(seed, rate, frequency, noise)
        for p in suggest_picks(record):
            misses[p.phase].append((abs(p.time - truth[p.sensor, p.phase]) / 1e9, p.uncertainty))
    for phase, periods, share in (("P", 0.2, 0.9), ("S", 0.3, 0.8)):
        miss, stated = np.array(misses[phase]).T
        assert np.sum(miss < periods / frequency) >= share * 60
        assert np.mean(miss < 2 * stated) >= 0.9
        assert np.median(stated) < periods / frequency


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("unit", [1e-9, 1e4])
def test_a_small_p_is_found_before_a_huge_s_in_any_unit(sign, unit):
    waves = sign * 20 * wavelet(TIMES - 0.5, 80) + 400 * wavelet(TIMES - 0.7, 50)
    p, s = suggest_picks(lone(unit * (waves + HISS + 1e5)))
    assert (p.phase, p.polarity, p.channel, s.phase) == ("P", sign, "Z", "S")
    assert [p.time - T0, s.time - T0] == pytest.approx([0.5e9, 0.7e9], abs=2e6)


def test_two_periods_of_noise_before_the_onset_are_enough():
    (p,) = suggest_picks(lone(50 * wavelet(TIMES - 0.025, 80) + HISS))
    assert p.time - T0 == pytest.approx(0.025e9, abs=1e6)


@pytest.mark.parametrize("fault", ["spike", "padding", "gap", "drift", "hum"])
def test_faults_before_the_onset_are_not_picked(fault):
    samples = 100 * wavelet(TIMES - 1, 150) + HISS + 300
    if fault == "spike":
        samples[1500] += 500
    elif fault == "padding":
        samples[:1000] = 0
    elif fault == "gap":
        samples[1200:1700] = np.nan
    else:
        samples += 2000 * TIMES if fault == "drift" else 8 * np.sin(2 * np.pi * 50 * TIMES)
    (p,) = suggest_picks(lone(samples))
    assert p.time - T0 == pytest.approx(1e9, abs=1e6)


@pytest.mark.parametrize("samples", [HISS, HISS[:5], HISS[:40], 0 * HISS, np.nan * HISS])
def test_nothing_is_picked_without_a_signal(samples):
    assert suggest_picks(lone(samples)) == []


def test_a_dead_channel_and_a_deaf_sensor_cost_only_themselves():
    record, truth = simulated(1)
    record = altered(record, "G1", lambda t: replace(t, samples=t.samples * (t.channel != "N")))
    record = altered(record, "G7", lambda t: replace(t, samples=HISS[: len(t.samples)]))
    found = errors(record, truth)
    assert abs(found["G1", "P"]) < 0.002
    assert {name for name, _ in found} == record.traces.keys() - {"G7"}


@pytest.mark.parametrize("name", ["G2", "G3", "G8"])
def test_a_record_that_begins_after_p_gives_no_p(name):
    record, truth = simulated(2, noise=10)
    late = altered(record, name, lambda t: t.cropped((after(truth[name, "P"], 0.01), t.end)))
    assert (name, "P") in errors(record, truth)
    assert (name, "P") not in errors(late, truth)


def test_a_knock_on_one_sensor_is_not_its_p():
    record, truth = simulated(3, noise=10)

    def knocked(trace):
        times = (np.arange(len(trace.samples)) - trace.index_of(T0)) / trace.rate
        return replace(trace, samples=trace.samples + 400 * wavelet(times + 0.02, 75))

    record = altered(record, "G8", knocked)
    assert errors(Record({"G8": record.traces["G8"]}), truth)["G8", "P"] < -0.05
    assert abs(errors(record, truth)["G8", "P"]) < 0.002


def test_an_onset_inside_a_gap_is_not_put_at_its_edge():
    samples = 100 * wavelet(TIMES - 1, 30) + HISS
    samples[1900:2030] = np.nan
    assert suggest_picks(lone(samples)) == []


def test_predictions_find_what_was_missed():
    blind = guided = 0
    for seed in range(4):
        record, truth = simulated(seed, noise=600)
        predicted = {key: after(time, 0.012) for key, time in truth.items()}
        blind += sum(abs(e) < 0.006 for e in errors(record, truth).values())
        guided += sum(abs(e) < 0.006 for e in errors(record, truth, predicted).values())
    assert guided > blind + 5


def test_a_prediction_alone_makes_no_pick():
    record, truth = simulated(1)
    record = altered(record, "G7", lambda t: replace(t, samples=HISS[: len(t.samples)]))
    assert {name for name, _ in errors(record, truth, truth)} == record.traces.keys() - {"G7"}


def test_the_demos_unpicked_events_are_located_from_suggestions_alone(demo):
    with Project.open(demo) as project:
        network, misses = project.network(), []
        for event in project.events.all():
            if event.picks:
                continue
            record = load_record(project.records.files_of(event.name), network, None)
            picked = Event(event.name, tuple(suggest_picks(record)))
            origin = locate(picked, network, project.model(), project.settings)
            origins = [stored.origin for stored in project.origins.of(event.name)]
            truth = next(each for each in origins if each.method == TRUTH)
            assert isinstance(origin, Origin)
            misses.append(np.hypot(origin.east - truth.east, origin.north - truth.north))
    assert len(misses) == 6
    assert max(misses) < 25


def test_elk_creek_agrees_with_the_published_picks():
    folder = outside_data("data", "elk-creek")
    network = read_network(folder / "station_list.csv", None, None)
    record = load_record([folder / "event_1.mseed"], network, None)
    events = read_observations(folder / "burst_events.qml").events.values()
    event = min(events, key=lambda each: abs(each.first_onset - start_of(record)))
    suggested = {p.sensor: p.time for p in suggest_picks(record) if p.phase == "P"}
    theirs = [p for name in record.traces if (p := event.pick(name, "P"))]
    assert len(theirs) == 11
    assert np.mean([abs(suggested.get(p.sensor, 0) - p.time) <= 10e6 for p in theirs]) >= 0.8
