"""A simulated cluster's delays, as corrections for later events whose places are known."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import hypomine
from chance import assert_at_least
from hypomine import Layer, LayeredModel, Settings
from hypomine.errors import InputError
from hypomine.location.methods import locate
from hypomine.location.station_corrections import corrections_from
from hypomine.mine.grid import Volume
from hypomine.mine.sensors import Network
from hypomine.project.store import Project
from hypomine.relocation.relocate import relocate
from hypomine.relocation.request import Request
from oracle.mines import HARD_ROCK, wide_array
from oracle.observing import observe_cluster
from support import positions


def simulated_panel(seed, delay_error=0.008):
    """Sixty events are relocated about a master, and twenty more follow."""
    rng = np.random.default_rng(seed)
    network = wide_array(rng)
    cluster = observe_cluster(rng, network, HARD_ROCK, 80, delay_error, heard=(16, 28))
    earlier = cluster.events[:60]
    result = relocate(Request(earlier, network, HARD_ROCK, starts=cluster.starts, master="E00001"))
    terms, origins = result.groups[0].terms, list(result.origins.values())
    corrections = corrections_from("Panel 3", terms, origins, network, 1)
    later, sources = cluster.events[60:], cluster.sources[60:]
    return SimpleNamespace(network=network, set=corrections, later=later, sources=sources)


def corrected_by(corrections):
    return Settings(corrections=(corrections,))


@pytest.fixture(scope="module")
def panel():
    """With delays that dwarf the error which the master's own picks leave in them."""
    return simulated_panel(1, 0.024)


def test_corrections_reduce_the_real_error():
    """Over several mines, since in any one the delays may happen to cancel."""
    plain, mended, held = [], [], []
    for mine in map(simulated_panel, range(1, 6)):
        for event, true in zip(mine.later, mine.sources, strict=True):
            origin = locate(event, mine.network, HARD_ROCK, corrected_by(mine.set))
            assert origin.figures["corrections"] == "Panel 3"
            plain.append(math.dist(locate(event, mine.network, HARD_ROCK).position, true))
            mended.append(math.dist(origin.position, true))
            held.append(origin.up_interval[0] < true[2] < origin.up_interval[1])
    assert np.median(mended) < 0.5 * np.median(plain)
    assert_at_least(0.95, held)


@pytest.mark.parametrize("shift", [(1000, 1000, 0, 0, 0, 0), (0, 0, 0, 0, 900, 900)])
def test_an_event_outside_the_region_is_left_uncorrected(panel, shift):
    region = Volume(*np.add(list(vars(panel.set.region).values()), shift))
    given = panel.later[0], panel.network, HARD_ROCK
    assert locate(*given, corrected_by(replace(panel.set, region=region))) == locate(*given)


def test_a_sensor_that_moved_loses_its_delay(panel):
    event = panel.later[0]
    name = event.picks[0].sensor
    network = Network(replace(s, up=s.up + 5) if s.name == name else s for s in panel.network)
    origin = locate(event, network, HARD_ROCK, corrected_by(panel.set))
    assert f"'Panel 3' has no delay for {name} P." in origin.warnings


def test_the_command_corrects_in_the_sets_model_and_can_be_repeated(panel, tmp_path, command):
    event, folder = panel.later[0], tmp_path / "mine"
    with Project.create(folder, panel.network, HARD_ROCK) as project:
        project.events.add(event)
        project.corrections.add(panel.set)
        with pytest.raises(InputError, match="'Panel 3' already"):
            project.corrections.add(panel.set)
        assert "corrected by 'Panel 3'" in command("locate", folder).out
        project.corrections.remove("Panel 3")
        stored = project.origins.preferred(event.name)
        basis = stored.basis
        assert project.events.get(event.name) == basis.event == event
        again = locate(event, panel.network, HARD_ROCK, basis.settings)
        assert again.position == stored.origin.position

        project.corrections.add(panel.set)
        project.add_model(HARD_ROCK, "Another version")
        assert "corrections" not in command("locate", folder, "--json").json["origins"][0]


@pytest.fixture
def projects(panel, tmp_path):
    """The later events, in a project without the corrections and in one with them."""
    for name in ("plain", "corrected"):
        with Project.create(tmp_path / name, panel.network, HARD_ROCK) as project:
            for event in panel.later:
                project.events.add(event)
            project.corrections.add(*[panel.set] * (name == "corrected"))
    return tmp_path / "plain", tmp_path / "corrected"


def test_a_script_gets_the_origin_of_the_command(projects, command):
    stored, mine = command("locate", projects[1], "--json"), hypomine.read_project(projects[1])
    origin = hypomine.locate(mine.events[0], mine.network, mine.model, mine.settings)
    assert origin.figures["corrections"] == "Panel 3"
    assert origin.position == tuple(positions(stored.json)[0])
    other = LayeredModel([Layer(0, 5600)])
    assert "corrections" not in locate(mine.events[0], mine.network, other, mine.settings).figures


def test_screening_and_calibration_see_corrected_picks(projects, command):
    """The picks scatter by 2 ms, and the stations' delays by 8 ms."""
    plain, mended = (
        command("calibrate", each, "--solve", "vp", "--json").json["periods"][0]["m0"]
        for each in projects
    )
    assert mended < 0.003 < 0.006 < plain
    plain, mended = (
        np.mean(
            [max(e["marks"].values()) for e in command("screen", each, "--json").json["events"]]
        )
        for each in projects
    )
    # A mark is a log10 condition number, which grows as the picks' scatter falls.
    assert mended - plain > math.log10(2)


def test_a_relocation_starts_from_the_corrections(panel, projects, command):
    """Without a master, only they can hold the cluster in its place."""
    plain, mended = (command("relocate", each, "--json").json for each in projects)
    shifts = [np.linalg.norm((positions(d) - panel.sources).mean(axis=0)) for d in (plain, mended)]
    assert shifts[1] < 0.6 * shifts[0]
    kept = {term.sensor: term.delay for term in panel.set.terms}
    changes = [
        each["delay"] - kept[each["sensor"]] for each in mended["groups"][0]["station_terms"]
    ]
    assert np.std(changes) < 0.002
