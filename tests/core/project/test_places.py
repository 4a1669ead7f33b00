"""Backups, packed projects, synchronised folders and shares."""

import os
import shutil
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import pytest

import hypomine
from hypomine import Event, HypomineError
from hypomine.project import backups
from hypomine.project.record_files import portable_name
from hypomine.project.storage import place
from hypomine.project.store import Project
from hypomine.workflows.intake.importing import import_files
from permissions import read_only

posix = pytest.mark.skipif(os.name != "posix", reason="needs links, or to move an open file")


def names_in(folder):
    return [event.name for event in hypomine.read_project(folder).events]


def test_going_back_to_a_backup_as_the_manual_says(project, command, tmp_path):
    project.events.add(Event("before"))
    backup = command("backup", project.folder, "--json").json["file"]
    project.events.add(Event("after"))
    project._database.run("PRAGMA cache_spill = 1")
    project._database.run("PRAGMA cache_size = 1")
    with project.rehearsal():
        project.set_property("long", "x" * 10**6)
        project.events.add(Event("interrupted"))
        crashed = shutil.copytree(project.folder, tmp_path / "crashed")
    (crashed / "project.sqlite-journal").unlink()
    shutil.copy(backup, crashed / "project.sqlite")
    assert names_in(crashed) == ["before"]


def test_backups_roll_and_other_files_stay(project, monkeypatch):
    (folder := project.folder / "backups").mkdir()
    others = {"mine.backup", "2099-01-01T000000.000Z.backup", "project.sqlite.0000000b.part"}
    for name in (*others, "project.sqlite.0000000a.part"):
        (folder / name).touch()
    os.utime(folder / "project.sqlite.0000000a.part", (0, 0))
    days = ["01-09", "02-03", "02-20", "03-15", *(f"04-0{day}" for day in range(1, 10))]
    moments = [f"{day}T06" for day in days] + [f"04-09T{hour}" for hour in range(10, 15)]
    for moment in moments:
        monkeypatch.setattr(backups, "_new_name", lambda at=moment: f"2024-{at}0000.000Z.backup")
        backups.back_up(project)
    backups.back_up_daily(project.folder)
    left = set(os.listdir(folder))
    assert others <= left
    assert sorted(name[5:13] for name in left - others) == [
        *("02-03T06", "03-15T06", "04-01T06"),
        *(f"04-0{day}T06" for day in range(3, 10)),
        *("04-09T12", "04-09T13", "04-09T14"),
    ]


def test_a_damaged_project_is_not_backed_up(project):
    sound = hypomine.Project(project.folder).back_up()
    with (project.folder / "project.sqlite").open("r+b") as file:
        file.seek(-4096, os.SEEK_END)
        file.write(b"\xff" * 4096)
    with pytest.raises(HypomineError, match="damaged"):
        hypomine.Project(project.folder).back_up()
    assert list(sound.parent.iterdir()) == [sound]


@posix
def test_no_backup_is_written_through_a_link(project, tmp_path, command):
    (outside := tmp_path / "outside").mkdir()
    (project.folder / "backups").symlink_to(outside)
    assert "is a link" in command("backup", project.folder).err
    assert not any(outside.iterdir())


def test_a_read_only_project_is_packed_as_the_refusal_advises(project, record, command, tmp_path):
    import_files(project, [source := record()])
    backups.back_up(project)
    with read_only(project.folder):
        ended = command("backup", project.folder)
        assert (ended.status, "Pack the project" in ended.err) == (2, True)
        assert command("pack", project.folder, tmp_path / "sent.rar").status == 2
        assert command("pack", project.folder, tmp_path / "sent.zip").err == ""
    assert "unzip it" in command("locate", tmp_path / "sent.zip").err
    with zipfile.ZipFile(tmp_path / "sent.zip") as archive:
        assert archive.namelist() == ["mine ó/project.sqlite", "mine ó/waveforms/a.mseed"]
        archive.extractall(tmp_path / "there")
    with Project.open(tmp_path / "there" / "mine ó") as unpacked:
        assert unpacked.records.files_of("a")[0].read_bytes() == source.read_bytes()


