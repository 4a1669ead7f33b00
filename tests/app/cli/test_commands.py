import csv
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtGui import QImage
from trials.lines import line_trial

from hypomine import Direction, Event, Layer, LayeredModel, format_instant, parse_instant
from hypomine.io.waveforms.miniseed import write_miniseed
from hypomine.synthetic.mines import LUBIN, observe
from support import (
    ROCK,
    SWAPPED,
    T0,
    TURNED,
    angle_between_lines,
    cloud,
    flat_events,
    misread,
    positions,
    write_tables,
)

NETWORK, SOURCE = cloud(), (60, -40, -1030)
EVENT = observe("E1", SOURCE, T0, NETWORK, ROCK)


@pytest.fixture
def loose(tmp_path):
    return write_tables(tmp_path, NETWORK, ROCK, [Event("Few", EVENT.picks[:3]), EVENT])


def test_a_refused_event_does_not_stop_the_others(command, loose):
    result = command("locate", *loose, "--method", "times", "--json")
    few, whole = result.json["origins"]
    assert result.status == 0
    assert (few["event"], few["status"]) == ("Few", "refused")
    assert "Too few picks" in few["reason"]
    assert [whole[key] for key in ("east", "north", "up")] == pytest.approx(SOURCE, abs=0.01)
    assert parse_instant(whole["time"]) == pytest.approx(T0, abs=2000)
    assert set(whole["arrivals"][0]) == {"sensor", "phase", "residual", "weight"}
    assert {"rms", "covariance", "up_interval", "alternatives", "warnings"} <= set(whole)


def test_people_get_a_table_and_the_edge_warning(command, loose):
    result = command("locate", *loose, "--method", "times", "--volume", -9, 9, -99, 99, -1999, -9)
    assert "Refused. Too few picks" in result.out
    assert "E1: The solution lies on the edge" in result.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--method", "magic"], "no method 'magic'"),
        (["--phases", "Q"], "P, S or PS"),
        (["--event", "E7"], "no event 'E7'"),
        (["--volume", 9, 1, 0, 1, 0, 1], "east runs from 9 to 1"),
        (["--channels", "absent.csv"], "absent.csv cannot be read"),
    ],
)
def test_bad_input_exits_2_with_its_cause(command, loose, options, cause):
    result = command("locate", *loose, *options, "--json")
    assert (result.status, result.out) == (2, "")
    assert cause in result.err


def test_a_project_from_new_to_export(command, loose, tmp_path):
    mine = tmp_path / "mine"
    assert command("new", mine, *loose[:4]).status == 0
    assert command("new", mine, *loose[:4]).status == 2
    assert command("import", mine, loose[5], loose[7], "--json").json["picks"] == 13
    located = command("locate", mine, "--method", "two-step", "--event", "E1", "--json").json
    assert positions(located)[0] == pytest.approx(SOURCE, abs=0.1)
    command("export", mine, tmp_path / "out.csv")
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [(row["event"], row["method"]) for row in rows] == [("E1", "two-step"), ("Few", "")][
        ::-1
    ]
    for name, options in (("out.qml", []), ("out.csv", []), ("p.csv", ["--table", "picks"])):
        command("export", mine, tmp_path / name, *options)
        assert "Nothing was new" in command("import", mine, tmp_path / name).out


def test_a_bad_table_creates_no_project(command, loose, tmp_path):
    loose[3].write_text("top,vp\n0,fast\n")
    result = command("new", tmp_path / "mine", *loose[:4])
    assert "model.csv, row 2: vp is 'fast'" in result.err
    assert not (tmp_path / "mine").exists()


def test_rays(command, loose, tmp_path):
    header = "source_east,source_north,source_up,sensor_east,sensor_north,sensor_up\n"
    (tmp_path / "pairs.csv").write_text(header + "-174,0,-232,0,0,0\n")
    options = ["--model", loose[3], "--pairs", tmp_path / "pairs.csv", "--phase", "S", "--json"]
    expected = {"time": 0.1, "kind": "direct", "azimuth": 270, "dip": 53.130102}
    assert command("rays", *options).json["rays"] == [pytest.approx(expected)]


