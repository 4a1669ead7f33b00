"""An absurd option is refused by name, and long work says how long it will take."""

import itertools

import pytest

from hypomine_app.cli import output
from oracle.observing import observe
from support import ROCK, T0, cloud, write_tables

NODES = "--east", -100, 100, 2, "--north", 0, 0, 1, "--up", -900, -900, 1
ERRORS = "pick-error s-pick-error angle-error position-error layer-bias scatter path-error"


@pytest.fixture
def loose(tmp_path):
    event = observe("E", (60, -140, -1130), T0, cloud(), ROCK)
    return write_tables(tmp_path, cloud(), ROCK, [event])


@pytest.mark.parametrize("option", [*ERRORS.split(), "heterogeneity", "hearing-range"])
@pytest.mark.parametrize("value", ["1e160", "nan", "-inf"])
def test_an_absurd_assumption_is_named(command, loose, option, value):
    result = command("error-map", *loose[:4], *NODES, f"--{option}={value}")
    assert (result.status, f"--{option} cannot be" in result.err) == (2, True)


@pytest.mark.parametrize("draws", [0, 2])
def test_the_largest_assumptions_that_are_allowed_give_a_map(command, loose, draws):
    largest = "--pick-error", 10, "--angle-error", 90, "--position-error", 1e4, "--scatter", 0.5
    assert command("error-map", *loose[:4], *NODES, *largest, "--draws", draws).status == 0


@pytest.mark.parametrize("method", ["posterior", "times", "two-step"])
@pytest.mark.parametrize(("reach", "status"), [(1e12, 2), (1e8, 2), (3e7, 0), (1e-3, 0), (1e-9, 2)])
def test_a_volume_is_searched_or_named(command, loose, method, reach, status):
    result = command("locate", *loose, "--method", method, "--volume", *[-reach, reach] * 3)
    assert (result.status, "--volume" in result.err) == (status, status == 2)


def test_endless_work_is_refused(command, loose):
    nodes = "--east", 0, 9, 1000, "--north", 0, 9, 1000, "--up", -900, -900, 1
    result = command("error-map", *loose[:4], *nodes, "--draws", 100_000)
    assert (result.status, "1e+11 locations" in result.err) == (2, True)


def test_a_long_simulation_says_so_before_it_starts(command, loose, monkeypatch):
    def stop(*_):
        raise SystemExit(9)

    monkeypatch.setattr("hypomine.workflows.maps.simulated_map", stop)
    nodes = "--east", 0, 9, 100, "--north", 0, 9, 100, "--up", -900, -900, 1
    result = command("error-map", *loose[:4], *nodes, "--draws", 100_000)
    assert result.err.startswith("Simulating will take about")
    assert result.err.endswith(" h.\n")


def test_other_long_work_says_so_once(monkeypatch, capsys):
    monkeypatch.setattr(output, "monotonic", itertools.count().__next__)
    with output.progress_bar("Locating") as progress:
        for done in range(606):
            progress(done, 605)
    assert capsys.readouterr().err == "Locating will take about 10 min.\n"
