from dataclasses import replace

import numpy as np
import pytest

from hypomine import Layer, LayeredModel, Sensor, Settings, Volume, locate
from hypomine.errors import InputError
from hypomine.inference.problem import pose
from hypomine.io.files import read_network
from hypomine.io.models.reading import read_model
from hypomine.location.methods import METHODS
from hypomine.planning.assumptions import Assumptions
from hypomine.planning.simulated import maps as simulation
from hypomine.planning.simulated.maps import simulated_map
from hypomine.planning.target import Span, Target
from oracle.mines import LUBIN, flat_array
from oracle.observing import observe, perturbed
from support import FLAT_VOLUME, ROCK, T0, cloud, network_at, outside_data

CLOUD = list(cloud(12))
LEVEL = Target(Span(-200, 200, 4), Span(-200, 200, 3), Span(-1000, -1000, 1))


def at(east, north, up):
    return Target(Span(east, east, 1), Span(north, north, 1), Span(up, up, 1))


def closed_form(sensors, node, time_error):
    """Straight rays in ROCK: the epicentre's and the depth's error by least squares."""
    ways = node - np.array([sensor.position for sensor in sensors])
    slopes = ways / np.linalg.norm(ways, axis=1, keepdims=True) / 5000
    design = np.column_stack([slopes, np.ones(len(slopes))])
    variances = np.diag(np.linalg.inv(design.T @ design)) * time_error**2
    return np.sqrt([variances[0] + variances[1], variances[2]])


def test_one_rock_agrees_with_the_closed_form():
    target = replace(LEVEL, east=Span(-200, 200, 2), north=Span(-200, 200, 2))
    result = simulated_map(CLOUD, ROCK, target, Assumptions("times", pick_error=0.001), 1000)
    expected = np.array([closed_form(CLOUD, node, 0.001) for node in target.nodes])
    assert result.epicentre.ravel() == pytest.approx(expected[:, 0], rel=0.1)
    assert result.depth.ravel() == pytest.approx(expected[:, 1], rel=0.1)


def test_a_misplaced_sensor_is_worth_its_travel_time():
    assumed = Assumptions("times", pick_error=0, position_error=5)
    result = simulated_map(CLOUD, ROCK, at(0, 0, -1000), assumed, 400)
    expected = closed_form(CLOUD, np.array([0, 0, -1000]), 5 / 5000)
    assert [result.mean("epicentre"), result.mean("depth")] == pytest.approx(expected, rel=0.12)


def test_two_square_rays_miss_by_their_angle_times_their_length():
    sensors = [Sensor("A", 400, 0, -1000, 3), Sensor("B", 0, 400, -1000, 3)]
    result = simulated_map(sensors, ROCK, at(0, 0, -1000), Assumptions("directions"), 4000)
    across = 400 * np.radians(5) / np.sqrt(2)
    assert result.mean("epicentre") == pytest.approx(across * np.sqrt(2), rel=0.05)
    assert result.mean("depth") == pytest.approx(across / np.sqrt(2), rel=0.05)


def misses_of_locate(network, model, node, method, count, scatter=0.0, **errors):
    rng, settings = np.random.default_rng(5), Settings(method, volume=FLAT_VOLUME, model_error=0)
    events = (
        observe("E", node, T0, network, perturbed(model, rng, scatter), rng, **errors)
        for _ in range(count)
    )
    return np.array([locate(e, network, model, settings).position for e in events]) - node


def test_above_a_flat_array_the_map_holds_the_mirror_solutions():
    folder = outside_data("cases", "flat")
    network, model = read_network(folder / "sensors.csv"), read_model(folder / "model.csv")
    node = 27000, 10000, -510
    assumed = Assumptions("times", volume=FLAT_VOLUME)
    mapped = simulated_map(list(network), model, at(*node), assumed, 600).mean("depth")
    real = np.sqrt(np.mean(misses_of_locate(network, model, node, "times", 400)[:, 2] ** 2))
    assert mapped == pytest.approx(real, rel=0.2)


def test_the_papers_noise_gives_the_errors_of_locate():
    network, node = flat_array(np.random.default_rng(2)), (27100, 9900, -510)
    assumed = Assumptions("two-step", "P", 0.01, None, 20, scatter=0.2, volume=FLAT_VOLUME)
    result = simulated_map(list(network), LUBIN, at(*node), assumed, 4000)
    noise = {"scatter": 0.2, "pick_error": 0.01, "angle_error": 20}
    squares = (misses_of_locate(network, LUBIN, node, "two-step", 400, **noise) ** 2).mean(axis=0)
    assert result.mean("epicentre") == pytest.approx(np.sqrt(squares[:2].sum()), rel=0.2)
    assert result.mean("depth") == pytest.approx(np.sqrt(squares[2]), rel=0.2)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("uniaxial", [4, 24])
