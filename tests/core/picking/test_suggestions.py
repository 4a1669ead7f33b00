import csv
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from trials.onsets import KINDS, simulated_record

from hypomine import Conventions, Event, Origin, locate, read_record
from hypomine.instants import after
from hypomine.io.files import read_network, read_observations
from hypomine.picking.suggestions import Listener, suggest_picks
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
            picked = Event(event.name, tuple(suggest_picks(record, network=network)))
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
    suggested = {p.sensor: p.time for p in suggest_picks(record, None, network) if p.phase == "P"}
    theirs = [p for name in record.traces if (p := event.pick(name, "P"))]
    assert len(theirs) == 11
    assert np.mean([abs(suggested.get(p.sensor, 0) - p.time) <= 10e6 for p in theirs]) >= 0.8
    # An origin from P alone may have half the true lags. No S is then put in the first P swing.
    lags = {p.sensor: s.time - p.time for p in theirs if (s := event.pick(p.sensor, "S"))}
    start, predicted = min(p.time for p in theirs) - 10**8, {}
    for p in theirs:
        predicted |= {(p.sensor, "P"): p.time, (p.sensor, "S"): p.time + (p.time - start) // 2}
    guided = {p.sensor: p.time for p in suggest_picks(record, predicted) if p.phase == "S"}
    shares = [(guided[n] - suggested[n]) / lag for n, lag in lags.items() if n in guided]
    assert len(shares) >= 5
    assert shares == pytest.approx([1] * len(shares), abs=0.3)


def test_real_shots_agree_with_the_published_picks():
    folder = outside_data("data", "shots")
    network, near, held = read_network(folder / "sensors.csv", None, None), [], []
    codes = {str(number): (f"G{number}", "Z") for number in range(1, 61)}
    rows = list(csv.DictReader((folder / "manual-picks.csv").read_text().splitlines()))
    for path in folder.glob("*.seg2"):
        record = read_record(path, network, Conventions(channel_map=codes))
        ours = {p.sensor: p for p in suggest_picks(record, None, network) if p.phase == "P"}
        for row in (row for row in rows if row["record"] == path.stem):
            theirs = after(record.traces[row["sensor"]][0].start, float(row["seconds"]))
            pick = ours.get(row["sensor"])
            near.append(bool(pick) and abs(pick.time - theirs) <= 2e6)
            held += [abs(pick.time - theirs) <= 2e9 * pick.uncertainty] if pick else []
    assert len(near) == 239
    assert np.mean(near) >= 0.75
    assert np.mean(held) >= 0.85


@pytest.mark.parametrize("kind", KINDS)
def test_the_largest_tremors_first_arrival_is_chosen(kind):
    misses, stated = [], []
    for record, network, truth, _ in (simulated_record(kind, seed) for seed in range(4)):
        found = Listener(record, network).suggest()
        picks = [pick for pick in found.picks if pick.phase == "P"]
        misses += [abs(pick.time - truth[pick.sensor]) / 1e9 for pick in picks]
        stated += [pick.uncertainty for pick in picks]
        if kind == "two tremors":
            assert len(found.second_event) >= 12
            assert all(pick.time < truth[pick.sensor] - 5e8 for pick in found.second_event)
        elif kind != "a faint earlier disturbance":
            assert not found.second_event
    assert np.sum(np.less(misses, 0.01)) >= 0.8 * 64
    assert np.mean(np.less(misses, np.multiply(2, stated))) >= 0.85


def test_every_arrival_is_a_candidate_and_picks_say_which_tremor_is_meant():
    record, network, truth, _ = simulated_record("two tremors", 0)
    listener = Listener(record, network)
    found = listener.suggest()
    times = np.array([pick.time for pick in listener.candidates("G3", found)])
    assert len(times) >= 3
    assert (np.diff(times) > 0).all()
    assert np.abs(times - truth["G3"]).min() < 1e7
    smaller = found.second_event[0]
    other = listener.suggest(picked={(smaller.sensor, "P"): smaller.time})
    assert smaller in other.picks
    assert all(pick.time < truth[pick.sensor] for pick in other.picks)


def test_a_long_record_is_picked_round_its_largest_event_in_bounded_memory(monkeypatch):
    monkeypatch.setattr("hypomine.picking.trigger._MOST_SAMPLES", 60_000)
    times, rng, traces = np.arange(60_000) / 2000, np.random.default_rng(0), {}
    for i in range(20):
        waves = sum(size * wavelet(times - at - i / 100, 80) for at, size in ((5, 30), (20, 300)))
        traces[f"G{i}"] = (Trace(f"G{i}", "Z", T0, 2000, waves + rng.standard_normal(len(times))),)
    suggest_picks(lone(100 * wavelet(TIMES - 1, 150) + HISS))
    tracemalloc.start()
    picks = suggest_picks(Record(traces))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert [p.time - T0 for p in picks] == pytest.approx(20e9 + 1e7 * np.arange(20), abs=1e6)
    assert peak < 20 * times.nbytes
