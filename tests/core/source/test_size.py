from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import resample_poly
from trials.sizes import BruneSource, size_trial

from hypomine.errors import InputError, RefusedError
from hypomine.events.observations import Event, Pick
from hypomine.events.origins import Arrival, Origin
from hypomine.events.review import Review
from hypomine.mine.sensors import Network
from hypomine.signals.records import Record
from hypomine.source.size import Assumptions, measure_size, onsets_of
from hypomine.velocity.layered import Layer, LayeredModel

SOURCE = BruneSource(1.5, 30)


def trial_of(source=SOURCE, rate=1000, **options):
    return size_trial(source, rate, np.random.default_rng(1), **options)


def measure(trial, **assumed):
    parts = trial.record, trial.network, trial.model, trial.origin, trial.onsets
    return measure_size(*parts, Assumptions(**assumed))


def altered(trial, name, change):
    traces = tuple(replace(t, samples=change(t.samples.copy())) for t in trial.record.traces[name])
    return replace(trial, record=Record({**trial.record.traces, name: traces}))


def assert_close(size, source):
    assert size.magnitude == pytest.approx(source.magnitude, abs=0.2)
    assert 0.5 < size.energy.value / source.energy < 2
    assert size.corner.value == pytest.approx(source.corner, rel=0.25)


def test_the_simulation_radiates_the_energy_of_the_closed_form():
    source = BruneSource(1.0, 10, q=np.inf)
    trial = trial_of(source, 2000, sensors=150, clarity=1e5, distances=(1000, 1000))
    fluxes = []
    for sensor in trial.network:
        for trace, channel in zip(trial.record.traces[sensor.name], sensor.channels, strict=True):
            squares = ((trace.samples - trace.samples[:200].mean()) / channel.gain) ** 2
            s = round(trace.index_of(trial.onsets[sensor.name, "S"])) - 30
            fluxes.append((source.vp * squares[:s].sum() + source.vs * squares[s:].sum()) / 2000)
    energy = 4 * np.pi * 1000**2 * source.density * sum(fluxes) / 150
    assert energy == pytest.approx(source.energy, rel=0.15)


@pytest.mark.parametrize("q", [None, 200])
@pytest.mark.parametrize(
    ("magnitude", "corner", "rate"),
    [(-0.5, 200, 6000), (0.5, 80, 2000), (1, 60, 500), (1.5, 30, 4000), (2.5, 8, 500), (3, 4, 250)],
)
def test_size_is_recovered(magnitude, corner, rate, q):
    source = BruneSource(magnitude, corner)
    size = measure(trial_of(source, rate), q=q)
    assert_close(size, source)
    assert 0 < size.magnitude_scatter < 0.3


def test_strong_attenuation_is_fitted_and_matters():
    source = BruneSource(1.0, 60, q=60)
    trial = trial_of(source, 2000, clarity=1000)
    size = measure(trial)
    assert_close(size, source)
    assert size.q["S"] == pytest.approx(60, rel=0.25)
    assert measure(trial, q=1e5).energy.value < source.energy / 2


def test_gaps_and_clipping_are_left_out_and_named():
    def with_gap(samples):
        samples[np.abs(samples - samples[0]).argmax()] = np.nan
        return samples

    trial = altered(trial_of(), "S01", with_gap)
    trial = altered(trial, "S02", lambda x: np.clip(x, *np.quantile(x, [0.005, 0.995]).round()))
    size = measure(trial)
    assert size.left_out == {"S01": "a gap", "S02": "clipped"}
    assert len(size.sensors) == 10
    assert_close(size, SOURCE)


def test_one_wrong_gain_is_down_weighted():
    assert_close(measure(altered(trial_of(), "S03", lambda samples: 1000 * samples)), SOURCE)


