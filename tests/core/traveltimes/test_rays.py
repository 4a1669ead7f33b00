import math
from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import minimize

from hypomine import HypomineError, Layer, LayeredModel, first_arrivals
from hypomine.synthetic.mines import LUBIN
from hypomine.traveltimes.arrivals import back_ray, ray_path
from support import ROCK


def random_case(seed):
    """Velocities in any order, with ties, and ends that are level, plumb or on a boundary."""
    rng = np.random.default_rng(seed)
    tops = -np.cumsum(rng.uniform(5, 200, 5)).round()
    velocities = rng.choice([2000, 3100, 4400, 5800, 5801], 5)
    ratios = rng.choice([1.0, 1.0, 0.8, 1.15], 5)
    model = LayeredModel(
        [Layer(t, v, anisotropy=q) for t, v, q in zip(tops, velocities, ratios, strict=True)]
    )
    ups = [rng.choice(tops) if rng.random() < 0.3 else rng.uniform(tops[-1] - 99, 50) for _ in "ab"]
    offset = rng.choice([0.0, 40.0, 400.0, 3000.0], p=[0.1, 0.2, 0.3, 0.4])
    source = (0.6 * offset, -0.8 * offset, ups[0] if rng.random() < 0.85 else ups[1])
    return model, source, (0.0, 0.0, ups[1])


def least_time(model, source, sensor):
    """Fermat's principle by brute force: straight to the sensor, or by way of each boundary."""

    def legs(start, end):
        cuts = [up for up in model.boundaries if min(start, end) < up < max(start, end)]
        levels = sorted({start, end, *cuts})
        return [(model.layers[model.index_at((a + b) / 2)], b - a) for a, b in pairwise(levels)]

    offset, routes = math.dist(source[:2], sensor[:2]), [legs(source[2], sensor[2])]
    routes[0] = routes[0] or [(model.layers[model.index_at(source[2])], 0.0)]
    for index, up in enumerate(model.boundaries):
        runner = max(model.layers[index : index + 2], key=lambda layer: layer.vp)
        routes.append([*legs(source[2], up), *legs(up, sensor[2]), (runner, 0.0)])

    def time(runs, route):
        runs = [*runs, offset - sum(runs)]
        return sum(
            math.hypot(run, height / layer.anisotropy) / layer.vp
            for run, (layer, height) in zip(runs, route, strict=True)
        )

    best = math.inf
    for route in routes:
        route.sort(key=lambda leg: (leg[0].vp, leg[1]))
        runs = np.zeros(len(route) - 1)
        if len(runs):
            fit = minimize(
                lambda x, r=route: 1e5 * time(100 * x, r), runs, method="BFGS", jac="3-point"
            )
            runs = 100 * fit.x
        best = min(best, time(runs, route))
    return best


@pytest.mark.parametrize("seed", range(150))
def test_the_first_arrival_is_the_least_time(seed):
    model, source, sensor = random_case(seed)
    time = first_arrivals(model, source, sensor).time[0]
    assert time == pytest.approx(least_time(model, source, sensor), abs=1e-7)


def test_reciprocity_and_the_sum_of_layer_times():
    for seed in range(300):
        model, source, sensor = random_case(seed)
        there, back = first_arrivals(model, source, sensor), first_arrivals(model, sensor, source)
        assert there.time == pytest.approx(back.time, abs=1e-10)
        assert there.layer_times.sum() == pytest.approx(there.time[0])
        assert there.layer_times.min() > -1e-9
        if source[:2] != sensor[:2]:
            assert there.takeoff == pytest.approx(back.back, abs=1e-6)


