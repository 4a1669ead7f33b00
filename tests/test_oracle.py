"""The oracle judges the product, so it is checked against closed forms and Fermat's principle."""

import ast
import math
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import kstest

import oracle
from chance import RISK, assert_at_least, assert_median_under
from hypomine import Layer, LayeredModel
from oracle.mines import LAYOUTS, VELOCITY_ERRORS, awkward_ray
from oracle.observing import T0, observe
from oracle.rays import trace
from support import ROCK, network_at

VALUES = {
    "Direction",
    "Event",
    "Layer",
    "LayeredModel",
    "Network",
    "Origin",
    "Pick",
    "Sensor",
    "Volume",
}


def test_it_takes_only_values_from_the_product():
    sources = Path(oracle.__file__).parent.glob("*.py")
    taken = {
        ".".join(filter(None, [getattr(node, "module", None), alias.name]))
        for source in sources
        for node in ast.walk(ast.parse(source.read_bytes()))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for alias in node.names
    }
    ours = {name for name in taken if name.startswith(("hypomine", "support"))}
    assert ours == {f"hypomine.{name}" for name in VALUES}


def test_a_straight_ray_in_anisotropic_rock():
    ray = trace(
        LayeredModel([Layer(0, 2200, 1100, anisotropy=0.9)]), (300, 0, -400), (0, 0, 0), "S"
    )
    assert ray.time == pytest.approx([math.hypot(0.9 * 300, 400) / (0.9 * 1100)], abs=1e-12)
    assert ray.back[0] == pytest.approx([0.6, 0, -0.8])


def test_snells_law_at_one_boundary():
    """The sines are 0.6 and 0.8, so the legs are two triangles of sides 3, 4 and 5."""
    model, ends = LayeredModel([Layer(0, 3000), Layer(-400, 4000)]), [(0, 700, -700), (0, 0, 0)]
    up, down = trace(model, *ends), trace(model, *ends[::-1])
    assert [*up.time, *down.time] == pytest.approx([500 / 3000 + 500 / 4000] * 2, abs=1e-12)
    assert [*up.back[0], *down.back[0]] == pytest.approx([0, 0.6, -0.8, 0, -0.8, 0.6])


@pytest.mark.parametrize(
    ("layers", "rise"),
    [([Layer(0, 3000), Layer(-100, 5000)], -0.8), ([Layer(200, 5000), Layer(100, 3000)], 0.8)],
)
def test_a_head_wave_overtakes_the_direct_one_at_the_crossover(layers, rise):
    """Which lies at 2 h √((v₂ + v₁) / (v₂ − v₁)), or 400 m."""
    rays = trace(LayeredModel(layers), (0, 0, 0), [(-399, 0, 0), (-401, 0, 0)])
    assert rays.head.tolist() == [False, True]
    assert rays.time == pytest.approx([399 / 3000, 401 / 5000 + 2 * 100 * 0.8 / 3000], abs=1e-12)
    assert rays.back == pytest.approx(np.array([(1, 0, 0), (0.6, 0, rise)]))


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

    def gradient(runs, route):
        """What a run gains, the last leg loses. A leg of no length has a kink, and no slope."""
        slopes = [
            run / (math.hypot(run, height / layer.anisotropy) or 1) / layer.vp
            for run, (layer, height) in zip([*runs, offset - sum(runs)], route, strict=True)
        ]
        return np.subtract(slopes[:-1], slopes[-1])

    best = math.inf
    for route in routes:
        route.sort(key=lambda leg: (leg[0].vp, leg[1]))
        runs = np.zeros(len(route) - 1)
        if len(runs):
            fit = minimize(
                lambda x, r=route: 1e5 * time(100 * x, r),
                runs,
                method="BFGS",
                jac=lambda x, r=route: 1e7 * gradient(100 * x, r),
            )
            runs = 100 * fit.x
        best = min(best, time(runs, route))
    return best


@pytest.mark.parametrize("seed", range(60))
def test_the_first_arrival_is_the_least_time(seed):
    case = awkward_ray(seed)
    assert trace(*case).time[0] == pytest.approx(least_time(*case), abs=1e-7)


def test_the_noise_is_what_the_picks_and_directions_state():
    rng, network = np.random.default_rng(0), network_at([(0, 0, -290)] * 2000, triaxial=2000)
    event = observe("E", (0, 0, 0), T0, network, ROCK, rng, "PS", 0.001, 7)
    travel = {"P": 290 / 5000, "S": 0.1}
    scores = [((p.time - T0) / 1e9 - travel[p.phase]) / p.uncertainty for p in event.picks]
    azimuths, dips = np.array([(each.azimuth, each.dip) for each in event.directions]).T
    for values, law in (
        (scores, "norm"),
        ((dips + 90) / 7, "halfnorm"),
        (azimuths / 360, "uniform"),
    ):
        assert kstest(values, law).pvalue > RISK


@pytest.mark.parametrize("how", ["gaussian", "uniform", "fixed"])
def test_wrong_velocities_are_three_percent_off_and_independent(how):
    rng = np.random.default_rng(0)
    errors = np.array([VELOCITY_ERRORS[how](rng, i % LAYOUTS, 7) for i in range(4000)]) / 0.03
    assert errors.T @ errors / len(errors) == pytest.approx(np.eye(7), abs=0.1)


def test_the_bounds_pass_chance_and_fail_a_shortfall():
    """Of 400, 380 are expected, give or take 4.4. Under a median, 200 give or take 10."""
    assert_at_least(0.95, np.arange(400) < 368)
    assert_median_under(172, np.arange(400))
    with pytest.raises(AssertionError, match="too few"):
        assert_at_least(0.95, np.arange(400) < 362)
    with pytest.raises(AssertionError, match="too few"):
        assert_median_under(166, np.arange(400))
