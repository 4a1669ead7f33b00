import re
from dataclasses import replace

import numpy as np
import pytest

from chance import assert_at_least
from hypomine import Layer, LayeredModel, Settings, Volume, locate
from hypomine.events.verdict import sentence
from hypomine.inference.ensemble import ensemble_of
from hypomine.mine.precision import Precision
from oracle.mines import LUBIN
from oracle.observing import observe
from support import ROCK, T0, cloud, network_at

SOURCE = (60.0, -40.0, -1030.0)
TRUSTING = Settings(model_error=0)


def shifted(event, index, seconds):
    pick = event.picks[index]
    return event.with_pick(replace(pick, time=pick.time + round(seconds * 1e9)))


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
    models, _, freedom = ensemble_of(LUBIN, 0.03)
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
    assert_at_least(0.95, held)


@pytest.mark.parametrize("method", ["posterior", "times"])
def test_a_wrong_s_velocity_is_named(method):
    slow = LayeredModel([Layer(0, 5000, 2320)])
    event = observe("E", SOURCE, T0, cloud(), slow, np.random.default_rng(1), phases="PS")
    origin = locate(event, cloud(), ROCK, Settings(method))
    asked = re.search(r"S picks disagree with the P onsets.* (\d+)% lower", origin.warnings[0])
    assert int(asked[1]) == pytest.approx(20, abs=2)


def test_the_sentence_says_which_layer_or_that_it_cannot():
    origin = locate(observe("E", SOURCE, T0, cloud(), LUBIN), cloud(), LUBIN)
    assert sentence(origin, LUBIN, Precision()).startswith(
        "In Dolomite, over 99% sure, at elevation −1030 m"
    )
    level = network_at(
        np.random.default_rng(2).uniform(-600, 600, (12, 3)) * [1, 1, 0] - [0, 0, 1000]
    )
    mirrored = locate(observe("E", (0, 0, -1250), T0, level, ROCK), level, ROCK)
    assert sentence(mirrored, ROCK, Precision()).startswith("Two depths fit")
    wide = network_at([(8 * s.east, 8 * s.north, s.up) for s in level])
    vague = locate(observe("E", (0, 0, -1030), T0, wide, ROCK, pick_error=0.01), wide, ROCK)
    assert sentence(vague, ROCK, Precision()).startswith("The depth is not resolved")
