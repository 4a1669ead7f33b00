from dataclasses import replace

import numpy as np
import pytest

import hypomine
from hypomine import Assumptions, Layer, LayeredModel, Sensor, Settings
from hypomine.calibration.model_error import estimate_model_error
from hypomine.errors import InputError
from hypomine.location.methods import METHODS, locate
from hypomine.velocity.model_error import ModelError
from oracle.real_rock import patchy
from support import ROCK, cloud, network_at

NODE = np.array([60.0, -40.0, -980.0])


def errors_at(node, sensors, model, assumed, draws):
    found = hypomine.error_map(
        list(sensors), model, *((x, x, 1) for x in node), assumed, draws=draws
    )
    return np.array([found.epicentre.item(), found.depth.item()])


@pytest.mark.parametrize("draws", [0, 600])
@pytest.mark.parametrize("length", [100, 1000])
def test_six_sensors_on_the_axes_give_the_closed_form(length, draws):
    """Along each axis, the miss is half the difference of the field's integrals either way."""
    sensors = network_at(np.vstack([np.eye(3), -np.eye(3)]) * 300 + NODE)
    lost = 1 - np.exp(-300 / length)
    each_axis = 0.03 * length * np.sqrt((2 * (300 / length - lost) - lost**2) / 2)
    assumed = Assumptions("times", pick_error=0, heterogeneity=0.03, correlation_length=length)
    expected = each_axis * np.sqrt([2, 1])
    assert errors_at(NODE, sensors, ROCK, assumed, draws) == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize("method", ["posterior", "times"])
def test_the_two_kinds_of_map_agree_under_the_whole_model_error(method):
    sensors = cloud(triaxial=0)
    assumed = Assumptions(method, "PS", 0.0005, model_error=ModelError.cautious(sensors.size, 5000))
    ground = sensors, ROCK, (-300, 300, 2), (-300, 300, 2), (-1100, -900, 2), assumed
    maps = (hypomine.error_map(*ground, draws=draws) for draws in (0, 40))
    linearised, simulated = (np.sqrt(np.square(each[:2]).mean(axis=(1, 2, 3))) for each in maps)
    assert linearised == pytest.approx(simulated, rel=0.2)


def test_the_maps_foretell_the_misses_in_rock_from_an_independent_solver():
    squares = []
    for seed in range(4):
        network, model, events, sources = patchy(seed, 16, step=50.0)
        error = estimate_model_error(events, network, model, Settings())
        assumed = Assumptions("posterior", "PS", 0.0005, 0.001, model_error=error)
        for event in events:
            source, heard = sources[event.name], {}
            for pick in event.picks:
                heard[pick.sensor] = heard.get(pick.sensor, "") + pick.phase
            sensors = [replace(s, phases=heard[s.name]) for s in network if s.name in heard]
            miss = locate(event, network, model, Settings(estimate=error)).position - source
            maps = [errors_at(source, sensors, model, assumed, draws) for draws in (0, 3)]
            squares.append([each @ each for each in (miss, *maps)])
    real, *foretold = np.sqrt(np.mean(squares, axis=0))
    assert foretold == pytest.approx([real, real], rel=0.35)


def scaled_map(factor, method, draws, pick_error):
    layers = Layer(0, 4000, 2300), Layer(-800 * factor, 4600, 2650)
    sensors = [
        Sensor(s.name, *np.multiply(s.position, factor).tolist(), s.components) for s in cloud()
    ]
    error = ModelError.cautious(1000 * factor, 4500) if pick_error else None
    assumed = Assumptions(method, "PS", pick_error * factor, None, 2, factor, model_error=error)
    return errors_at(NODE * factor, sensors, LayeredModel(layers), assumed, draws) / factor


@pytest.mark.parametrize("draws", [0, 6])
@pytest.mark.parametrize("method", METHODS)
def test_a_scaled_mine_gives_the_scaled_map(method, draws):
    for pick_error in (0.002, 0):
        expected = scaled_map(1, method, draws, pick_error)
        assert np.isfinite(expected).all()
        for factor in (1e-4, 100):
            found = scaled_map(factor, method, draws, pick_error)
            assert found == pytest.approx(expected, rel=0.02 if draws else 1e-3)


def test_the_usual_pick_error_shrinks_with_a_small_array():
    axes = np.vstack([np.eye(3), -np.eye(3)])
    found = errors_at(np.zeros(3), network_at(0.1 * axes), ROCK, Assumptions("times"), 0)
    assert found == pytest.approx(0.05 * 0.2 * np.sqrt([1, 0.5]), rel=1e-3)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"heterogeneity": 4}, "For 10%"),
        ({"correlation_length": 0}, "above zero"),
        ({"model_error": 0.03}, "ModelError"),
    ],
)
def test_bad_sizes_are_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        Assumptions(**given)
