"""How near each locator comes, and whether its errors hold the truth, in the oracle's mines.

A median is what a plain, separate implementation reached in a reference case of the same kind.
"""

import math
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

from chance import (
    OTHER_LAYOUTS,
    assert_at_least,
    assert_at_most,
    assert_median_under,
    in_ellipsoid,
    in_interval,
)
from hypomine import Settings, locate
from oracle.mines import DEEP, FLAT, LUBIN, SHAFT, UNIFORM, tremors_in

TREMORS = 400
WRONG = ("gaussian", "uniform", "fixed")
MINES = {
    "flat": FLAT,
    "flat, noisy": replace(FLAT, pick_error=0.01, angle_error=20),
    "deep": DEEP,
    "outliers": replace(DEEP, phases="P", blunders=2),
    "anisotropic": SHAFT,
    **{f"flat, {how} errors": replace(FLAT, velocity_errors=how) for how in WRONG},
    **{f"deep, {how} errors": replace(DEEP, velocity_errors=how) for how in WRONG},
}


@cache
def located(name, method):
    """The locator is told of the 3% error in the velocities only where there is one."""
    mine = MINES[name]
    error = 0 if mine.velocity_errors == "none" else 0.03
    settings, tremors = (
        Settings(method, volume=mine.volume, model_error=error),
        tremors_in(mine, TREMORS),
    )
    origins = [locate(each.event, each.network, mine.model, settings) for each in tremors]
    sources = np.array([each.source for each in tremors])
    misses = np.array([each.position for each in origins]) - sources
    intervals = [each.up_interval for each in origins]
    return SimpleNamespace(
        origins=origins,
        sources=sources,
        depth=np.abs(misses[:, 2]),
        epicentre=np.hypot(misses[:, 0], misses[:, 1]),
        hypocentre=np.linalg.norm(misses, axis=1),
        interval=np.ptp(intervals, axis=1),
        in_interval=in_interval(sources, intervals),
        in_ellipsoid=lambda share: in_ellipsoid(share, misses, [o.covariance for o in origins]),
    )


@pytest.mark.parametrize(
    ("mine", "method", "medians"),
    [
        ("flat", "posterior", {"depth": 9, "epicentre": 4, "interval": 67}),
        ("flat", "two-step", {"depth": 13, "epicentre": 4}),
        ("flat", "times", {"depth": 27, "epicentre": 4}),
        ("flat, noisy", "posterior", {"depth": 46, "epicentre": 18}),
        ("flat, noisy", "two-step", {"depth": 61, "epicentre": 18}),
        ("flat, noisy", "times", {"depth": 132, "epicentre": 18}),
        *((f"flat, {how} errors", "posterior", {"depth": 16, "interval": 124}) for how in WRONG),
        ("flat, gaussian errors", "two-step", {"depth": 46}),
        ("deep", "posterior", {"hypocentre": 3.6}),
        ("deep", "times", {"hypocentre": 3.6}),
        *((f"deep, {how} errors", "posterior", {"hypocentre": 5.9}) for how in WRONG),
        ("outliers", "posterior", {"hypocentre": 6.2}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_median_miss(mine, method, medians):
    for quantity, metres in medians.items():
        assert_median_under(OTHER_LAYOUTS * metres, getattr(located(mine, method), quantity))


@pytest.mark.parametrize(
    ("mine", "method"),
    [
        *((mine, "posterior") for mine in MINES),
        *(("flat", method) for method in ("times", "directions", "joint", "two-step")),
        ("deep", "times"),
        ("anisotropic", "times"),
    ],
)
def test_intervals_and_ellipsoids_hold_the_truth(mine, method):
    found = located(mine, method)
    assert_at_least(0.95, found.in_interval)
    assert_at_least(0.95, found.in_ellipsoid(0.95))
    assert_at_least(0.68, found.in_ellipsoid(0.68))


@pytest.mark.parametrize("method", ["posterior", "times"])
@pytest.mark.parametrize("mine", ["deep", "anisotropic"])
def test_where_the_errors_are_gaussian_the_ellipsoids_are_no_larger_than_they_need_be(mine, method):
    assert_at_most(0.68, located(mine, method).in_ellipsoid(0.68))


def test_outliers_seldom_throw_a_tremor_far():
    assert_at_most(0.05, located("outliers", "posterior").hypocentre > 30)


@pytest.mark.parametrize("mine", ["flat", "flat, gaussian errors"])
def test_directions_rescue_the_depth_under_a_flat_array(mine):
    """In the reference cases they halve the miss, or better."""
    assert_median_under(
        np.median(located(mine, "times").depth) / 2, located(mine, "two-step").depth
    )


@pytest.mark.parametrize("mine", ["flat, gaussian errors", "deep, gaussian errors"])
def test_the_wrong_rock_is_wrong_enough_to_mislead_a_locator_that_trusts_it(mine):
    assert located(mine, "times").in_ellipsoid(0.95).mean() < 0.8


@pytest.mark.parametrize("how", WRONG)
def test_a_layer_is_right_as_often_as_is_claimed(how):
    found = located(f"flat, {how} errors", "posterior")
    layers = [LUBIN.index_at(origin.up) for origin in found.origins]
    claim = np.mean([o.layer_probabilities[i] for o, i in zip(found.origins, layers, strict=True)])
    right = np.equal(layers, [LUBIN.index_at(up) for up in found.sources[:, 2]])
    assert_at_least(claim, right)
    assert_at_most(claim, right)


def test_depths_gather_neither_at_boundaries_nor_at_steps():
    ups = np.array([origin.up for origin in located("flat, gaussian errors", "posterior").origins])
    (*_, low), (*_, high) = FLAT.panel
    boundaries = [layer.top for layer in LUBIN.layers if low < layer.top < high]
    near = np.abs(ups[:, None] - boundaries).min(axis=1) < 1
    assert_at_most(2 * len(boundaries) / (high - low), near)
    # Spread evenly, five would share a decimetre for one seed in 2,500.
    assert np.unique(ups.round(1), return_counts=True)[1].max() <= 4


@pytest.mark.parametrize(
    "settings",
    [
        Settings("usbm"),
        Settings("mt-isa"),
        *(Settings("times", x) for x in ("auto", "geiger", "newton")),
    ],
    ids=lambda each: f"{each.method} {each.solver}",
)
def test_the_classical_methods_come_within_a_metre_on_times_exact_to_a_microsecond(settings):
    for event, network, source in tremors_in(UNIFORM, 48):
        assert math.dist(locate(event, network, UNIFORM.model, settings).position, source) < 1
