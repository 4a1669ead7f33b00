import numpy as np
import pytest

from hypomine import read_network
from hypomine.project.store import Project
from hypomine.velocity.model_error import ModelError
from support import ROCK, cloud, write_tables

NODES = ["--east", -200, 200, 3, "--north", -100, 100, 2, "--up", -1000, -1000, 1]


@pytest.fixture
def mine(tmp_path):
    return write_tables(tmp_path, cloud(8), ROCK, [])


@pytest.fixture
def sites(tmp_path):
    path = tmp_path / "sites.csv"
    rows = ["far,9000,9000,-1000,1", "under,0,0,-1150,3", "aside,5000,0,-1000,1"]
    path.write_text("\n".join(["sensor,east,north,up,components", *rows]))
    return path


def test_the_two_maps_agree_in_one_rock(command, mine):
    asked = "error-map", *mine, *NODES, "--method", "times", "--json"
    linear, simulated = (command(*asked, "--draws", draws).json for draws in (0, 200))
    assert (linear["east"], linear["north"], linear["up"]) == ([-200, 0, 200], [-100, 100], [-1000])
    for key in ("epicentre_error", "depth_error"):
        assert np.shape(linear[key]) == (1, 2, 3)
        assert np.array(simulated[key]) == pytest.approx(np.array(linear[key]), rel=0.2)


@pytest.mark.parametrize("draws", [0, 3])
def test_a_node_that_cannot_be_located_is_null(command, mine, draws):
    asked = "error-map", *mine, *NODES, "--method", "times", "--first", 3, "--draws", draws
    assert command(*asked, "--json").json["depth_error"] == [[[None] * 3] * 2]
    assert "0 of 6 nodes located" in command(*asked).out


def test_a_map_is_written_as_a_table_and_a_picture(command, mine, tmp_path):
    files = "--output", tmp_path / "map.csv", "--output", tmp_path / "map.png"
    assert command("error-map", *mine, *NODES, "--draws", 0, *files).status == 0
    assert len((tmp_path / "map.csv").read_text().splitlines()) == 7
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")


def test_plan_takes_the_site_beneath_the_target(command, mine, sites, tmp_path):
    asked = "plan", *mine, *NODES, "--method", "posterior", "--candidates", sites, "--add", 1
    document = command(*asked, "--criterion", "depth", "--json").json
    assert document["sensors"] == [{"sensor": "under", "east": 0, "north": 0, "up": -1150}]
    before = command("error-map", *mine, *NODES, "--draws", 0, "--json").json
    assert document["before"]["depth_error"] == pytest.approx(np.mean(before["depth_error"]))
    assert document["after"]["depth_error"] < document["before"]["depth_error"]
    result = command(*asked, "--draws", 5, "--output", tmp_path / "new.csv")
    assert "After, simulated" in result.out
    assert [each.triaxial for each in read_network(tmp_path / "new.csv")] == [True]


def test_a_project_gives_its_settings_and_loose_files_assume_nothing(command, mine, tmp_path):
    command("new", tmp_path / "mine", *mine)
    asked = *NODES, "--method", "times", "--draws", 0, "--json"
    stored = command("error-map", tmp_path / "mine", *asked).json["depth_error"]
    assert "cautious sizes" in command("error-map", tmp_path / "mine", *asked).err
    layers = *asked, "--scatter", 0.03
    assert (
        command("error-map", tmp_path / "mine", *layers).json
        == command("error-map", *mine, *layers).json
    )
    with Project.open(tmp_path / "mine") as project:
        project.keep_estimate(project.model_version, "PS", ModelError(0.04, 300, events=25))
    own = command("error-map", tmp_path / "mine", *asked).json
    rough = command(
        "error-map", *mine, *asked, "--heterogeneity", 0.04, "--correlation-length", 300
    ).json
    assert own["depth_error"] == rough["depth_error"] != stored
    assert "estimated from 25 events" in own["warnings"][0]
    assert np.mean(stored) > np.mean(command("error-map", *mine, *asked).json["depth_error"])
    assert "no layout 'B'" in command("error-map", tmp_path / "mine", *asked, "--layout", "B").err


def test_the_network_of_a_date(command, mine, tmp_path):
    table = tmp_path / "sensors.csv"
    header, *rows = table.read_text().splitlines()
    ends = ["1996-12-31"] * 5 + [""] * 3
    table.write_text("\n".join([f"{header},end", *map("{},{}".format, rows, ends)]))
    asked = "error-map", *mine, *NODES, "--method", "times", "--draws", 0, "--json"
    assert None not in command(*asked, "--date", "1996-06-01").json["depth_error"][0][0]
    today = command(*asked)
    assert today.json["depth_error"][0][0] == [None] * 3
    assert "left out: G1, G2" in today.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--east", 0, 1, 0], "empty"),
        (["--east", 0, 1, 10**6], "limit is 1,000,000"),
        (["--add", 4], "candidates (3)"),
        (["--criterion", "luck"], "luck"),
        (["--method", "dowsing"], "dowsing"),
        (["--scatter", 20], "For 10%"),
        (["--correlation-length", 50], "none was given"),
        (["--phases", "S"], "P or PS"),
        (["--draws", -1], "draws"),
    ],
)
def test_bad_input_is_refused_with_its_cause(command, mine, sites, options, cause):
    result = command("plan", *mine, *NODES, "--candidates", sites, "--add", 1, *options)
    assert (result.status, result.out) == (2, "")
    assert cause in result.err
