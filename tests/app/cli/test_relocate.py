import numpy as np
import pytest

from hypomine import format_instant
from hypomine.project.store import Project
from oracle.mines import HARD_ROCK, wide_array
from oracle.observing import observe_cluster
from support import case_options, case_truth, outside_data, positions, write_tables


@pytest.fixture
def cluster(tmp_path):
    rng = np.random.default_rng(0)
    network = wide_array(rng, levels=(-1500, -100))
    made = observe_cluster(rng, network, HARD_ROCK, 6, 0, 0)
    rows = [
        f"{name},{o.east},{o.north},{o.up},{format_instant(o.time)}"
        for name, o in made.starts.items()
    ]
    starts = tmp_path / "start.csv"
    starts.write_text("\n".join(["event,east,north,up,time", *rows]))
    return made, write_tables(tmp_path, network, HARD_ROCK, made.events), starts


@pytest.mark.parametrize("how", [[], ["--method", "dd"], ["--weights", "1,1,0"]])
def test_a_cluster_is_relocated_about_its_master(command, cluster, how):
    made, tables, starts = cluster
    result = command("relocate", *tables, *how, "--start", starts, "--master", "E00001", "--json")
    assert np.abs(positions(result.json) - made.sources).max() < 1
    assert tuple(positions(result.json)[0]) == made.starts["E00001"].position
    assert result.json["groups"][0]["converged"]


def test_people_get_the_origins_the_terms_and_the_sampling(command, cluster):
    result = command("relocate", *cluster[1], "--sample", "--compare")
    for words in ("E00006", "Delay (ms)", "As run", "1,0,1", "R-hat"):
        assert words in result.out


def test_an_event_left_behind_keeps_its_start(command, cluster, tmp_path):
    made, tables, starts = cluster
    rows = (tmp_path / "picks.csv").read_text().splitlines()
    last = [row for row in rows if row.startswith("E00006")]
    (tmp_path / "picks.csv").write_text("\n".join(rows[: -len(last) + 2]))
    result = command("relocate", *tables, "--start", starts, "--json")
    left = result.json["origins"][-1]
    assert (result.status, left["status"], left["up"]) == (0, "refused", made.starts["E00006"].up)


def test_a_project_gains_origins_and_a_refusal_changes_nothing(command, cluster, tmp_path):
    folder = tmp_path / "mine"
    command("new", folder, *cluster[1][:4])
    command("import", folder, tmp_path / "picks.csv")
    refused = command("relocate", folder, "--master", "E9")
    assert (refused.status, "'E9'" in refused.err) == (2, True)
    assert command("relocate", folder, "--weights", "1,1").status == 2
    assert command("relocate", folder).status == 0
    with Project.open(folder) as project:
        assert [each.origin.method for each in project.origins.of("E00002")] == ["station-terms"]


def test_the_large_reference_cluster(command):
    start = outside_data("cases", "cluster-large", "start.csv")
    document = command("relocate", *case_options("cluster-large"), "--start", start, "--json").json
    misses = positions(document) - case_truth("cluster-large")
    misses -= misses.mean(axis=0)
    assert np.median(np.hypot(misses[:, 0], misses[:, 1])) < 6
    assert np.median(np.abs(misses[:, 2])) < 15
    errors = np.sqrt([each["covariance"][2][2] for each in document["origins"]])
    assert 0.9 < np.mean(np.abs(misses[:, 2]) < 1.96 * errors) < 0.99
