import numpy as np
import pytest

from hypomine.picking.trigger_times import Expected, match_triggers

MINE = Expected(0.25, 1800)


def sure(matches):
    return {k: own[0].main for k, own in enumerate(matches) if own and own[0].chance > 0.95}


@pytest.mark.parametrize(("before", "after"), [(0.03, 0.03), (40, 40), (-400, 0), (2, 170)])
def test_the_offset_is_followed_through_drift_a_reset_and_missed_triggers(before, after):
    rng = np.random.default_rng(abs(round(before)))
    times = np.cumsum(5 + rng.exponential(100, 120))
    late = np.where(np.arange(120) < 60, before, after) + 1e-4 * times + rng.normal(0, 0.1, 120)
    on_main, on_other = (np.flatnonzero(rng.random(120) < 0.8) for _ in range(2))
    on_other = on_other[np.argsort((times + late)[on_other])]
    found = sure(match_triggers(times[on_main], (times + late)[on_other], MINE))
    right = sum(on_other[other] == on_main[main] for other, main in found.items())
    assert right == len(found)
    assert right >= 0.95 * len(set(on_main) & set(on_other))


def test_unrelated_triggers_are_not_matched():
    mains, others = np.cumsum(np.random.default_rng(1).exponential(100, (2, 100)), axis=1)
    assert not sure(match_triggers(mains, others, MINE))


def test_even_gaps_leave_a_doubt_that_a_stated_offset_or_an_origin_removes():
    mains, others = [0, 40], [40, 80]
    assert not sure(match_triggers(mains, others, MINE))
    assert sure(match_triggers(mains, others, Expected(0.25, 1800, 40.5))) == {0: 0, 1: 1}
    assert sure(match_triggers(mains, others, MINE, {(0, 1): 0.01, (0, 0): 3})) == {0: 0, 1: 1}
