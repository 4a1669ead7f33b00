"""What a record's header and the options mean, through the commands."""

import numpy as np
import pytest

from hypomine.instants import SECOND, after, format_instant, parse_instant
from hypomine.project.records import load_record
from hypomine.project.store import Project
from record_files import miniseed_block, sac, segy
from support import T0, start_of

# Azimuth and incidence of a sensor that is turned, and stands on its head.
AXES = {"GPN": (25, 90), "GPE": (295, 90), "GPZ": (0, 180)}
ONSET = after(T0, 0.25)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.csv").write_text("sensor,east,north,up\nG1,0,0,-500\nG2,400,0,-500\n")
    (tmp_path / "m.csv").write_text("top,vp\n0,5000\n")
    (tmp_path / "p.csv").write_text(f"event,sensor,phase,time\nA,G1,P,{format_instant(ONSET)}\n")
    return tmp_path


def triaxial(folder, stem, b=0.0):
    """Motion along azimuth 140 and dip 40."""

    def toward(*angles):
        azimuth, incidence = np.radians(angles)
        level = np.sin(incidence)
        return np.array([level * np.sin(azimuth), level * np.cos(azimuth), np.cos(incidence)])

    rng, t = np.random.default_rng(1), np.maximum(np.arange(400) / 1000 - 0.25, 0)
    pulse = 1000 * np.sin(2 * np.pi * 60 * t) * np.exp(-t / 0.02)
    for code, angles in AXES.items():
        wave = toward(*angles) @ toward(140, 130) * pulse + rng.normal(size=400)
        data = sac(b=b, channel=code, angles=angles, wave=wave)
        (folder / f"{stem}.{code}.sac").write_bytes(data)
    return [f"{stem}.{code}.sac" for code in AXES]


def test_sac_headers_orient_a_sensor_unless_a_table_does(command, folder):
    given = "direction", "--sensors", "s.csv", "--picks", "p.csv", *triaxial(folder, "a"), "--json"
    result = command(*given).json
    (line,) = result["directions"]
    assert (line["azimuth"], line["dip"]) == pytest.approx((140, 40), abs=1)
    assert "headers orient G1" in result["warnings"][0]
    (folder / "c.csv").write_text("sensor,channel,azimuth,dip\nG1,N,35,0\nG1,E,305,0\nG1,Z,0,-90\n")
    result = command(*given, "--channels", "c.csv").json
    assert result["directions"][0]["azimuth"] == pytest.approx(330, abs=1)
    assert "The table counts" in result["warnings"][0]


def test_files_of_one_channel_each_are_picked_as_one_event(command, folder):
    files = sorted(triaxial(folder, "a") + triaxial(folder, "b", b=60), key=lambda name: name[2:])
    picks = command("pick", "--sensors", "s.csv", *files, "--json").json["picks"]
    onsets = [(p["event"], parse_instant(p["time"]) - ONSET) for p in picks if p["phase"] == "P"]
    assert [(name, round(late / SECOND, 2)) for name, late in onsets] == [("a", 0), ("b", 60)]


def test_an_option_with_no_effect_says_so(command, folder):
    (folder / "a.mseed").write_bytes(miniseed_block(range(100)))
    (folder / "b.sgy").write_bytes(segy(21, time=(0,) * 6))
    command("new", "p", "--sensors", "s.csv", "--model", "m.csv")

    def idle(*given):
        result = command(*given)
        assert result.status == 0
        words = " ".join(result.err.split())
        return [part.split()[-1] for part in words.split(" has no effect on ")[:-1]], words

    timing = "--start", "2024-01-01T00:00:00Z", "--rate", 48000
    options, words = idle("import", "p", "a.mseed", "b.sgy", *timing)
    assert options == ["--start", "--rate"]
    assert "effect on a.mseed:" in words
    assert idle("pick", "--sensors", "s.csv", "a.mseed", *timing)[0] == options
    others = "--time-zone", "+01:00", "--sheet", "A"
    assert idle("import", "p", "a.mseed", *others)[0] == ["--sheet", "--time-zone"]
    assert idle("import", "p", "p.csv", *others, "--rate", 5)[0] == ["--rate", "--sheet"]


def test_a_stored_record_stays_under_its_picks(command, folder, monkeypatch):
    (folder / "a.sac").write_bytes(sac())
    command("new", "p", "--sensors", "s.csv", "--model", "m.csv")
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr("hypomine.io.waveforms.sac.instant_on", lambda *_: T0 + SECOND)
        command("import", "p", "a.sac")
    with Project.open(folder / "p") as project:
        record = load_record(project.records.files_of("a"), project.network(), None)
    assert start_of(record) == T0 + SECOND
    assert "+1 s from its header's" in record.problems[0]
