from dataclasses import replace

import numpy as np
import pytest

from hypomine import Layer, LayeredModel, Origin, Settings
from hypomine.events.origins import Arrival
from hypomine.location.residuals import LARGE, weighted_rms
from hypomine.synthetic.mines import observe
from hypomine.workflows.solution import Request, solve
from support import ROCK, T0, cloud

SOURCE = (60.0, -40.0, -1030.0)


def test_the_weighted_rms_leaves_out_the_outliers():
    arrivals = (
        Arrival("A", "P", 0.001, 1),
        Arrival("B", "P", -0.004, 0.5),
        Arrival("C", "P", 1, 0.2),
    )
    origin = Origin("posterior", 0, 0, 0, rms=0.58, arrivals=arrivals)
    assert weighted_rms(origin) == pytest.approx(0.001 * ((1 + 0.5 * 16) / 1.5) ** 0.5)


@pytest.mark.parametrize("settings", [Settings(), Settings(model_error=0.03)])
def test_a_wrong_s_velocity_is_adjusted_for_and_a_wrong_pick_is_not(settings):
    network, slow = cloud(14, 0), LayeredModel([Layer(0, 5000, 2500)])
    event = observe("E", SOURCE, T0, network, slow, phases="PS")
    wrong = event.pick("G5", "S")
    event = event.with_pick(replace(wrong, time=wrong.time + 80_000_000))
    solution = solve(Request(event, T0, network, ROCK, settings))
    assert solution.outliers == {("G5", "S")}
    left = dict(solution.adjusted)
    missed = left.pop(("G5", "S"))
    assert missed.residual == pytest.approx(0.08, abs=0.004)
    assert missed.residual > LARGE * missed.scatter
    assert max(abs(each.residual) for each in left.values()) < 0.004
    assert weighted_rms(solution.origin) > 0.015

    offset = np.subtract(network.at("G3", T0).position, solution.origin.position)
    from_down = np.degrees(np.arccos(-offset[2] / np.linalg.norm(offset)))
    assert solution.takeoffs["G3", "S"] == pytest.approx(from_down)
