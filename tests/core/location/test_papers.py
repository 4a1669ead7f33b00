"""The single-event methods of the papers, beyond the contract that all methods share."""

from dataclasses import replace

import numpy as np
import pytest

from hypomine import Layer, LayeredModel, Settings, locate
from oracle.mines import LUBIN
from oracle.observing import observe
from support import ROCK, T0, cloud, network_at

SOURCE = (60.0, -40.0, -1030.0)
SINGLE = Settings("single-triaxial")
LEVEL = [
    (0, 0, -1000),
    *np.random.default_rng(2).uniform([-900, -900, -1010], [900, 900, -990], (9, 3)),
]


def test_single_triaxial_takes_its_depth_from_the_ray():
    network = network_at(LEVEL, triaxial=1)
    event = observe("E", (300, 0, -900), T0, network, ROCK)
    steeper = event.with_direction(replace(event.directions[0], dip=-45))
    assert locate(steeper, network, ROCK, SINGLE).up == pytest.approx(-700, abs=0.1)


def test_single_triaxials_three_refusals():
    network = network_at(LEVEL, triaxial=1)
    overhead = observe("E", (10, 5, -800), T0, network, ROCK)
    assert "near vertical" in locate(overhead, network, ROCK, SINGLE).reason
    event = observe("E", (800, 0, -950), T0, network, ROCK)
    curved = event.with_direction(replace(event.directions[0], linearity=0.6))
    assert "not linear" in locate(curved, network, ROCK, SINGLE).reason
    floor = LayeredModel([Layer(0, 4000), Layer(-1040, 6000)])
    for seed in range(10):
        refracted = observe(
            "E", (800, 0, -950), T0, network, floor, np.random.default_rng(seed), angle_error=2
        )
        assert "head wave" in locate(refracted, network, floor, SINGLE).reason


@pytest.mark.parametrize("method", ["usbm", "mt-isa"])
def test_linear_methods_report_their_condition_and_velocity(method):
    good, flat = (
        locate(observe("E", SOURCE, T0, network, ROCK), network, ROCK, Settings(method))
        for network in (cloud(), network_at(LEVEL))
    )
    assert good.figures["speed"] == 5000
    assert not good.warnings
    assert 1 < good.figures["condition_number"] < 100
    assert flat.figures["condition_number"] > 1
    layered = locate(observe("E", SOURCE, T0, cloud(), LUBIN), cloud(), LUBIN, Settings(method))
    assert f"one velocity, {layered.figures['speed']:.0f} m/s" in layered.warnings[-1]


def test_one_event_gives_its_velocities_and_anisotropy_with_true_errors():
    true, network = LayeredModel([Layer(0, 5400, 3000, anisotropy=0.9)]), cloud(16)
    rng, scores = np.random.default_rng(0), []
    for _ in range(30):
        event = observe("E", SOURCE, T0, network, true, rng, "PS", pick_error=0.0005)
        found = locate(event, network, ROCK, Settings("times", solve=("vp", "vs", "q"))).figures
        errors = found["errors"]
        scores += [(found["vp"][0] - 5400) / errors["vp"][0], (found["q"] - 0.9) / errors["q"]]
        scores.append((found["vs"][0] - 3000) / errors["vs"][0])
    assert 0.6 < np.sqrt(np.mean(np.square(scores))) < 1.3


def test_what_one_event_cannot_resolve_is_said():
    level = network_at([(x, y, -1000) for x, y, _ in LEVEL])
    event = observe("E", (60, -40, -1200), T0, level, ROCK)
    origin = locate(event, level, ROCK, Settings("times", solve=("vs", "q")))
    assert origin.figures["unresolved"] == ["vs of Rock", "q"]
    assert (origin.figures["q"], origin.figures["errors"]["q"]) == (1, None)
    assert "q is unresolved, and stays at the model's value." in origin.warnings
