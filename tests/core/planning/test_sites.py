from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from hypomine import Sensor
from hypomine.errors import InputError
from hypomine.planning.assumptions import Assumptions
from hypomine.planning.linearised.maps import linearised_map
from hypomine.planning.sites import scores as site_scores
from hypomine.planning.sites import search as site_search
from hypomine.planning.sites.candidates import along_workings, in_area
from hypomine.planning.sites.choice import CRITERIA, choose_sites, missed_most
from hypomine.planning.target import Span, Target
from support import ROCK, cloud

PANEL = Target(Span(-200, 200, 3), Span(-200, 200, 3), Span(-1000, -1000, 1))
TIMES = Assumptions("times")
SQUARE = ((0, 0), (100, 0), (100, 100), (0, 100))


def sites(count, seed=5, triaxial=0):
    return [replace(x, name=f"C{i}") for i, x in enumerate(cloud(count, triaxial, seed))]


def by_brute_force(sensors, candidates, criterion):
    """The score of every choice of three, by straight rays and dense algebra."""
    gaps = PANEL.nodes - np.array([each.position for each in (*sensors, *candidates)])[:, None]
    rows = np.dstack([gaps / np.linalg.norm(gaps, axis=2)[..., None], np.ones(gaps.shape[:2])])
    parts = rows[..., None] * rows[..., None, :] / (0.002 * 5000) ** 2
    choices = np.array(list(combinations(range(len(candidates)), 3)))
    normal = parts[: len(sensors)].sum(axis=0) + parts[len(sensors) + choices].sum(axis=1)
    covariance = np.linalg.inv(normal)[..., :3, :3]
    axes = np.sqrt(np.abs(np.linalg.eigvalsh(covariance)))
    variances = np.abs(np.diagonal(covariance, axis1=2, axis2=3))
    scores = {
        "hypocentre": np.sqrt(variances.sum(axis=2)),
        "depth": np.sqrt(variances[..., 2]),
        "epicentre": np.sqrt(variances[..., :2].sum(axis=2)),
        "determinant": np.cbrt(axes.prod(axis=2)),
        "condition": axes[..., 2] / axes[..., 0],
    }[criterion].mean(axis=1)
    return dict(zip(map(tuple, choices.tolist()), scores, strict=True))


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("standing", [2, 6])
def test_three_of_forty_are_the_best_with_or_without_trying_all(criterion, standing, monkeypatch):
    sensors, candidates = list(cloud(standing, 0)), sites(40)
    scores = by_brute_force(sensors, candidates, criterion)
    for most in (10_000, 0):
        monkeypatch.setattr(site_search, "_MOST_CHOICES", most)
        choice = choose_sites(sensors, candidates, 3, ROCK, PANEL, TIMES, criterion)
        chosen = tuple(sorted(map(candidates.index, choice.sites)))
        assert scores[chosen] <= 1.01 * min(scores.values())


def test_a_fine_target_is_searched_on_a_sample_and_in_parts(monkeypatch):
    sensors, candidates = list(cloud(5, 0)), sites(12)
    target = Target(Span(-200, 200, 40), Span(-200, 200, 40), Span(-1000, -1000, 1))
    best = min(
        linearised_map([*sensors, *pair], ROCK, target, TIMES).mean("hypocentre")
        for pair in combinations(candidates, 2)
    )
    monkeypatch.setattr(site_search, "_WIDE_WORK", 1)
    monkeypatch.setattr(site_scores, "_TABLE_BYTES", 300_000)
    choice = choose_sites(sensors, candidates, 2, ROCK, target, TIMES)
    assert choice.after.mean("hypocentre") == pytest.approx(best)


def test_each_step_shows_what_one_more_sensor_buys():
    sensors, told = list(cloud(5, 0)), []
    choice = choose_sites(
        sensors, sites(10), 3, ROCK, PANEL, TIMES, progress=lambda *x: told.append(x)
    )
    means = [each.mean("hypocentre") for each in (choice.before, *choice.steps)]
    alone = [linearised_map([*sensors, x], ROCK, PANEL, TIMES) for x in choice.sites]
    assert means == sorted(means, reverse=True)
    assert means[1] == pytest.approx(min(each.mean("hypocentre") for each in alone))
    assert choice.after is choice.steps[2]
    assert told == sorted(told)
    assert told[-1][0] == told[-1][1]


