"""A method that has what it needs gives an honest origin. One that has not says what it lacks."""

import json
import math
import re
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from chance import assert_at_least, in_ellipsoid
from hypomine import Event, Layer, LayeredModel, Origin, Refusal, Settings, Volume, locate
from hypomine.inference.settings import SOLVERS
from hypomine.location.methods import METHODS
from hypomine.project.encoding import result_json
from oracle.observing import observe
from support import ROCK, T0, cloud, network_at

# What the data may lack, as the words in which a refusal must say so.
FOUR_PICKS = "Too few picks"
FIVE_PICKS = "Too few picks.* needs 5"
THREE_PLACES = "Too few sensors"
PLACES_OR_A_DIRECTION = "Too few sensors: posterior"
OFF_A_PLANE = "in one plane"
A_DIRECTION = "Too few directions"
A_CROSSING = "parallel|from one place"
A_SLANTING_RAY = "near vertical"
# From the manual's table of locators. A new method must be given its row.
NEEDS = {
    "posterior": {FOUR_PICKS, PLACES_OR_A_DIRECTION},
    "times": {FOUR_PICKS, THREE_PLACES},
    "directions": {A_DIRECTION, A_CROSSING},
    "joint": {FOUR_PICKS, THREE_PLACES, A_DIRECTION},
    "two-step": {FOUR_PICKS, THREE_PLACES, A_DIRECTION, A_CROSSING},
    "single-triaxial": {FOUR_PICKS, THREE_PLACES, A_DIRECTION, A_SLANTING_RAY},
    "usbm": {FIVE_PICKS, THREE_PLACES, OFF_A_PLANE},
    "mt-isa": {FIVE_PICKS, THREE_PLACES, OFF_A_PLANE},
}

SOURCE = (60.0, -140.0, -1130.0)
LAYERS = LayeredModel([Layer(0, 4200, 2400), Layer(-900, 5200, 3000), Layer(-1300, 4700, 2700)])
RUNS = np.linspace(-500, 500, 8)
SCATTERED = np.random.default_rng(4).uniform(-500, 500, (9, 3))
CLOUD = [sensor.position for sensor in cloud()]
IN_LINE = "a source in line with the triaxials"
BENEATH = "a source beneath the triaxials"
# The sensors, of which the first three may be triaxial; the source; and what they lack.
GEOMETRIES = {
    "a level line": ([(x, 0.3 * x, -1000) for x in RUNS], SOURCE, {OFF_A_PLANE}),
    "a borehole": ([(0, 0, z - 1000) for z in RUNS], SOURCE, {OFF_A_PLANE}),
    "a level plane": ([(x, y, -1000) for x, y, _ in SCATTERED], SOURCE, {OFF_A_PLANE}),
    "an upright plane": ([(x, 0, z - 1000) for x, _, z in SCATTERED], SOURCE, {OFF_A_PLANE}),
    "a tilted plane": ([(x, y, 0.7 * x - 1000) for x, y, _ in SCATTERED], SOURCE, {OFF_A_PLANE}),
    "two sensors at one place": ([CLOUD[0], *CLOUD], SOURCE, set()),
    "all sensors at one place": ([CLOUD[0]] * 6, SOURCE, {THREE_PLACES, A_CROSSING}),
    "a source at a sensor": (CLOUD, CLOUD[0], set()),
    IN_LINE: ([(x, 0, -1000) for x in RUNS[:3]] + CLOUD, (300, 0, -1000), set()),
    BENEATH: (
        [(0, -140, -600), (120, -100, -600), (60, -220, -600), *CLOUD],
        SOURCE,
        {A_SLANTING_RAY},
    ),
    "four sensors": (CLOUD[:4], SOURCE, {FIVE_PICKS}),
}
CHOICES = [Settings(name) for name in METHODS] + [Settings("times", solve=("vp", "q"))]


def answer(event, network, model, settings, lacking):
    """The origin, or None if the method lacks something that it needs, and names that."""
    result, unmet = locate(event, network, model, settings), NEEDS[settings.method] & lacking
    if not unmet:
        assert isinstance(result, Origin), result
        return result
    assert isinstance(result, Refusal), f"It answered, and should have said one of {unmet}."
    assert re.search("|".join(unmet), result.reason)
    return None


def assert_honest(origin, source):
    json.dumps([origin.position, origin.rms, result_json(origin)], allow_nan=False)
    assert np.linalg.eigvalsh(origin.covariance).min() > 0
    assert origin.up_interval[0] <= origin.up <= origin.up_interval[1]
    assert sum(origin.layer_probabilities) == pytest.approx(1)
    miss = np.subtract(origin.position, source)
    # The 99.99% ellipsoid, with a few metres' grace where the times have a cusp.
    assert miss @ np.linalg.solve(origin.covariance + 4 * np.eye(3), miss) < 21.1