def test_a_shortcut_gives_the_positions_of_locate(method, uniaxial):
    rng = np.random.default_rng(uniaxial)
    network, settings = flat_array(rng, uniaxial), Settings(method, volume=FLAT_VOLUME)
    sources = rng.uniform([26300, 9300, -800], [27700, 10700, -435], (20, 3))
    events = [observe("E", tuple(source), T0, network, LUBIN, rng) for source in sources]
    problems = [pose(event, network, LUBIN, settings) for event in events]
    onsets, lines = np.array([p.onsets for p in problems]), np.array([p.lines for p in problems])
    points = METHODS[method].points(problems[0], onsets, lines)
    origins = [locate(event, network, LUBIN, settings) for event in events]
    expected = np.array([getattr(origin, "position", [np.nan] * 3) for origin in origins])
    assert np.array_equal(np.isnan(points), np.isnan(expected))
    gaps = np.nan_to_num(np.linalg.norm(points - expected, axis=1))
    assert np.sort(gaps)[-2] < 2


def test_one_seed_gives_one_map_on_any_number_of_cores(monkeypatch):
    assumed, maps = Assumptions("two-step", layer_bias=0.1, scatter=0.05), []
    for cores, seed in ((1, 3), (5, 3), (5, 4)):
        monkeypatch.setattr(simulation, "cores", lambda cores=cores: cores)
        maps.append(simulated_map(CLOUD, ROCK, LEVEL, assumed, 130, seed).hypocentre)
    assert np.array_equal(maps[0], maps[1])
    assert not np.array_equal(maps[0], maps[2])


def test_a_bias_is_drawn_once_and_scatter_anew():
    exact = Assumptions("times", pick_error=0)
    once, anew = replace(exact, layer_bias=0.05), replace(exact, scatter=0.05)

    def error(assumed, draws):
        return simulated_map(CLOUD, ROCK, at(200, 200, -900), assumed, draws).mean("hypocentre")

    assert error(exact, 2) < 0.05
    assert error(once, 1) == pytest.approx(error(once, 7))
    assert error(once, 1) > 0.2
    assert error(anew, 1) != pytest.approx(error(anew, 7), rel=0.01)


def test_a_node_that_too_few_hear_is_blank():
    target = Target(Span(0, 3000, 2), Span(0, 0, 1), Span(-1000, -1000, 1))
    result = simulated_map(
        CLOUD,
        ROCK,
        target,
        Assumptions("times", hearing_range=900, volume=Volume(-900, 900, -900, 900, -1900, 0)),
        5,
    )
    assert np.isnan(result.depth.ravel()).tolist() == [False, True]
    assert result.share_located == 0.5
    assert "outside the search volume" in result.notes[0]
    few = simulated_map(CLOUD, ROCK, LEVEL, Assumptions("times", first=3), 5)
    assert few.mean("depth") is None


def test_the_first_reached_are_chosen_by_time_and_not_by_distance():
    model = LayeredModel((Layer(0, 1000), Layer(-100, 6000)))
    fast = [(500, 0, -150), (0, 500, -400), (-500, 0, -300), (0, -500, -120), (300, 300, -600)]
    both = list(network_at([*fast, (0, 0, 100)]))
    assumed, node = (
        Assumptions("times", volume=Volume(-900, 900, -900, 900, -900, 0)),
        at(0, 0, -200),
    )
    chosen = simulated_map(both, model, node, replace(assumed, first=5), 10)
    assert chosen.depth == simulated_map(both[:5], model, node, assumed, 10).depth


def test_each_sensor_reads_its_own_phases():
    only_p = [replace(sensor, phases="P") for sensor in CLOUD]
    both, node = Assumptions("times", "PS"), at(0, 0, -1000)
    plain = simulated_map(CLOUD, ROCK, node, Assumptions("times"), 60).hypocentre
    assert simulated_map(only_p, ROCK, node, both, 60).hypocentre == plain
    assert simulated_map(CLOUD, ROCK, node, both, 60).hypocentre < 0.75 * plain


def test_two_networks_fill_in_together_and_end_as_if_each_were_alone(monkeypatch):
    monkeypatch.setattr(simulation, "_NEWS_EVERY", 0)
    monkeypatch.setattr(simulation, "cores", lambda: 1)
    networks, rest, seen = (CLOUD, CLOUD[1:]), (ROCK, LEVEL, Assumptions("times"), 3), []
    both = simulation.simulated_maps(networks, *rest, 0, None, lambda *_: None, seen.append)
    for sensors, own in zip(networks, both, strict=True):
        np.testing.assert_array_equal(own.depth, simulated_map(sensors, *rest).depth)
    assert [int(each.pending.sum()) for each in seen[11]] == pytest.approx([6, 6], abs=1)


def test_the_map_fills_in_and_can_be_cancelled(monkeypatch):
    monkeypatch.setattr(simulation, "_NEWS_EVERY", 0)
    seen = []

    def progress(done, total):
        if done > total / 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulated_map(
            CLOUD, ROCK, LEVEL, Assumptions("two-step"), 50, 0, None, progress, seen.append
        )
    waiting = [int(each.pending.sum()) for each in seen]
    assert waiting == [11, 10, 9, 8, 7, 6]
    assert np.array_equal(np.isnan(seen[-1].depth), seen[-1].pending)


@pytest.mark.parametrize(
    ("draws", "seed", "cause"), [(-1, 0, "draws"), (10**6, 0, "100,000"), (5, -2, "seed")]
)
def test_bad_counts_are_refused(draws, seed, cause):
    with pytest.raises(InputError, match=cause):
        simulated_map(CLOUD, ROCK, LEVEL, Assumptions(), draws, seed)
