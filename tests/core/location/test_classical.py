from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import least_squares

from hypomine import Layer, LayeredModel, Pick, Refusal, Settings, Volume, first_arrivals, locate
from oracle.mines import LUBIN
from oracle.observing import observe
from support import FLAT_VOLUME, ROCK, T0, cloud, flat_events, network_at

SOURCE = (60.0, -40.0, -1030.0)
TIMES = Settings("times")


def sum_of_squares(event, network, point):
    places = [network.at(pick.sensor, T0).position for pick in event.picks]
    lags = [(p.time - T0) / 1e9 for p in event.picks] - first_arrivals(LUBIN, point, places).time
    return (lags - lags.mean()) / 0.002


def test_no_depth_fits_better_than_times_does():
    network, pairs = flat_events(12, seed=3)
    for event, source in pairs:
        origin = locate(event, network, LUBIN, replace(TIMES, volume=FLAT_VOLUME))
        found = np.sum(sum_of_squares(event, network, origin.position) ** 2)
        for up in [*np.arange(-1200, -100, 13.0), *LUBIN.boundaries[1:]]:
            fit = least_squares(
                lambda xy, e=event, z=up: sum_of_squares(e, network, (*xy, z)), source[:2]
            )
            assert found <= 2 * fit.cost + 1e-4


def test_the_covariance_of_times_is_the_closed_form_in_one_rock():
    network = cloud()
    origin = locate(observe("E", SOURCE, T0, network, ROCK), network, ROCK, TIMES)
    gaps = np.array([np.subtract(SOURCE, sensor.position) for sensor in network])
    design = np.column_stack([gaps / np.linalg.norm(gaps, axis=1)[:, None] / 5000, np.ones(10)])
    expected = 0.002**2 * np.linalg.inv(design.T @ design)[:3, :3]
    assert np.array(origin.covariance) == pytest.approx(expected, abs=0.02 * expected.max())
    low, high = origin.up_interval
    assert high - low == pytest.approx(2 * 1.96 * expected[2, 2] ** 0.5, rel=0.03)


def test_a_residual_is_observed_minus_predicted():
    network = cloud(30)
    event = observe("E", SOURCE, T0, network, ROCK)
    late = event.with_pick(replace(event.picks[4], time=event.picks[4].time + 10_000_000))
    origin = locate(late, network, ROCK, TIMES)
    assert 0.007 < origin.arrivals[4].residual < 0.01
    assert origin.figures["m0"] == pytest.approx(origin.rms * (30 / 26) ** 0.5)


def test_the_mirror_image_across_a_flat_array_is_reported():
    places = np.random.default_rng(2).uniform(-600, 600, (12, 3)) * [1, 1, 0] - [0, 0, 1000]
    network = network_at(places)
    origin = locate(observe("E", (50, 20, -1250), T0, network, ROCK), network, ROCK, TIMES)
    (mirror,) = origin.alternatives
    assert sorted([origin.up, mirror.up]) == pytest.approx([-1250, -750], abs=3)
    assert mirror.probability == pytest.approx(0.5, abs=0.03)


def test_a_line_has_no_sign_and_an_azimuth_alone_ignores_the_dip():
    network = cloud()
    event = observe("E", SOURCE, T0, network, ROCK)
    first, second, third = event.directions
    turned = replace(first, azimuth=first.azimuth + 180, dip=-first.dip)
    biased = replace(third, dip=third.dip / 3, azimuth_only=True)
    event = replace(event, directions=(turned, second, biased))
    origin = locate(event, network, ROCK, Settings("directions"))
    assert origin.position == pytest.approx(SOURCE, abs=0.1)
    assert origin.time is None


def test_unknown_and_rejected_picks_are_left_unused():
    network = cloud()
    event = observe("E", SOURCE, T0, network, ROCK)
    extra = (Pick("X9", "P", T0 + 5), Pick("G1", "S", T0 + 7, rejected=True))
    origin = locate(replace(event, picks=event.picks + extra), network, ROCK, TIMES)
    assert len(origin.arrivals) == 10
    assert origin.warnings == ("X9 is not in the sensor table, so its P pick is not used.",)


def test_a_missing_s_velocity_refuses_only_what_needs_it():
    network, bare = cloud(), LayeredModel([Layer(0, 5000)])
    event = observe("E", SOURCE, T0, network, ROCK, phases="PS")
    refusal = locate(event, network, bare, TIMES)
    assert isinstance(refusal, Refusal)
    assert "no S velocity" in refusal.reason
    origin = locate(event, network, bare, replace(TIMES, phases="P"))
    assert origin.position == pytest.approx(SOURCE, abs=0.01)


def test_the_edge_of_the_volume_is_named():
    network, volume = cloud(), Volume(-500, 0, -500, 500, -1500, -500)
    origin = locate(
        observe("E", SOURCE, T0, network, ROCK), network, ROCK, replace(TIMES, volume=volume)
    )
    assert origin.east == pytest.approx(0, abs=1e-6)
    assert "edge of the search volume (east)" in origin.warnings[0]


@pytest.mark.parametrize("method", ["times", "posterior"])
@pytest.mark.parametrize("slope", [0, 0.4])
def test_a_mirror_image_that_fits_as_well_is_listed(method, slope):
    flat = np.random.default_rng(2).uniform(-500, 500, (6, 2))
    network = network_at([(x, y, slope * x - 600) for x, y in flat], 0)
    normal = np.array([-slope, 0, 1]) / np.hypot(slope, 1)
    images = [(40, 90, slope * 40 - 600) + side * 70 * normal for side in (-1, 1)]
    event = observe("E", images[0], T0, network, ROCK)
    origin = locate(event, network, ROCK, Settings(method, model_error=0))
    found = sorted([origin.position, origin.alternatives[0][:3]], key=lambda place: place[2])
    # The posterior gives the peak of a smoothed density, which is not the best fit.
    assert np.array(found) == pytest.approx(np.array(images), abs=1 if method == "times" else 30)
    assert 0.3 < origin.alternatives[0].probability < 0.7


def test_s_before_p_is_told():
    event = observe("E", (60, -140, -1130), T0, cloud(), ROCK, phases="PS")
    early = replace(event.pick("G2", "S"), time=event.pick("G2", "P").time - 10**6)
    for method in ("times", "posterior"):
        warnings = locate(event.with_pick(early), cloud(), ROCK, Settings(method)).warnings
        assert "S precedes P at G2, so one of the two is mispicked." in warnings