def test_the_path_takes_the_time_and_arrives_at_the_angle():
    for seed in range(300):
        model, source, sensor = random_case(seed)
        ray, path = first_arrivals(model, source, sensor), ray_path(model, source, sensor)
        assert path[[0, -1]] == pytest.approx(np.array([source, sensor]))
        time = 0.0
        for a, b in pairwise(path):
            beside = (0,) if not ray.head[0] else (-1e-9, 1e-9)
            layers = [model.layers[model.index_at((a[2] + b[2]) / 2 + step)] for step in beside]
            layer = max(layers, key=lambda each: each.vp)
            time += math.hypot(*(b - a)[:2], (b - a)[2] / layer.anisotropy) / layer.vp
        assert time == pytest.approx(ray.time[0], abs=1e-7)
        if source != sensor and sensor[2] not in model.boundaries:
            leg = path[-2] - path[-1]
            assert leg / np.linalg.norm(leg) == pytest.approx(ray.back[0], abs=1e-4)


def test_derivatives_against_finite_differences():
    rng = np.random.default_rng(0)
    sources, sensors = rng.uniform([-900, -900, -900], [900, 900, 50], (2, 400, 3))
    rays = first_arrivals(LUBIN, sources, sensors)
    for axis, step in enumerate(1e-3 * np.eye(3)):
        ahead, behind = (first_arrivals(LUBIN, sources + s, sensors).time for s in (step, -step))
        assert (ahead - behind) / 2e-3 == pytest.approx(rays.gradient[:, axis], abs=2e-8)
    faster = LayeredModel(
        [Layer(x.top, x.vp * (1 + 1e-6 * (i == 1))) for i, x in enumerate(LUBIN.layers)]
    )
    gained = rays.time - first_arrivals(faster, sources, sensors).time
    assert gained / 1e-6 == pytest.approx(rays.layer_times[:, 1], abs=1e-4)


def test_head_waves_below_and_above_follow_the_closed_form():
    below = LayeredModel([Layer(0, 3000), Layer(-100, 5000)])
    above = LayeredModel([Layer(200, 5000), Layer(100, 3000)])
    for model, dip in ((below, 53.130102), (above, -53.130102)):
        ray = first_arrivals(model, (2000, 0, 0), (0, 0, 0))
        assert ray.head[0]
        assert ray.time[0] == pytest.approx(2000 / 5000 + 2 * 100 * 0.8 / 3000, abs=1e-12)
        assert (ray.azimuth[0], ray.dip[0]) == pytest.approx((90, dip))


def test_a_sensor_in_the_top_of_the_refractor_hears_the_wave_level():
    model = LayeredModel([Layer(0, 3000), Layer(-100, 5000)])
    assert first_arrivals(model, (2000, 0, 0), (0, 0, -100)).dip[0] == pytest.approx(0)


def test_elliptical_anisotropy_in_one_layer():
    ray = first_arrivals(LayeredModel([Layer(0, 2200, anisotropy=0.9)]), (300, 0, -400), (0, 0, 0))
    assert ray.time[0] == pytest.approx(math.hypot(0.9 * 300, 400) / (0.9 * 2200))
    assert ray.back[0] == pytest.approx([0.6, 0, -0.8])


def test_a_direct_ray_traced_back_passes_through_its_source():
    for seed in range(300):
        model, source, sensor = random_case(seed)
        ray, path = first_arrivals(model, source, sensor), ray_path(model, source, sensor)
        length = np.linalg.norm(np.diff(path, axis=0), axis=1).sum()
        if not ray.head[0] and length and len(set(path[:, 2])) == len(path):
            assert back_ray(model, sensor, ray.back[0], length)[-1] == pytest.approx(
                source, abs=0.05
            )


def test_a_ray_too_flat_for_a_faster_layer_runs_along_it():
    model = LayeredModel([Layer(0, 3000), Layer(-100, 5000)])
    path = back_ray(model, (0, 0, -70), (0.8, 0, -0.6), 250)
    assert path == pytest.approx(np.array([[0, 0, -70], [40, 0, -100], [240, 0, -100]]))


def test_s_needs_an_s_velocity():
    assert first_arrivals(ROCK, (0, 0, -290), (0, 0, 0), "S").time[0] == pytest.approx(0.1)
    with pytest.raises(HypomineError, match="no S velocity"):
        first_arrivals(LayeredModel([Layer(0, 5000)]), (0, 0, -1), (0, 0, 0), "S")