@pytest.mark.parametrize("settings", CHOICES, ids=lambda s: s.method + "".join(s.solve))
@pytest.mark.parametrize("geometry", GEOMETRIES)
def test_awkward_geometry(settings, geometry):
    places, source, always_lacking = GEOMETRIES[geometry]
    for model, triaxial, noisy in product((ROCK, LAYERS), (0, 3), (False, True)):
        network, lacking = network_at(places, triaxial), set(always_lacking)
        if not triaxial:
            lacking.add(A_DIRECTION)
            if THREE_PLACES in lacking:
                lacking.add(PLACES_OR_A_DIRECTION)
        # Noise parts the rays, and the errors must then allow for a chance crossing.
        if geometry == IN_LINE and not noisy:
            lacking.add(A_CROSSING)
        event = observe("E", source, T0, network, model, noisy and np.random.default_rng(1))
        if origin := answer(event, network, model, settings, lacking):
            assert_honest(origin, source)


def test_two_step_allows_for_an_epicentre_that_follows_depth_on_a_curve():
    network, rng = network_at(GEOMETRIES[BENEATH][0], 3), np.random.default_rng(0)
    events = [observe("E", SOURCE, T0, network, LAYERS, rng) for _ in range(40)]
    origins = [locate(event, network, LAYERS, Settings("two-step")) for event in events]
    misses = np.subtract([each.position for each in origins], SOURCE)
    assert_at_least(0.95, in_ellipsoid(0.95, misses, [each.covariance for each in origins]))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("picks", [0, 1, 3, 4, 5])
def test_the_fewest_picks(method, picks):
    event = Event("E", observe("E", SOURCE, T0, cloud(), ROCK).picks[:picks])
    lacking = {A_DIRECTION} | {need for need, n in ((FOUR_PICKS, 4), (FIVE_PICKS, 5)) if picks < n}
    if origin := answer(event, cloud(), ROCK, Settings(method), lacking):
        assert_honest(origin, SOURCE)


@pytest.mark.parametrize(
    ("picks", "directions", "answering"),
    [
        (0, 1, set()),
        (1, 1, set()),
        (2, 1, {"posterior"}),
        (0, 2, {"posterior", "directions"}),
        (4, 1, {"posterior", "times", "joint", "single-triaxial"}),
        (4, 2, {"posterior", "times", "joint", "single-triaxial", "directions", "two-step"}),
    ],
)
def test_the_fewest_directions(picks, directions, answering):
    whole = observe("E", SOURCE, T0, cloud(), ROCK)
    event = Event("E", whole.picks[:picks], whole.directions[:directions])
    for method in METHODS:
        result = locate(event, cloud(), ROCK, Settings(method))
        assert isinstance(result, Origin) == (method in answering), result
        if method in answering:
            assert_honest(result, SOURCE)
        else:
            assert "Too few" in result.reason


@pytest.mark.parametrize("method", METHODS)
def test_parallel_directions(method):
    event = observe("E", SOURCE, T0, cloud(), ROCK)
    parallel = tuple(replace(event.directions[0], sensor=each.sensor) for each in event.directions)
    event = replace(event, directions=parallel)
    if origin := answer(event, cloud(), ROCK, Settings(method), {A_CROSSING}):
        assert_honest(origin, SOURCE)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("source", [(900, 0, -1000), (0, 100, -1900), (-700, 650, -200)])
def test_a_source_outside_the_volume(method, source):
    settings = Settings(method, volume=Volume(-600, 600, -600, 600, -1600, -400))
    origin = answer(observe("E", source, T0, cloud(), ROCK), cloud(), ROCK, settings, set())
    assert "edge of the search volume" in origin.warnings[0]


@pytest.mark.parametrize("method", METHODS)
def test_exact_data_in_anisotropic_rock_give_the_source(method):
    rock = LayeredModel([Layer(0, 5000, 2900, anisotropy=0.85)])
    event = observe("E", SOURCE, T0, cloud(), rock)
    origin = locate(event, cloud(), rock, Settings(method, model_error=0))
    assert math.dist(origin.position, SOURCE) < 0.5


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("method", ["times", "directions", "joint"])
def test_every_solver_finds_the_same_minimum(method, solver):
    network = cloud(triaxial=5)
    event = observe("E", SOURCE, T0, network, LAYERS, np.random.default_rng(2))
    best, found = (locate(event, network, LAYERS, Settings(method, s)) for s in ("auto", solver))
    assert math.dist(found.position, best.position) < 1