def test_a_pack_holds_no_unconfirmed_edit_and_names_bad_records(project, record, command, tmp_path):
    import_files(project, sources := [record(), record("b.mseed", sensor="G2")])
    (project.folder / "waveforms" / "a.mseed").unlink()
    (project.folder / "waveforms" / "b.mseed").write_bytes(b"half")
    with project.rehearsal():
        project.events.add(Event("unconfirmed"))
        lost, changed = command("pack", project.folder, tmp_path / "a.zip", "--json").json[
            "warnings"
        ]
    assert ("left out: a.mseed" in lost, "their import: b.mseed" in changed) == (True, True)
    shutil.unpack_archive(tmp_path / "a.zip", tmp_path / "there")
    assert names_in(tmp_path / "there" / "mine ó") == ["a"]
    import_files(project, sources)
    assert backups.pack(project, tmp_path / "a.zip") == []


@pytest.mark.parametrize(
    "name",
    [
        "project-SURVEY-PC.sqlite",
        "project (1).sqlite",
        "project (Geophysics's conflicted copy 2024-03-05).sqlite",
        "project.sync-conflict-20240305-061500-ABCDEFG.sqlite",
        "project.sqlite (SFConflict 2024-03-05)",
    ],
)
def test_a_conflict_copy_is_named_and_the_advice_shows_its_edits(project, command, tmp_path, name):
    project.events.add(Event("theirs"))
    project.write_copy(copy := project.folder / name)
    project.events.remove("theirs")
    ended = command("export", project.folder, tmp_path / "out.csv")
    assert (ended.status, f"{name} looks like a conflict copy" in ended.err) == (0, True)
    (tmp_path / "new").mkdir()
    copy.rename(tmp_path / "new" / "project.sqlite")
    assert names_in(tmp_path / "new") == ["theirs"]
    (project.folder / "project.format-1.backup").touch()
    assert command("export", project.folder, tmp_path / "out.csv").err == ""


def test_a_synchronised_folder_is_known_by_name_mark_or_setting(tmp_path, monkeypatch):
    (tmp_path / "Shared" / ".stfolder").mkdir(parents=True)
    monkeypatch.setenv("OneDriveCommercial", str(tmp_path / "Firma"))
    for above, program in {
        "OneDrive - Colliery/Documents": "OneDrive",
        "Dropbox (Mine)": "Dropbox",
        "Shared": "Syncthing",
        "Firma": "OneDrive",
    }.items():
        (warning,) = place.folder_warnings(tmp_path / above / "mine")
        assert f"that {program} synchronises" in warning
    assert place.folder_warnings(tmp_path / "Not in Dropbox" / "mine") == []


@pytest.mark.parametrize("part", [".", "project.sqlite"])
def test_read_only_is_found_by_trying(project, monkeypatch, part):
    # As on Windows.
    monkeypatch.setattr(os, "access", lambda *_, **__: True)
    project.close()
    with read_only(project.folder):
        (project.folder / part).chmod(0o755)
        with Project.open(project.folder) as opened:
            assert not opened.writable
    with Project.open(project.folder) as one, one.transaction(), Project.open(one.folder) as other:
        assert one.writable
        assert other.writable


@posix
def test_the_lookout_tells_busy_from_lost_and_replaced(project, tmp_path):
    path = project.folder / "project.sqlite"
    with closing(place.Lookout(project.folder)) as lookout:
        first = lookout.look()
        with closing(sqlite3.connect(path)) as other:
            other.execute("BEGIN EXCLUSIVE")
            assert (lookout.look(), project.stamp()) == (place.Sighting(), None)
        path.rename(tmp_path / "away")
        assert "cannot be reached" in lookout.look().lost
        assert not path.exists()
        shutil.copy(tmp_path / "away", path)
        assert "was replaced" in lookout.look().lost
        (tmp_path / "away").replace(path)
        assert lookout.look() == first


def test_names_that_windows_keeps_for_devices():
    reserved = ["nul", "COM1.sac", "Aux .a.b", "conin$", "LPT².dat"]
    assert [portable_name(name) for name in reserved] == [f"_{name}" for name in reserved]
    plain = ["null.sac", "COM10.sac", "a.con", "COM0"]
    assert [portable_name(name) for name in plain] == plain


def test_a_long_name_is_stored_within_the_limit_of_windows(project, record):
    import_files(project, [record("shaft " * 30 + ".mseed")])
    (stored,) = (project.folder / "waveforms").iterdir()
    assert len(str(stored)) - len(str(project.folder)) <= 259 - 169


def test_exporting_over_a_file_that_is_open_elsewhere(project, command, tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "replace", refuse)
    ended = command("export", project.folder, tmp_path / "out.csv")
    assert (ended.status, "such as Excel, has it open" in ended.err) == (2, True)
    assert not list(tmp_path.glob("*out.csv*"))