def test_direction_uses_the_channels_table(command, tmp_path):
    sensor, traces, onset, line = line_trial(np.random.default_rng(3), "damped", 400, False)
    write_miniseed(tmp_path / "t.mseed", traces)
    tables = {
        "sensors": "sensor,east,north,up\nT,0,0,0\n",
        "picks": f"event,sensor,phase,time\nE,T,P,{format_instant(onset)}\n",
        "channels": "sensor,channel,azimuth,dip\n"
        + "".join(f"T,{c.code},{c.azimuth},{c.dip}\n" for c in sensor.channels),
    }
    options = []
    for name, text in tables.items():
        (tmp_path / name).write_text(text)
        options += [f"--{name}", tmp_path / name]
    (found,) = command("direction", *options, tmp_path / "t.mseed", "--json").json["directions"]
    assert angle_between_lines(Direction("T", found["azimuth"], found["dip"]).line, line) < 0.5
    assert "is not known" in command("direction", *options[:4], tmp_path / "t.mseed").err


def run_python(code, **options):
    return subprocess.run([sys.executable, *code], capture_output=True, text=True, **options)


def test_the_commands_do_not_load_qt(loose):
    arguments = ["locate", *map(str, loose)]
    result = run_python(["-X", "importtime", "-m", "hypomine_app", *arguments])
    assert "numba" in result.stderr
    assert "PySide6" not in result.stderr


def test_with_no_display_the_demo_saves_a_picture_and_says_where(demo, tmp_path):
    environment = {k: v for k, v in os.environ.items() if "DISPLAY" not in k}
    result = run_python(["-m", "hypomine_app", "demo", demo], cwd=tmp_path, env=environment)
    assert result.returncode == 0, result.stderr
    assert str(tmp_path / "hypomine-demo.png") in result.stdout
    picture = QImage(str(tmp_path / "hypomine-demo.png"))
    scene = {picture.pixel(x, y) for x in range(1100, 1550, 3) for y in range(100, 400, 3)}
    assert len(scene) > 200


def test_a_solver_or_more_unknowns_imply_times(command, loose):
    (origin,) = command("locate", *loose, "--event", "E1", "--solve", "vp", "--json").json[
        "origins"
    ]
    assert (origin["method"], origin["vp"]) == ("times", [pytest.approx(5000, rel=1e-3)])
    assert "vp 5000 ±" in command("locate", *loose, "--solve", "vp").out
    assert command("locate", *loose, "--method", "usbm", "--solve", "q").status == 2
    assert "For 3%, give 0.03" in command("locate", *loose, "--model-error", 3).err


def test_screen(command, tmp_path):
    late = EVENT.with_pick(replace(EVENT.picks[2], time=EVENT.picks[2].time + 30_000_000))
    options = write_tables(tmp_path, NETWORK, ROCK, [late, Event("Few", EVENT.picks[:5])])
    found, few = command("screen", *options, "--json").json["events"]
    assert found["suspects"] == [min(found["marks"], key=found["marks"].get)] == ["G3"]
    assert (few["marks"], few["suspects"]) == ({}, [])
    assert "Too few picks" in command("screen", *options).out


def test_calibrate_from_a_surveyed_blast_and_apply(command, tmp_path):
    blast = observe("B", SOURCE, T0, NETWORK, LayeredModel([Layer(0, 5500)]))
    options, mine = write_tables(tmp_path, NETWORK, ROCK, [blast]), tmp_path / "mine"
    (tmp_path / "blasts.csv").write_text(
        f"event,east,north,up,time\nB,{','.join(map(str, SOURCE))},\n"
    )
    known = ["--solve", "vp", "--surveyed", tmp_path / "blasts.csv", "--by", "month", "--json"]
    (period,) = command("calibrate", *options, *known).json["periods"]
    assert {"start", "end", "events", "vp", "vs", "q", "rms", "errors"} <= set(period)
    assert period["vp"] == [pytest.approx(5500, rel=1e-3)]
    command("new", mine, *options[:4])
    command("import", mine, options[5])
    command("import", mine, tmp_path / "blasts.csv", "--surveyed")
    assert "unresolved" in command("calibrate", mine, "--apply").out
    assert command("locate", mine, "--method", "times", "--json").json["origins"][0]["rms"] < 1e-4


def test_check_sensors_and_apply(command, tmp_path):
    network, pairs = flat_events(20, 1)
    events = misread([event for event, _ in pairs], {"T1": TURNED, "T3": SWAPPED})
    options, mine = write_tables(tmp_path, network, LUBIN, events), tmp_path / "mine"
    command("new", mine, *options[:4])
    command("import", mine, options[5], options[7])

    def verdicts(*more):
        return [
            s["verdict"]
            for s in command("check-sensors", mine, *more, "--json").json["sensors"][-3:]
        ]

    assert verdicts("--apply") == ["misaligned", "sound", "misaligned"]
    assert verdicts() == ["sound"] * 3
