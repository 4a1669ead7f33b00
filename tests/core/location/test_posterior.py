import re
from dataclasses import replace

import numpy as np
import pytest

from hypomine import Layer, LayeredModel, Settings, Volume, locate
from hypomine.events.verdict import sentence
from hypomine.inference.ensemble import ensemble_of
from hypomine.synthetic.mines import LUBIN, observe
from support import FLAT_VOLUME, ROCK, T0, cloud, flat_events, network_at

SOURCE = (60.0, -40.0, -1030.0)
TRUSTING = Settings(model_error=0)


def shifted(event, index, seconds):
    pick = event.picks[index]
    return event.with_pick(replace(pick, time=pick.time + round(seconds * 1e9)))


@pytest.fixture(scope="module")
def wrong_model():
    network, pairs = flat_events(250, seed=8, velocity_error=0.03)
    settings = Settings(volume=FLAT_VOLUME)
    return [(locate(event, network, LUBIN, settings), source[2]) for event, source in pairs]


def test_depth_and_its_interval_with_velocities_three_percent_wrong(wrong_model):
    assert np.median([abs(origin.up - up) for origin, up in wrong_model]) < 26
    assert np.mean([o.up_interval[0] <= up <= o.up_interval[1] for o, up in wrong_model]) >= 0.88
    assert np.median([np.ptp(origin.up_interval) for origin, _ in wrong_model]) <= 180


def test_a_layer_is_right_as_often_as_is_claimed(wrong_model):
    claims = [origin.layer_probabilities[LUBIN.index_at(origin.up)] for origin, _ in wrong_model]
    right = [LUBIN.index_at(origin.up) == LUBIN.index_at(up) for origin, up in wrong_model]
    assert np.mean(right) == pytest.approx(np.mean(claims), abs=0.06)


def test_depths_gather_neither_at_boundaries_nor_at_steps(wrong_model):
    found, true = np.array([(origin.up, up) for origin, up in wrong_model]).T
    near = [
        (np.abs(ups[:, None] - LUBIN.boundaries).min(axis=1) < 1).sum() for ups in (found, true)
    ]
    assert near[0] <= near[1] + 6
    assert np.unique(found.round(1), return_counts=True)[1].max() <= 3


def test_the_density_matches_a_sum_over_a_grid():
    """In one rock with a trusted model, the density can be written down and summed outright."""
    places = np.random.default_rng(3).uniform([-600, -600, -1020], [600, 600, -980], (14, 3))
    network, volume = network_at(places), Volume(-700, 700, -700, 700, -1400, -600)
    event = observe("E", (40, 10, -1120), T0, network, ROCK, np.random.default_rng(5))
    origin = locate(event, network, ROCK, replace(TRUSTING, volume=volume))

    axes = np.arange(5, 76, 3.5), np.arange(-25, 46, 3.5), np.arange(-1398, -600, 4.0)
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    lags = [(p.time - T0) / 1e9 for p in event.picks] - np.linalg.norm(
        grid[..., None, :] - places, axis=-1
    ) / 5000
    lags, density = (lags - lags.mean(axis=-1, keepdims=True)) / 0.002, 0
    for start in np.arange(-1.2, 1.3, 0.2):
        r = lags - start
        law = 0.95 * np.exp(-(r**2) / 2) / np.sqrt(2 * np.pi) + 0.05 * 8 / np.pi / (64 + r**2)
        density += law.prod(axis=-1)
    gaps = (grid - origin.position).reshape(-1, 3)
    expected = np.sqrt((density / density.sum()).ravel() @ gaps**2)
    assert np.sqrt(np.diag(origin.covariance)) == pytest.approx(expected, rel=0.1)


def test_the_ensemble_and_its_linear_part_add_up_to_the_model_error():
    models, freedom = ensemble_of(LUBIN, 0.03)
    logs = np.log(models["velocity"][:, 0, 0] / [layer.vp for layer in LUBIN.layers])
    covariance = logs.T @ logs / len(logs) + freedom.layer**2 * np.eye(7) + freedom.common**2
    assert covariance == pytest.approx(0.03**2 * np.eye(7), abs=1e-9)


@pytest.mark.parametrize("outlier", [0.03, -0.08, -5.0, 1539.0])
def test_a_wrong_pick_is_down_weighted_and_shown(outlier):
    network = cloud(14, triaxial=0)
    origin = locate(
        shifted(observe("E", SOURCE, T0, network, ROCK), 3, outlier), network, ROCK, TRUSTING
    )
    assert origin.position == pytest.approx(SOURCE, abs=1)
    assert [a.sensor for a in origin.arrivals if a.weight < 0.9] == ["G4"]
    assert origin.arrivals[3].residual == pytest.approx(outlier, abs=5e-4)
    assert origin.warnings == ("P is an outlier at G4.",)


def test_a_miswired_sensor_is_down_weighted_and_shown():
    event = observe("E", SOURCE, T0, cloud(), ROCK)
    event = event.with_direction(
        replace(event.directions[1], azimuth=event.directions[1].azimuth + 80)
    )
    origin = locate(event, cloud(), ROCK, TRUSTING)
    assert origin.position == pytest.approx(SOURCE, abs=1)
    assert [d.weight < 0.1 for d in origin.directions] == [False, True, False]
    assert "direction at G2 disagrees with the P onsets" in origin.warnings[0]


def test_understated_uncertainties_do_not_give_a_confident_answer():
    network, rng, held = cloud(14, triaxial=0), np.random.default_rng(0), []
    for _ in range(100):
        event = observe("E", SOURCE, T0, network, ROCK, rng, pick_error=0.012)
        event = replace(event, picks=tuple(replace(p, uncertainty=0.002) for p in event.picks))
        low, high = locate(event, network, ROCK, TRUSTING).up_interval
        held.append(low <= SOURCE[2] <= high)
    assert np.mean(held) > 0.85


@pytest.mark.parametrize("method", ["posterior", "times"])
def test_a_wrong_s_velocity_is_named(method):
    slow = LayeredModel([Layer(0, 5000, 2320)])
    event = observe("E", SOURCE, T0, cloud(), slow, np.random.default_rng(1), phases="PS")
    origin = locate(event, cloud(), ROCK, Settings(method))
    asked = re.search(r"S picks disagree with the P onsets.* (\d+)% lower", origin.warnings[0])
    assert int(asked[1]) == pytest.approx(20, abs=2)


def test_the_sentence_says_which_layer_or_that_it_cannot():
    origin = locate(observe("E", SOURCE, T0, cloud(), LUBIN), cloud(), LUBIN)
    assert sentence(origin, LUBIN).startswith("In Dolomite, over 99% sure, at −1030 m")
    level = network_at(
        np.random.default_rng(2).uniform(-600, 600, (12, 3)) * [1, 1, 0] - [0, 0, 1000]
    )
    mirrored = locate(observe("E", (0, 0, -1250), T0, level, ROCK), level, ROCK)
    assert sentence(mirrored, ROCK).startswith("Two depths fit")
    wide = network_at([(8 * s.east, 8 * s.north, s.up) for s in level])
    vague = locate(observe("E", (0, 0, -1030), T0, wide, ROCK, pick_error=0.01), wide, ROCK)
    assert sentence(vague, ROCK).startswith("The depth is not resolved")
