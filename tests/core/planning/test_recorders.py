"""Maps and sites for a network on several recorders."""

from dataclasses import replace

import numpy as np
import pytest

from hypomine import Network, Sensor, Settings, locate
from hypomine.planning.assumptions import Assumptions
from hypomine.planning.layout import Layout
from hypomine.planning.linearised.maps import linearised_map
from hypomine.planning.simulated.maps import simulated_map
from hypomine.planning.sites.choice import choose_sites
from hypomine.planning.target import Span, Target
from oracle.observing import observe, shifted
from support import ROCK, T0, cloud

NODE = (60.0, -40.0, -980.0)
TARGET = Target(*(Span(x, x, 1) for x in NODE))
# The deepest have their own recorder, so that its offset trades with depth.
SENSORS = [
    replace(each, components=1 + 2 * (i < 2), recorder="panel" if i < 5 else "wide")
    for i, each in enumerate(sorted(cloud(12), key=lambda each: each.up))
]


def errors(sensors, assumptions):
    found = linearised_map(sensors, ROCK, TARGET, assumptions)
    return found.epicentre.item(), found.depth.item()


@pytest.mark.parametrize("method", ["times", "posterior"])
def test_three_clocks_agree_with_dense_algebra(method):
    sensors = [replace(s, components=1, recorder="abbcccaaabca"[i]) for i, s in enumerate(SENSORS)]
    offsets = NODE - np.array([each.position for each in sensors] * 2)
    velocities, picks = np.repeat([5000, 2900], 12), np.repeat([0.001, 0.003], 12)
    times = np.linalg.norm(offsets, axis=1) / velocities
    clocks = [[each.recorder == name for name in "abc"] for each in sensors * 2]
    design = np.column_stack([offsets / (times * velocities**2)[:, None], clocks])
    noise = np.diag(picks**2) + 0.04**2 * np.outer(times, times)
    noise += 8**2 * np.tile(np.eye(12), (2, 2)) / np.outer(velocities, velocities)
    weights = np.diag(picks**-2) if method == "times" else np.linalg.inv(noise)
    gain = np.linalg.solve(design.T @ weights @ design, design.T @ weights)
    east, north, up = (gain @ noise @ gain.T).diagonal()[:3]
    found = errors(sensors, Assumptions(method, "PS", 0.001, 0.003, 5, 8, 0, 0.04))
    assert found == pytest.approx(np.sqrt([east + north, up]), rel=1e-3)


@pytest.mark.parametrize("method", ["times", "posterior", "mt-isa"])
def test_both_maps_give_the_misses_of_locate(method):
    rng, network, misses = np.random.default_rng(0), Network(SENSORS), []
    event = replace(observe("E", NODE, T0, network, ROCK, None, "P", 2e-4), directions=())
    late = [2.0 * (network.at(p.sensor, T0).recorder == "panel") for p in event.picks]
    for slips in rng.normal(late, 2e-4, (150, len(late))):
        origin = locate(shifted(event, slips), network, ROCK, Settings(method, model_error=0))
        misses.append(np.subtract(origin.position, NODE))
    east, north, up = np.mean(np.square(misses), axis=0)
    real, assumed = np.sqrt([east + north, up]), Assumptions(method, pick_error=2e-4)
    assert errors(SENSORS, assumed) == pytest.approx(real, rel=0.2)
    drawn = simulated_map(SENSORS, ROCK, TARGET, assumed, 150)
    assert (drawn.epicentre.item(), drawn.depth.item()) == pytest.approx(real, rel=0.25)
    shared = errors(SENSORS, replace(assumed, clocks="shared"))
    assert shared == errors([replace(each, recorder="") for each in SENSORS], assumed)
    assert shared[1] < 0.7 * real[1]


def test_a_new_sensor_joins_the_triaxials_unless_it_names_a_recorder():
    site = Sensor("New", 0, 0, -1500, 1)

    def chosen(candidate, **how):
        return choose_sites(SENSORS, [candidate], 1, ROCK, TARGET, Assumptions(), **how)

    assert chosen(site).sites[0].recorder == "panel"
    assert Layout(planned=(site,)).after(Network(SENSORS), T0)[-1].recorder == "panel"
    assert chosen(site, recorder="wide").after.depth < chosen(site).after.depth
    alone = chosen(replace(site, recorder="its own"))
    assert alone.after.depth == pytest.approx(alone.before.depth)


def test_the_commands_take_the_clocks_and_the_recorder(command, tmp_path):
    rows = [f"{s.name},{s.east},{s.north},{s.up},{s.components},{s.recorder}" for s in SENSORS]
    tables = {
        "sensors": ["sensor,east,north,up,components,recorder", *rows],
        "model": ["top,vp", "0,5000"],
        "candidates": ["sensor,east,north,up,components", "New,0,0,-1500,1"],
    }
    given = ["--draws", "0", "--json"]
    for axis, x in zip(("east", "north", "up"), NODE, strict=True):
        given += [f"--{axis}", str(x), str(x), "1"]
    for name, lines in tables.items():
        (path := tmp_path / f"{name}.csv").write_text("\n".join(lines))
        given += [f"--{name}", str(path)]
    apart, shared = (
        command("error-map", *given[:-2], "--clocks", clocks).json["depth_error"]
        for clocks in ("separate", "shared")
    )
    assert shared < apart
    assert "New is on the recorder 'panel'" in command("plan", *given, "--add", "1").err
    assert "a new recorder 'b'" in command("plan", *given, "--add", "1", "--recorder", "b").err
