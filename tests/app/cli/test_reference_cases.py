"""Synthetic cases made by another ray tracer, and real records from the Elk Creek mine."""

import csv
import math

import numpy as np
import pytest

from chance import in_ellipsoid, in_interval
from support import case_options, case_truth, outside_data, positions

PUBLISHED = (11471, 5589, 1591)


def test_rays(command):
    pairs = outside_data("cases", "flat", "pairs.csv")
    rays = command("rays", "--model", pairs.with_name("model.csv"), "--pairs", pairs, "--json")
    rows = csv.DictReader(pairs.read_text().splitlines())
    for ray, row in zip(rays.json["rays"], rows, strict=True):
        assert ray["time"] == pytest.approx(float(row["time"]), abs=1e-6)
        assert ray["kind"] == row["kind"]
        assert ray["dip"] == pytest.approx(float(row["dip"]), abs=0.05)
        if abs(ray["dip"]) < 89.99:
            assert ray["azimuth"] == pytest.approx(float(row["azimuth"]), abs=0.05)


def test_two_step_under_a_flat_array(command):
    found = positions(
        command("locate", *case_options("flat"), "--method", "two-step", "--json").json
    )
    assert np.median(abs(found - case_truth("flat"))[:, 2]) <= 16


def test_elk_creek_from_its_own_files(command, tmp_path):
    data, mine = outside_data("data", "elk-creek"), tmp_path / "elk"
    command("new", mine, "--sensors", data / "station_list.csv", "--model", data / "model.csv")
    added = command("import", mine, data / "burst_events.qml", data / "event_1.mseed", "--json")
    assert (added.json["events"], added.json["picks"], added.json["records"]) == (5, 89, 1)
    located = command("locate", mine, "--method", "times", "--phases", "P", "--json").json
    assert len(positions(located)) == 5
    assert math.dist(positions(located)[0], PUBLISHED) < 150
    assert "FEE was out of service" in located["origins"][2]["warnings"][0]


def located(command, case, *options):
    """Each origin's miss, whether its interval holds the truth, and the origins themselves."""
    document = command("locate", *case_options(case), *options, "--json").json
    truth, origins = case_truth(case), document["origins"]
    low, high = np.array([each["up_interval"] for each in origins]).T
    return positions(document) - truth, (low <= truth[:, 2]) & (truth[:, 2] <= high), origins


@pytest.mark.parametrize(
    ("case", "error", "depth", "share", "width"),
    [("flat", 0, 13, 0.91, 105), ("flat-wrong-model", 0.03, 26, 0.88, 180)],
)
def test_the_posterior_under_a_flat_array(command, case, error, depth, share, width):
    misses, held, origins = located(command, case, "--model-error", error)
    assert np.median(abs(misses[:, 2])) <= depth
    assert held.mean() >= share
    assert np.median([np.ptp(each["up_interval"]) for each in origins]) <= width


def test_the_posteriors_ellipsoids_in_a_wrong_model(command):
    misses, _, origins = located(command, "deep-wrong-model", "--model-error", 0.03)
    sizes = np.array(
        [m @ np.linalg.solve(o["covariance"], m) for m, o in zip(misses, origins, strict=True)]
    )
    assert np.median(np.linalg.norm(misses, axis=1)) <= 6.5
    assert 0.6 <= np.mean(sizes < 3.506) <= 0.82
    assert np.mean(sizes < 7.815) >= 0.9


def test_the_posterior_with_outliers(command):
    misses = np.linalg.norm(located(command, "outliers", "--model-error", 0)[0], axis=1)
    assert np.median(misses) <= 6.3
    assert np.mean(misses > 30) <= 0.05


@pytest.mark.parametrize(
    "choice", ["--method usbm", "--method mt-isa", "--solver geiger", "--solver newton"]
)
def test_classical_methods_in_uniform_rock(command, choice):
    assert np.linalg.norm(located(command, "uniform", *choice.split())[0], axis=1).max() < 1


def test_calibrating_mayrau(command):
    result = command("calibrate", *case_options("mayrau"), "--solve", "vp,vs,q", "--json")
    (period,) = result.json["periods"]
    assert [*period["vp"], *period["vs"]] == pytest.approx([2200, 1100], rel=0.03)
    assert period["q"] == pytest.approx(0.92, abs=0.025)


@pytest.mark.parametrize(
    ("folder", "picks", "miss", "held", "radius"),
    [
        ("cases/patchy", "later-picks.csv", 15, 0.75, 27),
        ("cases/stopes", "picks.csv", 3.3, 0.85, 9),
        ("data/pencil", "picks.csv", 0.035, 0.85, 0.05),
    ],
)
def test_real_rock_with_no_options(command, folder, picks, miss, held, radius):
    folder = outside_data(folder)
    files = (f"--{name}={folder / name}.csv" for name in ("sensors", "model"))
    document = command("locate", *files, "--picks", folder / picks, "--json").json
    rows = csv.DictReader((folder / "truth.csv").read_text().splitlines())
    truth = {row["event"]: [float(row[axis]) for axis in ("east", "north", "up")] for row in rows}
    misses = positions(document) - [truth[each["event"]] for each in document["origins"]]
    covariances = np.array([each["covariance"] for each in document["origins"]])
    assert np.median(np.linalg.norm(misses, axis=1)) <= miss
    assert np.linalg.norm(misses, axis=1).max() <= 0.2 or folder.name != "pencil"
    assert in_ellipsoid(0.95, misses, covariances).mean() >= held
    assert np.median(2.8 * np.linalg.det(covariances) ** (1 / 6)) <= radius


def test_elk_creeks_five_bursts_with_no_options(command):
    data = outside_data("data", "elk-creek")
    files = "--sensors", data / "station_list.csv", "--model", data / "model.csv"
    document = command("locate", *files, "--picks", data / "burst_events.qml", "--json").json
    rows = csv.DictReader((data / "burst_events.csv").read_text().splitlines())
    published = np.array([[float(row[axis]) for axis in "xyz"] for row in rows])
    assert np.median(np.linalg.norm(positions(document) - published, axis=1)) <= 250
    assert in_interval(published, [each["up_interval"] for each in document["origins"]]).sum() >= 3


def test_elk_creek_by_default_warns_of_its_s_picks_and_directions(command, tmp_path):
    data, table = outside_data("data", "elk-creek"), tmp_path / "directions.csv"
    files = ["--sensors", data / "station_list.csv", "--picks", data / "burst_events.qml"]
    command("direction", *files, data / "event_1.mseed", "--output", table)
    document = command(
        "locate", *files, "--model", data / "model.csv", "--directions", table, "--json"
    ).json
    warnings = [" ".join(each["warnings"]) for each in document["origins"]]
    assert ["S picks disagree" in w or "S disagrees" in w for w in warnings] == [True] * 4 + [False]
    assert "The direction at" in warnings[0]
    assert math.dist(positions(document)[0], PUBLISHED) < 300