@pytest.mark.parametrize("criterion", CRITERIA)
def test_a_blank_node_counts_against_a_choice(criterion):
    target = Target(Span(0, 3000, 2), Span(0, 0, 1), Span(-1000, -1000, 1))
    far = [replace(x, name=f"F{x.name}", east=x.east + 3000) for x in cloud(4, 0, seed=3)]
    candidates, heard = [*sites(6), far[3]], replace(TIMES, hearing_range=1000)
    choice = choose_sites([*cloud(6, 0), *far[:3]], candidates, 1, ROCK, target, heard, criterion)
    assert choice.sites == (far[3],)
    assert (choice.before.share_located, choice.after.share_located) == (0.5, 1)


def test_a_network_is_built_from_nothing():
    choice = choose_sites([], sites(60), 5, ROCK, PANEL, replace(TIMES, hearing_range=600))
    assert (choice.before.share_located, choice.after.share_located) == (0, 1)


def test_an_upgrade_takes_the_place_of_its_sensor():
    sensors, assumptions = list(cloud(5, 0)), Assumptions(angle_error=0.5)
    upgrade = replace(sensors[2], components=3)
    choice = choose_sites(sensors, [*sites(3), upgrade], 1, ROCK, PANEL, assumptions)
    sensors[2] = upgrade
    assert choice.sites == (upgrade,)
    assert choice.after.depth == pytest.approx(
        linearised_map(sensors, ROCK, PANEL, assumptions).depth
    )


@pytest.mark.parametrize(
    ("candidates", "count", "criterion", "cause"),
    [
        (sites(2), 3, "depth", "more sites"),
        (sites(2), 0, "depth", "at least 1"),
        (sites(2), 1, "cost", "no criterion"),
        (sites(2) * 2, 1, "depth", "listed 2 times"),
        ([Sensor("G5", 0, 0, 0, 3)], 1, "depth", "name of a sensor"),
        (list(cloud()), 1, "depth", "name of a sensor"),
    ],
)
def test_an_impossible_choice_is_refused(candidates, count, criterion, cause):
    with pytest.raises(InputError, match=cause):
        choose_sites(list(cloud()), candidates, count, ROCK, PANEL, TIMES, criterion)


def test_the_only_sensor_off_the_level_is_missed_most():
    level = [replace(each, up=-1000) for each in cloud(7, 0)]
    sensors = [*level, Sensor("Roof", 0, 0, -600)]
    worst, second, *_ = missed_most(sensors, ROCK, PANEL, TIMES)
    assert (worst.sensor, worst.mean, worst.growth, worst.share_located) == ("Roof", None, None, 0)
    whole = linearised_map(sensors, ROCK, PANEL, TIMES).mean("hypocentre")
    assert second.mean == pytest.approx(whole * (1 + second.growth))


def test_candidates_fill_an_area():
    candidates = in_area(SQUARE, 25, -600, True)
    assert [each.name for each in candidates] == [f"C{i}" for i in range(1, 17)]
    assert (candidates[0].position, candidates[0].triaxial) == ((12.5, 12.5, -600), True)
    assert all(x.north <= x.east for x in in_area(SQUARE[:3], 10, -600, False))


def test_candidates_follow_the_workings_and_do_not_repeat():
    drift = np.array([(-100.0, 50, -600), (60, 50, -600), (60, 50, -760)])
    candidates = along_workings([drift, drift + 1], 80, False)
    assert [(each.east, each.up) for each in candidates] == [
        (-100, -600),
        (-20, -600),
        (60, -600),
        (60, -680),
        (60, -760),
    ]
    assert len(along_workings([drift], 80, False, SQUARE)) == 3


@pytest.mark.parametrize(
    ("spacing", "cause"), [(0, "above zero"), (np.nan, "above zero"), (1, "limit"), (1e-9, "limit")]
)
def test_a_bad_spacing_is_refused(spacing, cause):
    with pytest.raises(InputError, match=cause):
        in_area(SQUARE, spacing, 0, False)
    with pytest.raises(InputError, match=cause):
        along_workings([np.array([(0.0, 0, 0), (5000, 0, 0)])], spacing, False)
