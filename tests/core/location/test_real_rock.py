"""With default settings, in rock whose times come from an independent eikonal solver."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import hypomine
from chance import in_ellipsoid, in_interval
from hypomine import Layer, LayeredModel, Origin, Settings
from hypomine.inference.covariance import paths_from
from hypomine.inference.rough_rock import Rays, heterogeneity_columns
from hypomine.traveltimes.forward import medium_of
from hypomine.traveltimes.tables import records_at
from hypomine.velocity.model_error import ModelError
from oracle import real_rock
from oracle.observing import observe, shifted
from support import ROCK, T0, cloud

SEEDS = range(20, 26)


@cache
def patchy(seed, cluster=None):
    return real_rock.patchy(seed, 30, step=50.0, cluster=cluster)


@cache
def estimated(seed):
    mine = patchy(seed)
    return hypomine.estimate_model_error(mine.events, mine.network, mine.model)


def scored(pairs):
    """Of (mine, origins): the median miss, the shares held, and the median radius."""
    origins, sources = zip(
        *((x, mine.sources[name]) for mine, found in pairs for name, x in found.items()),
        strict=True,
    )
    misses = np.array([each.position for each in origins]) - sources
    covariances = np.array([each.covariance for each in origins])
    return (
        np.median(np.linalg.norm(misses, axis=1)),
        in_ellipsoid(0.95, misses, covariances).mean(),
        in_interval(sources, [each.up_interval for each in origins]).mean(),
        np.median(2.8 * np.linalg.det(covariances) ** (1 / 6)),
    )


def located(mine, settings=None, events=None):
    found = hypomine.locate_events(events or mine.events, mine.network, mine.model, settings)
    return mine, found.origins


def test_errors_hold_in_patchy_rock_where_a_layers_error_fails():
    miss, held, in_depth, radius = scored(located(patchy(s), estimated(s)) for s in SEEDS)
    before = scored(located(patchy(s), Settings(model_error=0.03)) for s in SEEDS)
    assert min(held, in_depth) >= 0.9 > 0.6 > before[1]
    assert miss < min(15, before[0])
    assert radius < 27


def test_errors_hold_beside_stopes_that_the_model_lacks():
    miss, held, _, radius = scored(located(real_rock.stoped(s, 40, 14.0)) for s in SEEDS[:3])
    assert held >= 0.85
    assert radius < 3 * miss < 3 * 4.5


@pytest.mark.parametrize(("kept", "outliers"), [(48, 6), (12, 2), (7, 1), (4, 0)])
def test_errors_hold_with_outliers_and_with_few_picks(kept, outliers):
    rng, pairs = np.random.default_rng(0), []
    for seed in SEEDS:
        mine = patchy(seed)
        few = (replace(e, picks=rng.permutation(e.picks)[:kept].tolist()) for e in mine.events[:20])
        events = [real_rock.with_outliers(each, rng, outliers) for each in few]
        pairs.append(located(mine, estimated(seed), events))
    assert min(scored(pairs)[1:3]) >= 0.88


def test_two_late_s_picks_are_outliers_and_do_not_shrink_the_error():
    mine, settings = patchy(SEEDS[0]), estimated(SEEDS[0])
    for event in mine.events[:10]:
        late = [i for i, pick in enumerate(event.picks) if pick.phase == "S"][:2]
        spoiled = shifted(event, 0.123 * np.isin(range(len(event.picks)), late))
        clean, found = (hypomine.locate(e, *mine[:2], settings) for e in (event, spoiled))
        assert max(found.arrivals[i].weight for i in late) < 0.01
        assert found.covariance[2][2] > 0.9 * clean.covariance[2][2]


@pytest.mark.parametrize("width", [200, None], ids=["a cluster", "the whole mine"])
def test_a_relocations_absolute_and_relative_errors_hold(width):
    pairs = [(m := patchy(s, width), hypomine.relocate(m.events, *m[:2])) for s in SEEDS]
    assert min(scored(pairs)[1:3]) >= 0.88
    sizes, shares = [], []
    for mine, found in pairs:
        misses = np.array([each.up - mine.sources[name][2] for name, each in found.items()])
        errors = np.array([each.figures["relative_depth_error"] for each in found.values()])
        sizes += list((misses - misses.mean()) / errors)
        shares += list(errors**2 / [each.covariance[2][2] for each in found.values()])
    assert 0.5 < np.std(sizes) < 1.2
    assert np.median(shares) < (0.5 if width else 1)


def test_calibrated_velocities_allow_for_what_all_events_share():
    """The same rock, seen by two halves of the sensors, gives velocities that must agree."""
    sizes = {None: [], 0: []}
    for mine in map(patchy, SEEDS[:4]):
        halves = [hypomine.Network(list(mine.network)[k::2]) for k in range(2)]
        for error, found in sizes.items():
            one, other = (
                hypomine.calibrate(mine.events, half, mine.model, Settings(model_error=error))
                for half in halves
            )
            gap = one.model.layers[0].vp - other.model.layers[0].vp
            found.append(gap / np.hypot(one.errors["vp"][0], other.errors["vp"][0]))
    assert np.abs(sizes[None]).max() < 2 < np.abs(sizes[0]).max()


def test_the_estimate_finds_sensor_delays_and_trusts_a_true_model():
    rng, network = np.random.default_rng(3), cloud(16, triaxial=0)
    places = rng.uniform((-400, -400, -1400), (400, 400, -600), (30, 3))
    events = [
        observe(f"E{i}", x, T0, network, ROCK, rng, "P", 0.0005) for i, x in enumerate(places)
    ]
    delays = rng.normal(0, 0.004, 16)
    true, late = (
        hypomine.estimate_model_error(each, network, ROCK).estimate
        for each in (events, [shifted(event, delays) for event in events])
    )
    assert max(true.heterogeneity, true.velocity, true.path) < 0.005
    assert true.delay < 0.0003
    assert late.delay == pytest.approx(delays.std(), rel=0.3)


def test_both_forms_of_heterogeneity_match_the_closed_form_for_one_ray():
    """For a ray of x correlation lengths, the variance is 2 p²t² (x - 1 + exp(-x)) / x²."""
    error, source = ModelError(heterogeneity=0.04, correlation_length=200.0), (0.0, 0.0, -500.0)
    sensors = source + np.array([(100.0, 0, 0), (0, 300, 400), (-360, 480, 0)])
    lengths = np.linalg.norm(sensors - source, axis=1)
    times, x = lengths / 5000, lengths / 200
    expected = 2 * (0.04 * times / x) ** 2 * (x - 1 + np.exp(-x))
    sampled = paths_from(medium_of(ROCK), records_at(ROCK, sensors), source).heterogeneity(error)
    rays = Rays(np.array([source]), sensors, np.zeros(3, int), np.arange(3), times, np.zeros(3))
    columns = np.hstack(list(heterogeneity_columns(rays, error)))
    assert sampled.diagonal() == pytest.approx(expected, rel=0.05)
    assert columns @ columns.T == pytest.approx(sampled, abs=0.07 * expected.max())


def test_a_tremor_beyond_the_usual_volume_is_followed():
    network, model, source = cloud(12), LayeredModel([Layer(0, 5000, 2900)]), (2200, 300, -1100)
    origin = hypomine.locate(observe("E", source, T0, network, model, None, "PS"), network, model)
    assert isinstance(origin, Origin)
    assert origin.position == pytest.approx(source, abs=40)
