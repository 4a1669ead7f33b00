"""Whatever the geometry, every method gives an honest origin or a reason."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

from hypomine import Direction, Event, Layer, LayeredModel, Refusal, Settings, Volume, locate
from hypomine.inference.settings import SOLVERS
from hypomine.location.methods import METHODS
from hypomine.project.encoding import result_json
from hypomine.synthetic.mines import observe
from support import ROCK, T0, cloud, network_at

SOURCE = (60.0, -140.0, -1130.0)
LAYERS = LayeredModel([Layer(0, 4200, 2400), Layer(-900, 5200, 3000), Layer(-1300, 4700, 2700)])
RUNS = np.linspace(-500, 500, 8)
SCATTERED = np.random.default_rng(4).uniform(-500, 500, (9, 3))
CLOUD = [sensor.position for sensor in cloud()]
GEOMETRIES = {
    "a level line": ([(x, 0.3 * x, -1000) for x in RUNS], SOURCE),
    "a borehole": ([(0, 0, z - 1000) for z in RUNS], SOURCE),
    "a level plane": ([(x, y, -1000) for x, y, _ in SCATTERED], SOURCE),
    "an upright plane": ([(x, 0, z - 1000) for x, _, z in SCATTERED], SOURCE),
    "a tilted plane": ([(x, y, 0.7 * x - 1000) for x, y, _ in SCATTERED], SOURCE),
    "two sensors at one place": ([CLOUD[0], *CLOUD], SOURCE),
    "all sensors at one place": ([CLOUD[0]] * 6, SOURCE),
    "a source at a sensor": (CLOUD, CLOUD[0]),
    "a source in line with the triaxials": (
        [(x, 0, -1000) for x in RUNS[:3]] + CLOUD,
        (300, 0, -1000),
    ),
    "four sensors": (CLOUD[:4], SOURCE),
}
CHOICES = [Settings(name) for name in METHODS] + [Settings("times", solve=("vp", "q"))]


def check(result, source):
    if isinstance(result, Refusal):
        assert len(result.reason.split()) > 4
        return
    json.dumps([result.position, result.rms, result_json(result)], allow_nan=False)
    assert np.linalg.eigvalsh(result.covariance).min() > 0
    assert result.up_interval[0] <= result.up <= result.up_interval[1]
    assert sum(result.layer_probabilities) == pytest.approx(1)
    miss = np.subtract(result.position, source)
    # The 99.99% ellipsoid, with a few metres' grace where the times have a cusp.
    assert miss @ np.linalg.solve(result.covariance + 4 * np.eye(3), miss) < 21.1


@pytest.mark.parametrize("settings", CHOICES, ids=lambda s: s.method + "".join(s.solve))
@pytest.mark.parametrize("geometry", GEOMETRIES)
def test_awkward_geometry(settings, geometry):
    places, source = GEOMETRIES[geometry]
    for model in (ROCK, LAYERS):
        for triaxial in (0, 3):
            network = network_at(places, triaxial)
            for rng in (None, np.random.default_rng(1)):
                event = observe("E", source, T0, network, model, rng)
                check(locate(event, network, model, settings), source)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("picks", [0, 1, 3])
def test_too_few_picks(method, picks):
    event = observe("E", SOURCE, T0, cloud(), ROCK)
    result = locate(Event("E", event.picks[:picks]), cloud(), ROCK, Settings(method))
    assert "Too few" in result.reason


@pytest.mark.parametrize("method", METHODS)
def test_parallel_directions(method):
    event = observe("E", SOURCE, T0, cloud(), ROCK)
    first = event.directions[0]
    parallel = tuple(
        Direction(each.sensor, first.azimuth, first.dip, 5) for each in event.directions
    )
    check(locate(replace(event, directions=parallel), cloud(), ROCK, Settings(method)), SOURCE)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("source", [(900, 0, -1000), (0, 100, -1900), (-700, 650, -200)])
def test_a_source_outside_the_volume(method, source):
    settings = Settings(method, volume=Volume(-600, 600, -600, 600, -1600, -400))
    result = locate(observe("E", source, T0, cloud(), ROCK), cloud(), ROCK, settings)
    assert isinstance(result, Refusal) or "edge of the search volume" in result.warnings[0]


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
