from dataclasses import replace

import numpy as np
import pytest

from hypomine import parse_instant
from hypomine.instants import after
from hypomine.project.records import load_record
from hypomine.project.store import Project
from record_files import WAVE, WHEN, sac, seg2, segy
from support import ROCK, T0, cloud, start_of, write_tables


@pytest.fixture
def mine(command, tmp_path):
    tables = write_tables(tmp_path, cloud(), ROCK, [])
    assert command("new", tmp_path / "mine", *tables[:4]).status == 0

    def add(name, data, *options, rows=None):
        (tmp_path / name).write_bytes(data)
        if rows:
            (tmp_path / "map.csv").write_text(f"number,sensor,channel\n{rows}")
            options = (*options, "--channel-map", tmp_path / "map.csv")
        return command("import", tmp_path / "mine", tmp_path / name, *options)

    return add


def record_of(folder, event):
    with Project.open(folder / "mine") as project:
        return load_record(project.records.files_of(event), project.network(), None)


def polarities(record):
    return {name: int(traces[0].samples[0] / WAVE[0]) for name, traces in record.traces.items()}


def at(hour):
    return seg2((WHEN[0], f"ACQUISITION_TIME {hour}:00:00.0"))


def test_the_map_is_given_once_and_serves_earlier_and_later_records(mine, tmp_path):
    assert "channels 1, 2 have no sensor" in mine("a.sg2", at(6)).err
    assert "channel 2 has no sensor" in mine("b.sg2", at(7), rows="01,G4,Z").err
    assert not mine("c.sg2", at(8), rows="2,G5,Z").err
    assert not mine("d.sg2", at(9)).err
    for event in "abcd":
        assert polarities(record_of(tmp_path, event)) == {"G4": 1, "G5": -1}
    assert (tmp_path / "mine/waveforms/a.sg2").read_bytes() == at(6)


def test_new_cabling_does_not_move_the_earlier_records(mine, tmp_path):
    mine("a.sg2", at(6), rows="1,G4,Z\n2,G5,Z")
    assert "served new files only" in mine("b.sg2", at(7), rows="1,G5,Z\n2,-,").err
    assert polarities(record_of(tmp_path, "a")) == {"G4": 1, "G5": -1}
    assert polarities(record_of(tmp_path, "b")) == {"G5": 1}


@pytest.mark.parametrize("rows", ["1,G4,Z\n01,G5,Z", "1,G4,Z\n2,G4,Z"])
def test_a_map_that_contradicts_itself_is_refused(mine, rows):
    result = mine("a.sg2", at(6), rows=rows)
    assert result.status
    assert "map.csv, row 3" in result.err


def test_a_record_keeps_the_time_that_it_was_given(mine, tmp_path):
    assert "--start" in mine("a.sg2", seg2(())).err
    mine("a.sg2", seg2(()), "--start", "2024-03-05 07:00:00", "--time-zone", "+01", rows="1,G4,Z")
    with Project.open(tmp_path / "mine") as project:
        project.conventions = replace(project.conventions, time_zone="+05:00")
    assert "keeps the times" in mine("a.sg2", seg2(()), "--start", "2024-03-05 09:00:00").err
    assert start_of(record_of(tmp_path, "a")) == T0


def test_a_coarse_clock_beside_a_fine_one_is_named_when_they_came_apart(mine, tmp_path):
    assert "timed only to the second" in mine("a.sgy", segy(), rows="1,G4,Z\n2,G5,Z").err
    mine("b.sac", sac(1 / 4000))
    assert any("mixed with other records" in each for each in record_of(tmp_path, "a").problems)


def test_pick_takes_a_map(command, tmp_path):
    wave = np.random.default_rng(1).normal(0, 10, 4000)
    wave[2000:] += 3000 * np.sin(np.arange(2000) / 4) * np.exp(-np.arange(2000) / 200)
    (tmp_path / "a.sg2").write_bytes(seg2(own=("DELAY -0.1",), waves=[wave]))
    (tmp_path / "map.csv").write_text("number,sensor,channel\n1,G4,Z")
    options = *write_tables(tmp_path, cloud(), ROCK, [])[:2], "--channel-map", tmp_path / "map.csv"
    pick = command("pick", *options, tmp_path / "a.sg2", "--json").json["picks"][0]
    assert pick["sensor"] == "G4"
    assert abs(parse_instant(pick["time"]) - after(T0, 0.4)) < 1e6
