from dataclasses import replace

import numpy as np
import pytest

from hypomine.errors import InputError
from hypomine.planning.error_map import ErrorMap
from hypomine.planning.smoothing import SMOOTHINGS, smoothed
from hypomine.planning.target import Span, Target


def grid_of(east, north, up=1, **options):
    return Target(Span(0, 1000, east), Span(2000, 1000, north), Span(-500, -900, up), **options)


def bowl(points):
    east, north, up = np.moveaxis((points - (400, 1500, -600)) / 500, -1, 0)
    return np.expm1(2 + east**2 + 0.3 * north**2 * east + 0.5 * north**2 + up**2)


def map_of(target):
    errors = target.spread(bowl(target.nodes))
    return ErrorMap(target, errors, errors.copy(), 50, ("A note.",))


@pytest.mark.parametrize("kind", SMOOTHINGS)
@pytest.mark.parametrize(
    "target",
    [
        grid_of(11, 9),
        grid_of(11, 9, 3),
        grid_of(40, 30, 2),
        grid_of(11, 1, 9),
        grid_of(1, 11, 9),
        grid_of(11, 1),
        grid_of(1, 1),
        grid_of(13, 2, 9, section=True),
    ],
)
def test_a_smooth_field_is_found_again_between_the_nodes(target, kind):
    result = smoothed(map_of(target), kind)
    assert result.depth.shape == result.target.shape
    np.testing.assert_allclose(result.depth, bowl(result.target.grid), rtol=0.04)
    assert result.draws == 50
    assert result.notes[0] == "A note."
    assert kind in result.notes[1]


def test_the_multiquadric_passes_through_a_coarse_maps_nodes():
    errors = np.random.default_rng(0).uniform(1, 300, (1, 5, 5))
    result = smoothed(ErrorMap(grid_of(5, 5), errors, errors), "multiquadric")
    step = (result.target.east.size - 1) // 4
    assert step > 1
    np.testing.assert_allclose(result.depth[:, ::step, ::step], errors, rtol=1e-6)


@pytest.mark.parametrize("kind", SMOOTHINGS)
def test_noise_is_taken_out_of_a_dense_map(kind):
    exact = map_of(grid_of(100, 100))
    noisy = exact.depth * np.random.default_rng(0).normal(1, 0.1, exact.depth.shape)
    result = smoothed(replace(exact, depth=noisy), kind)
    assert np.std(result.depth / exact.depth) < 0.025


@pytest.mark.parametrize("kind", SMOOTHINGS)
@pytest.mark.parametrize("side", [7, 40])
def test_blanks_stay_blank_and_a_spike_makes_nothing_negative(kind, side):
    rough = map_of(grid_of(side, side, 2))
    rough.depth[0, :3, :3] = rough.depth[1] = np.nan
    rough.depth[0, 5, 5], rough.depth[0, 4, 4] = 1e7, 0.0
    result = smoothed(rough, kind)
    step = (result.target.east.size - 1) // (side - 1)
    np.testing.assert_array_equal(np.isnan(result.depth[:, ::step, ::step]), np.isnan(rough.depth))
    assert np.isnan(result.depth[0, : 2 * step, : 2 * step]).all()
    assert np.nanmin(result.depth) >= 0


@pytest.mark.parametrize("kind", SMOOTHINGS)
def test_an_outline_is_filled_to_its_edge_and_no_further(kind):
    result = smoothed(map_of(grid_of(8, 8, outline=((10, 1010), (990, 1100), (500, 1990)))), kind)
    np.testing.assert_array_equal(np.isfinite(result.depth), result.target.inside)


def test_an_unknown_smoothing_is_refused():
    with pytest.raises(InputError, match="multiquadric or bicubic"):
        smoothed(map_of(grid_of(3, 3)), "gaussian")
