import math
from itertools import pairwise

import numpy as np
import pytest

from hypomine import HypomineError, Layer, LayeredModel, first_arrivals
from hypomine.traveltimes.arrivals import back_ray, ray_path
from oracle.mines import LUBIN, awkward_ray
from oracle.rays import trace
from support import ROCK


def test_first_arrivals_are_the_oracles():
    for seed in range(1000):
        model, source, sensor = case = awkward_ray(seed)
        ray, known = first_arrivals(*case), trace(*case)
        assert ray.time == pytest.approx(known.time, abs=1e-9), seed
        # On a boundary, it is a convention from which side a ray arrives.
        if source != sensor and not {source[2], sensor[2]} & set(model.boundaries):
            assert ray.back == pytest.approx(known.back, abs=1e-5), seed
            assert ray.head == known.head, seed


def test_reciprocity_and_the_sum_of_layer_times():
    for seed in range(300):
        model, source, sensor = awkward_ray(seed)
        there, back = first_arrivals(model, source, sensor), first_arrivals(model, sensor, source)
        assert there.time == pytest.approx(back.time, abs=1e-10)
        assert there.layer_times.sum() == pytest.approx(there.time[0])
        assert there.layer_times.min() > -1e-9
        if source[:2] != sensor[:2]:
            assert there.takeoff == pytest.approx(back.back, abs=1e-6)


def test_the_path_takes_the_time_and_arrives_at_the_angle():
    for seed in range(300):
        model, source, sensor = awkward_ray(seed)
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
        model, source, sensor = awkward_ray(seed)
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
