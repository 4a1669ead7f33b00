import numpy as np
import pytest

from hypomine import Layer, LayeredModel, Sensor
from hypomine.inference.settings import Settings
from hypomine.location.methods import METHODS, locate
from hypomine.planning.assumptions import Assumptions
from hypomine.planning.linearised.maps import linearised_map
from hypomine.planning.linearised.misleading import cautions, misleading
from hypomine.planning.target import Span, Target
from hypomine.synthetic.mines import flat_network
from oracle.mines import LUBIN
from oracle.observing import observe
from support import FLAT_VOLUME, ROCK, T0, cloud

FLAT = flat_network(np.random.default_rng(1))


def at(node):
    return Target(*(Span(x, x, 1) for x in node))


@pytest.mark.parametrize(
    ("method", "up", "flagged"),
    [("times", -510, True), ("times", -1100, False), ("two-step", -510, False)],
)
def test_a_node_is_flagged_where_locate_does_far_worse_than_the_map(method, up, flagged):
    node, rng = (27000, 10000, up), np.random.default_rng(0)
    case = list(FLAT), LUBIN, at(node), Assumptions(method, volume=FLAT_VOLUME)
    settings = Settings(method, volume=FLAT_VOLUME)
    events = (observe("E", node, T0, FLAT, LUBIN, rng) for _ in range(80))
    misses = [locate(event, FLAT, LUBIN, settings).position[2] - up for event in events]
    ratio = np.sqrt(np.mean(np.square(misses))) / linearised_map(*case).depth.item()
    assert misleading(*case).item() == flagged
    assert ratio > 2 if flagged else ratio < 1.3
    assert any("mirror" in each for each in cautions(*case)) == flagged


@pytest.mark.parametrize("method", METHODS)
def test_a_well_surrounded_node_in_uniform_rock_is_not_flagged(method):
    assumptions = Assumptions(method, pick_error=0.0005)
    case = list(cloud(12, 4, seed=4)), ROCK, at((60, -40, -980)), assumptions
    assert linearised_map(*case).share_located == 1
    assert cautions(*case) == []


def test_each_other_way_to_mislead_is_named():
    sensors, node = list(cloud(12, 4)), at((60, -40, -980))
    layers = LayeredModel((Layer(0, 4000), Layer(-985, 5500)))
    far = Sensor("Far", 3000, 0, -900, 3)
    for cause, case in {
        "boundary": (sensors, layers, node, Assumptions("times")),
        "does not point": ([*sensors, far], layers, node, Assumptions("two-step")),
        "not small": (sensors, ROCK, node, Assumptions("times", pick_error=0.05)),
        "other waves": (list(FLAT), LUBIN, at((27600, 10500, -750)), Assumptions(scatter=0.03)),
        "nearly tie": (sensors, ROCK, node, Assumptions("usbm")),
    }.items():
        assert cause in " ".join(cautions(*case))


def test_a_fine_grid_is_flagged_by_level_and_only_inside_its_outline():
    outline = ((26700, 9700), (27300, 9700), (27300, 10300))
    target = Target(Span(26700, 27300, 70), Span(9700, 10300, 70), Span(-1150, -510, 2), outline)
    deep, shallow = misleading(list(FLAT), LUBIN, target, Assumptions("times", volume=FLAT_VOLUME))
    assert not deep.any()
    assert (shallow == target.inside[1]).all()
    assert not misleading([], LUBIN, target, Assumptions()).any()
