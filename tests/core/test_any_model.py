"""Every locator and map, in rock that is not flat layers."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

from hypomine import Direction, Event, Layer, LayeredModel, Pick, Settings, locate
from hypomine.instants import after
from hypomine.mine.grid import azimuth_and_dip
from hypomine.planning.assumptions import Assumptions
from hypomine.planning.linearised.maps import linearised_map
from hypomine.planning.linearised.misleading import cautions
from hypomine.planning.simulated.maps import simulated_map
from hypomine.planning.sites.choice import choose_sites
from hypomine.planning.target import Span, Target
from hypomine.velocity.grid import VelocityGrid
from hypomine.velocity.surface import Surface
from support import T0, box_void, network_at

SOURCE = np.array([40.0, -30.0, -620.0])
NETWORK = network_at(
    np.random.default_rng(5).uniform([-400, -400, -900], [400, 400, -300], (9, 3)), 3
)
GRADED = Layer(0, 3000, 1700, gradient=2.0)
LINEAR = VelocityGrid([-2e3] * 3, [4e3, 4e3, 2.5e3], np.broadcast_to([7 / 3, 2 / 3], (2, 2, 2)))
FAR_VOID = box_void((300, 300, -1000), (380, 380, -960))
# All are the same rock on the rays' way.
MODELS = {
    "gradient": LayeredModel([GRADED]),
    "layers": LayeredModel([GRADED, Layer(-500, 4000, 6800 / 3, gradient=2.0)], spacing=10),
    "grid": LayeredModel([Layer(0, 3000, 1700)], grid=LINEAR, spacing=30),
    "void": LayeredModel([GRADED], voids=[FAR_VOID], spacing=30),
}


def observed():
    """Rays are circles, whose centres lie where the velocity would be zero."""
    picks, directions = [], []
    for sensor in NETWORK:
        gap, own, below = SOURCE - sensor.position, 1500 - sensor.up, 1500 - SOURCE[2]
        time, offset = math.acosh(1 + gap @ gap / (2 * own * below)) / 2, math.hypot(*gap[:2])
        picks.append(Pick(sensor.name, "P", after(T0, time), 5e-4))
        centre = (offset**2 + below**2 - own**2) / (2 * offset)
        line = azimuth_and_dip(*gap[:2] / offset * own, -centre)
        directions += [Direction(sensor.name, *line, 2.0)] * sensor.triaxial
    return Event("A", picks, directions)


@pytest.mark.parametrize("kind", MODELS)
def test_the_locators_find_the_source(kind):
    for method, error, metres in (
        ("posterior", None, 3),
        ("posterior", 0.02, 3),
        ("times", 0, 1),
        ("directions", 0, 4),
        ("joint", 0, 2),
        ("two-step", 0, 4),
    ):
        origin = locate(observed(), NETWORK, MODELS[kind], Settings(method, model_error=error))
        assert math.dist(origin.position, SOURCE) < metres, method
        assert len(origin.layer_probabilities) == {"layers": 2, "grid": 0}.get(kind, 1)


def test_no_hypocentre_lies_in_the_open():
    stope = box_void(SOURCE - 8, SOURCE + np.array([8, 8, 3]), start=T0)
    hill = Surface([(-900, -900, -700), (900, -900, -700), (0, 900, -600)])
    for model in (
        replace(MODELS["void"], voids=[stope]),
        LayeredModel([Layer(0, 4200, surface=hill)]),
    ):
        assert model.in_the_open(SOURCE)
        for method in ("posterior", "times"):
            assert not model.in_the_open(
                locate(observed(), NETWORK, model, Settings(method)).position
            )
    later = replace(MODELS["void"], voids=[replace(stope, start=T0 + 10**12)])
    assert math.dist(locate(observed(), NETWORK, later, Settings("times")).position, SOURCE) < 0.1


@pytest.mark.parametrize("kind", ["layers", "grid", "void"])
def test_the_maps_are_those_of_the_closed_form(kind):
    target = Target(Span(-100, 100, 2), Span(0, 0, 1), Span(-620, -620, 1))
    sensors, assumed = list(NETWORK), Assumptions("posterior", pick_error=0.001, angle_error=3)
    model = pickle.loads(pickle.dumps(MODELS[kind]))
    exact = linearised_map(sensors, MODELS["gradient"], target, assumed)
    assert linearised_map(sensors, model, target, assumed).depth == pytest.approx(
        exact.depth, rel=0.03
    )
    assert not cautions(sensors, model, target, assumed)
    drawn = simulated_map(sensors, model, target, replace(assumed, method="times"), 40, 0)
    assert drawn.depth == pytest.approx(exact.depth, rel=0.4)
    sites = [replace(sensors[0], name=f"N{up}", east=0, north=0, up=-up) for up in (100, 700)]
    ours, theirs = (
        choose_sites(sensors, sites, 1, m, target, assumed) for m in (model, MODELS["gradient"])
    )
    assert ours.sites == theirs.sites
