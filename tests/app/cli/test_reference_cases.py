"""Synthetic cases made by another ray tracer, and real records from the Elk Creek mine."""

import csv
import math

import numpy as np
import pytest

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
