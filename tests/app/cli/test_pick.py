from dataclasses import replace

import numpy as np
import pytest

from hypomine import parse_instant
from hypomine.instants import after
from hypomine.io.waveforms.miniseed import write_miniseed
from hypomine.io.waveforms.reading import read_waveforms
from hypomine.synthetic.waveforms import Tremor, record_of
from support import ROCK, T0, cloud, outside_data, positions, write_tables

NETWORK, SOURCE = cloud(), (60, -40, -1030)


def write_record(path, delays=(0,), seconds=1.5):
    rng, traces = np.random.default_rng(5), []
    tremor = Tremor.random(SOURCE, T0, rng)
    for sensor in NETWORK:
        quiet = record_of(replace(tremor, amplitude=0), sensor, ROCK, 2000, rng, 45, (0, seconds))
        for delay in delays:
            span = -0.3 - delay, seconds - 0.3 - delay
            waves = record_of(tremor, sensor, ROCK, 2000, np.random.default_rng(1), 0, span)
            for trace, wave in zip(quiet, waves, strict=True):
                trace.samples[:] += wave.samples
            start = after(waves[0].start, delay)
            quiet = [replace(trace, start=start) for trace in quiet]
        traces += quiet
    write_miniseed(path, traces)
    return path


@pytest.fixture
def tables(tmp_path):
    return write_tables(tmp_path, NETWORK, ROCK, [])


def test_the_picks_of_each_file_are_named_after_it(command, tables, tmp_path):
    files = [write_record(tmp_path / f"{name}.mseed") for name in ("one", "two")]
    picks = command("pick", *tables[:2], *files, "--json").json["picks"]
    assert {p["event"] for p in picks} == {"one", "two"}
    onsets = {p["sensor"]: p for p in picks if (p["event"], p["phase"]) == ("one", "P")}
    for sensor in NETWORK:
        true = after(T0, np.linalg.norm(np.subtract(sensor.position, SOURCE)) / 5000)
        assert parse_instant(onsets[sensor.name]["time"]) == pytest.approx(true, abs=2e6)
        assert 0 < onsets[sensor.name]["uncertainty"] < 0.003


def test_a_long_record_is_cut_picked_and_located(command, tables, tmp_path):
    file, table = write_record(tmp_path / "day.mseed", (2, 9), 15), tmp_path / "found.csv"
    result = command("pick", *tables[:2], file, "--cut", "--output", table)
    assert "Error (ms)" in result.out
    located = command("locate", *tables, "--picks", table, "--method", "times", "--json").json
    assert [each["event"] for each in located["origins"]] == ["day-001", "day-002"]
    assert np.abs(positions(located) - SOURCE).max() < 10


def test_noise_gives_a_warning_and_no_picks(command, tables, tmp_path):
    result = command("pick", *tables[:2], write_record(tmp_path / "calm.mseed", ()), "--json")
    assert (result.status, result.json["picks"]) == (0, [])
    assert "calm: no onset" in result.err


def test_an_unknown_sensor_is_named_and_left_out(command, tmp_path):
    tables = write_tables(tmp_path, list(NETWORK)[1:], ROCK, [])
    result = command("pick", *tables[:2], write_record(tmp_path / "one.mseed"), "--json")
    assert {p["sensor"] for p in result.json["picks"]} == {f"G{i}" for i in range(2, 11)}
    assert "G1" in result.err


def test_bad_input_writes_nothing(command, tables, tmp_path):
    good, table = write_record(tmp_path / "one.mseed"), tmp_path / "found.csv"
    result = command("pick", *tables[:2], good, tables[1], "--output", table)
    assert result.status == 2
    assert "not a record" in result.err
    assert not table.exists()


def test_files_are_known_by_content(command, tables, tmp_path):
    one, copy, other = (write_record(tmp_path / f"one.{end}") for end in ("mseed", "seed", "ms"))
    pieces, later = read_waveforms(other).pieces, 10**12
    write_miniseed(other, [replace(each, start=each.start + later) for each in pieces])
    found = command("pick", *tables[:2], one, copy, other, "--json").json
    assert {pick["event"] for pick in found["picks"]} == {"one", "one-2"}


def test_elk_creek_is_one_event_cut_or_whole(command):
    folder = outside_data("data", "elk-creek")
    arguments = "pick", "--sensors", folder / "station_list.csv", folder / "event_1.mseed", "--json"
    for extra, name in (((), "event_1"), (("--cut",), "event_1-001")):
        picks = command(*arguments, *extra).json["picks"]
        assert {p["event"] for p in picks} == {name}
        assert sum(p["phase"] == "P" for p in picks) >= 11