def test_without_gains_there_is_no_size():
    trial = trial_of(sensors=3)
    network = Network(
        replace(sensor, channels=tuple(replace(each, gain=None) for each in sensor.channels))
        for sensor in trial.network
    )
    with pytest.raises(RefusedError, match="has a gain"):
        measure(replace(trial, network=network))


def test_noise_has_no_size():
    with pytest.raises(RefusedError, match="too weak"):
        measure(trial_of(clarity=0.1))


def test_sensors_in_the_near_field_are_left_out():
    size = measure(trial_of(distances=(20, 200), sensors=24))
    assert "too near the source" in size.left_out.values()
    assert min(each.distance for each in size.sensors.values()) > 0.4 * SOURCE.vs / SOURCE.corner


def test_uniaxial_sensors_stand_in_with_a_warning():
    size = measure(trial_of(components=1, sensors=24))
    assert_close(size, SOURCE)
    assert "uniaxial" in size.warnings[0]


def test_a_corner_above_the_band_gives_a_moment_but_no_energy():
    size = measure(trial_of(BruneSource(0.0, 400), 500), q=200)
    assert size.magnitude == pytest.approx(0, abs=0.2)
    assert size.energy is None
    assert size.corner is None


@pytest.mark.parametrize("source", ["typed", "imported"])
def test_an_energy_from_elsewhere_is_not_replaced(source):
    size = measure(trial_of(sensors=3))
    kept = Review(energy=5.0, energy_source=source, moment=1e9)
    assert not {"energy", "moment", "corner"} & set(size.changes_to(kept))
    changes = size.changes_to(Review(energy=5.0, energy_source="measured"))
    assert changes["energy"] == size.energy.value


def test_a_doubtful_pick_gives_way_to_the_prediction():
    picks = Pick("A", "P", 1), Pick("B", "P", 2, rejected=True), Pick("C", "P", 3)
    origin = Origin("times", 0, 0, 0, arrivals=(Arrival("C", "P", 0.5, 0.0),))
    onsets = onsets_of(Event("E", picks), origin, {(name, "P"): 9 for name in "ABC"})
    assert list(onsets.values()) == [1, 9, 9]


def test_a_density_in_the_wrong_unit_is_refused():
    with pytest.raises(InputError, match="density"):
        Assumptions(density=2.7)


def rewired(trial, **changes):
    sensors = (
        replace(
            sensor,
            channels=tuple(
                replace(x, **{k: f(x) for k, f in changes.items()}) for x in sensor.channels
            ),
        )
        for sensor in trial.network
    )
    return replace(trial, network=Network(sensors))


@pytest.mark.parametrize(
    ("instrument", "magnitude", "corner", "rate"),
    [(4.5, 0.5, 80, 1000), (14.0, 2.5, 8, 250), ("accelerometer", 1.5, 30, 500)],
)
def test_the_response_is_taken_out(instrument, magnitude, corner, rate):
    source = BruneSource(magnitude, corner)
    size = measure(trial_of(source, rate, instrument=instrument))
    assert_close(size, source)
    assert size.magnitude == pytest.approx(magnitude, abs=0.1)


def test_poles_and_zeros_do_as_well_and_an_unknown_response_is_flagged():
    trial = trial_of(BruneSource(2.5, 8), 500, sensors=5, instrument=14.0)
    flat = rewired(trial, natural_frequency=lambda _: None, damping=lambda _: None)
    assert "taken as flat" in measure(flat).warnings[-1]
    # At its natural frequency a geophone gives its gain over twice its damping.
    pole = 2 * np.pi * 14 * (-0.6 + 0.8j)
    listed = rewired(
        flat,
        poles=lambda _: (pole, pole.conjugate()),
        zeros=lambda _: (0, 0),
        gain_frequency=lambda _: 14,
        gain=lambda x: x.gain / 1.2,
    )
    assert measure(listed).moment.value == pytest.approx(measure(trial).moment.value, rel=0.02)


