import math

import numpy as np
import pytest

from hypomine.errors import InputError
from hypomine.instants import parse_instant
from hypomine.seismicity.density import density_maps, neighbour_distances
from hypomine.seismicity.foci import Foci
from hypomine.seismicity.magnitudes import magnitudes_of, recurrence
from hypomine.seismicity.statistics import statistics_of
from hypomine.synthetic.mines import LUBIN


@pytest.mark.parametrize("b", [0.7, 1.0, 1.5])
def test_b_is_unbiased_and_its_error_is_its_scatter(b):
    draws = np.random.default_rng(1).exponential(math.log10(math.e) / b, (400, 500)) - 1.05
    fits = [recurrence(each, -1.0) for each in draws]
    values = [fit.b for fit in fits]
    assert np.mean(values) == pytest.approx(b, rel=0.015)
    assert np.mean([fit.error for fit in fits]) == pytest.approx(np.std(values), rel=0.12)


def test_completeness_is_found_above_where_events_fade_out():
    rng = np.random.default_rng(2)
    sizes = rng.exponential(math.log10(math.e), 200_000)
    fit = recurrence(sizes[rng.random(len(sizes)) < (sizes - 0.5) / 0.4])
    assert 0.9 <= fit.completeness <= 1.2
    assert fit.b == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("sizes", [[], np.linspace(0, 2, 49), [1.0] * 500])
def test_no_b_from_few_or_equal_magnitudes(sizes):
    fit = recurrence(np.array(sizes), 0.0)
    assert fit.b is None
    assert str(fit).startswith("No b-value")


def test_magnitudes_are_never_mixed_silently():
    foci = Foci.of(0, np.zeros((3, 3)), [10**4.8, 10**7.8, None], [10**10.6, None, None])
    assert magnitudes_of(foci).values == pytest.approx([1, 2])
    assert "mixed" in magnitudes_of(foci).name
    assert magnitudes_of(foci, "energy").values == pytest.approx([0, 2])
    assert magnitudes_of(foci, "moment").values == pytest.approx([1])


def test_a_poisson_field_has_its_known_spacing_and_density():
    places = np.random.default_rng(3).random((40_000, 3)) * [2000, 2000, 100]
    kth = [math.gamma(k + 0.5) / math.gamma(k) / math.sqrt(math.pi * 0.01) for k in (1, 2, 3)]
    for quantity, known in (("spacing", np.mean(kth)), ("epicentres", 100), ("height", 50)):
        (whole,) = density_maps(Foci.of(0, places), quantity, side=200).periods
        assert whole.values.mean() == pytest.approx(known, rel=0.015)


def test_events_at_one_place_are_each_others_neighbours():
    points = np.random.default_rng(4).integers(0, 5, (60, 2)).astype(float)
    gaps = np.sort(np.linalg.norm(points[:, None] - points, axis=2))
    assert neighbour_distances(points) == pytest.approx(gaps[:, 1:4].mean(axis=1))


def test_cubes_periods_and_layers():
    days = "2023-12-31T23:59:59", "2023-12-01", "2024-02-01"
    places = [(-1, 5, -500), (-9, 5, -495), (25, 5, -700)]
    foci = Foci.of([parse_instant(day) for day in days], places, [3, 4, None])
    maps = density_maps(foci, "energy", "month", 10)
    titles = [each.title for each in maps.periods]
    assert titles == ["2023-12: 2 events", "2024-01: 0 events", "2024-02: 1 event"]
    cuts = [maps.cut(each, 2, maps.busiest) for each in maps.periods]
    np.testing.assert_array_equal(cuts[0], [[7, np.nan, np.nan, np.nan]])
    said = list(map(maps.why_blank, maps.periods, cuts))
    assert said == ["", "No located events in this period", "No event has an energy"]
    found = statistics_of(foci, LUBIN)
    assert [each.events for each in found.strata] == [0, 0, 0, 2, 0, 0, 1]
    assert found.energies.tolist() == [4, 7, 7]
    with pytest.raises(InputError, match="more than 500 cubes"):
        density_maps(foci, side=0.2)
