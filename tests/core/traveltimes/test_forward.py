"""Every slope that the forward interface gives, against finite differences of its own times."""

import math
from dataclasses import replace

import numpy as np
import pytest

from hypomine import Layer, LayeredModel, first_arrivals
from hypomine.traveltimes import forward
from hypomine.traveltimes.observations import LINE, ONSET, as_point, line_miss
from hypomine.traveltimes.simulator import observe_exactly, tilt
from hypomine.traveltimes.tables import records_at

LAYERS = LayeredModel(
    [
        Layer(0, 3000, 1700, anisotropy=0.9),
        Layer(-200, 5600, 3100),
        Layer(-350, 4100, 2500, anisotropy=1.15),
        Layer(-600, 6200, 3400),
    ]
)
PAIRS = np.random.default_rng(0).uniform([-700, -700, -800], [700, 700, -20], (60, 2, 3))
STEP = 0.02


@pytest.fixture(params=[LAYERS], ids=["flat"])
def model(request):
    return request.param


def arrival(model, source, sensor, phase=0):
    medium, (record,) = forward.medium_of(model), records_at(model, sensor, phase)
    ray = forward.travel_time(medium, record, as_point(source))
    return (medium, record, as_point(source), ray)


def differences(function, point):
    """A column for each axis."""
    steps = STEP * np.eye(3)
    return np.transpose([np.subtract(function(point + h), function(point - h)) for h in steps]) / (
        2 * STEP
    )


@pytest.mark.parametrize("phase", [0, 1])
def test_the_gradients_by_both_ends(model, phase):
    for source, sensor in PAIRS:
        medium, record, _, ray = arrival(model, source, sensor, phase)
        by_source = differences(lambda x, s=sensor: arrival(model, x, s, phase)[3].time, source)
        by_sensor = differences(lambda x, s=source: arrival(model, s, x, phase)[3].time, sensor)
        assert ray.gradient == pytest.approx(by_source, abs=1e-8)
        assert forward.sensor_gradient(medium, record, as_point(source), ray) == pytest.approx(
            by_sensor, abs=1e-8
        )


@pytest.mark.parametrize("azimuth_only", [False, True])
def test_the_jacobian_of_a_direction(model, azimuth_only):
    medium = forward.medium_of(model)
    for source, sensor in PAIRS:
        lines = records_at(model, sensor, kind=LINE)
        observe_exactly(medium, as_point(source), np.zeros(0, ONSET), lines)
        assert line_miss(medium, lines[0], as_point(source)).sines == pytest.approx((0, 0))
        tilt(lines[0], 0.3, 1.0, 2.0)
        miss = line_miss(medium, lines[0], as_point(source))
        assert math.hypot(*miss.sines) == pytest.approx(math.sin(0.3))
        lines["azimuth_only"] = azimuth_only
        slopes = differences(lambda x, y=lines[0]: line_miss(medium, y, as_point(x)).sines, source)
        gradients = np.array(line_miss(medium, lines[0], as_point(source)).gradients)
        assert gradients == pytest.approx(slopes, rel=5e-3, abs=1e-7)


def test_the_slopes_by_each_layers_velocity(model):
    def scaled(k, factor):
        layers = list(model.layers)
        layers[k] = replace(layers[k], vp=factor * layers[k].vp)
        return replace(model, layers=layers)

    times, tilts = np.empty((2, len(model.layers)))
    for source, sensor in PAIRS:
        given = arrival(model, source, sensor)
        forward.fill_layer_times(*given, times)
        forward.fill_layer_tilts(*given, tilts)
        for k in range(len(model.layers)):
            slow, fast = (first_arrivals(scaled(k, f), source, sensor) for f in (0.9999, 1.0001))
            assert (slow.time - fast.time)[0] / 2e-4 == pytest.approx(times[k], abs=1e-5)
            turn = (fast.back - slow.back)[0] @ forward.incidence(*given).tilt / 2e-4
            assert turn == pytest.approx(tilts[k], rel=5e-3, abs=2e-3)


def test_every_point_of_a_ray_is_reached_at_its_own_first_arrival(model):
    """Fermat: a part of the quickest path is the quickest path to its own end."""
    for source, sensor in PAIRS:
        medium, record, start, ray = arrival(model, source, sensor)
        points = forward.ray_points(medium, record, start)
        assert points[[0, -1]].ravel() == pytest.approx([*source, 0, *sensor, ray.time], abs=1e-6)
        times = first_arrivals(model, source, points[:, :3]).time
        assert points[:, forward.SECONDS] == pytest.approx(times, abs=2e-6)


def test_the_critical_dip_is_that_of_the_head_wave():
    sensor, source = (0, 0, -500), (4000, 0, -700)
    head = first_arrivals(LAYERS, (4000, 0, -550), sensor)
    assert head.head[0]
    assert math.degrees(forward.critical_dip(*arrival(LAYERS, source, sensor)[:3])) == (
        pytest.approx(head.dip[0])
    )
    assert math.isnan(forward.critical_dip(*arrival(LAYERS, sensor, source)[:3]))