def test_a_corner_below_a_geophones_reach_is_flagged():
    trial = trial_of(BruneSource(3.2, 3), 250, sensors=5, instrument=14.0, distances=(1500, 2500))
    assert "foot of the usable band" in " ".join(measure(trial).warnings)


def test_source_parameters_match_their_closed_forms():
    source = BruneSource(1.0, 30, q=1e4)
    trial = trial_of(source, 1000, sensors=24, clarity=3000)
    review, rigidity = measure(trial).review, source.density * source.vs**2
    radius = 2.34 * source.vs / (2 * np.pi * source.corner)
    assert review.potency == pytest.approx(source.moment / rigidity, rel=0.15)
    assert review.radius == pytest.approx(radius, rel=0.1)
    assert review.stress_drop == pytest.approx(7 * source.moment / (16 * radius**3), rel=0.35)
    assert review.apparent_stress == pytest.approx(
        rigidity * source.energy / source.moment, rel=0.3
    )
    assert 0.5 < review.energy_ratio / (1.5 * (source.vp / source.vs) ** 5 / source.p_shift**3) < 2
    peaks = (
        np.linalg.norm(
            [
                (t.samples - t.offset) / x.gain
                for t, x in zip(trial.record.traces[s.name], s.channels, strict=True)
            ],
            axis=0,
        ).max()
        for s in trial.network
    )
    assert review.peak_velocity == pytest.approx(max(peaks), rel=0.01)


@pytest.mark.parametrize(
    ("gain", "cause"),
    [(lambda _: 1, "placeholder"), (lambda x: x.gain / 1e6, "no mine could have")],
)
def test_a_gain_that_cannot_be_right_gives_no_size(gain, cause):
    with pytest.raises(RefusedError, match=cause):
        measure(rewired(trial_of(sensors=3), gain=gain))


@pytest.mark.parametrize("share", [0.1, 0.4])
def test_clipping_before_the_anti_alias_filter_is_found(share):
    def saturated(samples):
        fine = resample_poly(samples - np.median(samples), 4, 1)
        limit = share * np.abs(fine).max()
        return resample_poly(np.clip(fine, -limit, limit), 1, 4).round()

    trial = altered(trial_of(BruneSource(2, 12), 2000, sensors=5), "S02", saturated)
    faulty = {name for name, own in trial.record.traces.items() if any(t.fault for t in own)}
    assert faulty == {"S02"}
    assert measure(trial).left_out == {"S02": "clipped"}


@pytest.mark.parametrize("padded", [False, True])
def test_a_record_that_ends_inside_s_is_sized_from_p(padded):
    trial = trial_of(rate=2000, distances=(900, 1500))
    for name, (trace, *_) in trial.record.traces.items():
        end = round(trace.index_of(trial.onsets[name, "S"])) + 25
        trial = altered(trial, name, lambda x, n=end: np.pad(x[:n], (0, 900 * padded)))
    size = measure(trial)
    assert "the record ends inside S" in size.warnings[0]
    assert size.magnitude == pytest.approx(SOURCE.magnitude, abs=0.2)


def test_the_size_rests_on_the_rock_at_the_source_and_the_length_of_the_rays():
    trial = trial_of()
    rock, plain = trial.model.layers[0], measure(trial)
    # At its reference point, the slow layer lies at the source's elevation.
    slow = Layer(9_000, 2000, 1000, dip=45, dip_direction=90, at_east=10_000)
    model = LayeredModel([slow, replace(slow, top=-5_000, vp=rock.vp, vs=rock.vs)])
    lengths = {name: 2 * each.distance for name, each in plain.sensors.items()}
    parts = trial.record, trial.network, model, trial.origin, trial.onsets
    size = measure_size(*parts, lengths=lengths)
    assert size.rigidity == plain.rigidity
    assert size.moment.value == pytest.approx(2 * plain.moment.value)
    assert size.energy.value == pytest.approx(4 * plain.energy.value)
