"""Kills, full disks, read-only and moved folders, damage, and other people's projects."""

import errno
import os
import random
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from hypomine import Event, HypomineError, locate
from hypomine.events.review import Review
from hypomine.project.record_files import portable_name
from hypomine.project.storage import schema
from hypomine.project.store import Project
from hypomine.synthetic.mines import observe
from hypomine.workflows.intake.importing import import_files
from permissions import read_only
from support import ROCK, T0, cloud, write_tables

NETWORK = cloud()
EVENT = observe("E1", (60, -40, -1030), T0, NETWORK, ROCK)
LATER = [*schema.MIGRATIONS, ["CREATE TABLE later (x)"]]
posix = pytest.mark.skipif(os.name != "posix", reason="needs fork, links or odd file names")


@pytest.fixture
def folder(project, record):
    """A closed project with one located event and its record."""
    project.events.add(EVENT)
    project.origins.add("E1", locate(EVENT, NETWORK, ROCK), project.basis(EVENT))
    import_files(project, [record()])
    project.close()
    return project.folder


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def tamper(folder, script):
    with closing(sqlite3.connect(folder / "project.sqlite")) as database:
        database.executescript(script)


def assert_refused_untouched(folder, reason):
    before = contents(folder.parent)
    with pytest.raises(HypomineError, match=reason):
        Project.open(folder)
    assert contents(folder.parent) == before


@posix
def test_a_kill_in_each_kind_of_step_loses_nothing():
    script = Path(__file__).parents[3] / "benchmarks" / "kills.py"
    ended = subprocess.run([sys.executable, script, "10"], capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr


def test_a_confirmed_record_that_had_not_got_its_name_is_found_and_named(folder, tmp_path):
    stored = folder / "waveforms" / "a.mseed"
    with closing(sqlite3.connect(folder / "project.sqlite")) as database:
        ((digest,),) = database.execute("SELECT sha256 FROM records")
    (incoming := stored.with_name(".incoming")).mkdir()
    stored.rename(incoming / digest)
    (incoming / ("0" * 64)).write_bytes(b"never confirmed")
    (incoming / f"{digest}.part").write_bytes(b"half")
    with read_only(folder), Project.open(folder) as project:
        assert project.records.files_of("E1") == [incoming / digest]
    Project.open(folder).close()
    assert contents(stored.parent) == {stored: (tmp_path / "a.mseed").read_bytes()}


def test_opening_leaves_the_copies_of_an_import_under_way(project, record, monkeypatch):
    from hypomine.workflows.intake import importing

    attach = importing.attach_records

    def meanwhile(*arguments):
        Project.open(project.folder).close()
        return attach(*arguments)

    monkeypatch.setattr(importing, "attach_records", meanwhile)
    import_files(project, [path := record()])
    assert project.records.files_of("a")[0].read_bytes() == path.read_bytes()


def test_a_damaged_copy_is_mended_and_the_analysts_own_file_is_left(folder, record):
    stored, own = folder / "waveforms" / "a.mseed", folder / "waveforms" / "b.mseed"
    stored.write_bytes(b"half")
    own.write_bytes(b"mine")
    files = [record(), record("b.mseed", sensor="G2")]
    with Project.open(folder) as project:
        import_files(project, files)
        copies = project.records.files_of("E1")
    assert [each.read_bytes() for each in copies] == [each.read_bytes() for each in files]
    assert own.read_bytes() == b"mine"


def test_a_disk_that_fills_under_a_record_stores_nothing(folder, record, monkeypatch):
    files, before, calls = (
        [record(f"{n}.mseed", sensor=n) for n in ("G2", "G3")],
        contents(folder),
        [],
    )

    def fsync(handle):
        calls.append(handle)
        if len(calls) == 2:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with Project.open(folder) as project:
        with pytest.raises(HypomineError, match=r"G3\.mseed cannot be copied in: No space left"):
            import_files(project, files)
        assert contents(folder) == before
        assert import_files(project, files).records == 2


def test_a_disk_that_fills_under_the_picks_stores_nothing(folder, tmp_path):
    events = [Event(f"F{number}", EVENT.picks) for number in range(300)]
    write_tables(tmp_path, NETWORK, ROCK, events)
    with Project.open(folder) as project:
        project._database.run("PRAGMA max_page_count = 1")
        with pytest.raises(HypomineError, match="the disk is full"):
            import_files(project, [tmp_path / "picks.csv"])
        assert project.events.all() == [EVENT]


@pytest.mark.parametrize("older", [False, True])
def test_a_read_only_project_can_be_looked_at(folder, record, command, monkeypatch, older):
    if older:
        monkeypatch.setattr(schema, "MIGRATIONS", LATER)
    before, other = contents(folder), record("b.mseed", sensor="G2")
    with read_only(folder):
        assert command("export", folder, folder.parent / "out.csv").status == 0
        for arguments in (("import", folder, other), ("locate", folder)):
            ended = command(*arguments)
            assert (ended.status, "it is read-only" in ended.err) == (2, True)
        with pytest.raises(HypomineError, match="cannot be created: Permission denied"):
            Project.create(folder / "inner", NETWORK, ROCK)
    assert contents(folder) == before


@posix
def test_a_project_moves_to_any_name(folder, command):
    moved = folder.rename(folder.with_name("Zakład #3 ?mode=ro 100%25 [a]'"))
    assert command("locate", moved).status == 0
    with Project.open(moved) as project:
        assert project.records.files_of("E1")[0].is_file()
        moved.rename(folder)
        with pytest.raises(HypomineError, match="moved or replaced while it was open"):
            project.events.add(Event("E2"))
    with Project.create(moved, NETWORK, ROCK) as project:
        assert project.network() == NETWORK


def test_a_backup_never_replaces_an_earlier_one(folder, monkeypatch):
    version = len(schema.MIGRATIONS)
    (earlier := folder / f"project.format-{version}.backup").write_bytes(b"earlier")
    with monkeypatch.context() as patch:
        patch.setattr(schema, "MIGRATIONS", LATER)
        Project.open(folder).close()
    assert earlier.read_bytes() == b"earlier"
    shutil.copy(folder / f"project.format-{version}-2.backup", folder / "project.sqlite")
    with Project.open(folder) as project:
        assert project.events.all() == [EVENT]


@posix
def test_a_backup_is_not_written_through_a_link(folder, tmp_path, monkeypatch):
    (folder / f"project.format-{len(schema.MIGRATIONS)}.backup").symlink_to(tmp_path / "outside")
    monkeypatch.setattr(schema, "MIGRATIONS", LATER)
    Project.open(folder).close()
    assert not (tmp_path / "outside").exists()


@pytest.mark.parametrize("length", [0, 50, 4096, 20_000, -4096, -1])
def test_a_truncated_project_is_refused_untouched(folder, length):
    path = folder / "project.sqlite"
    path.write_bytes(path.read_bytes()[:length])
    assert_refused_untouched(folder, "damaged")


def test_any_page_overwritten_is_refused_untouched(folder):
    path, rng = folder / "project.sqlite", random.Random(0)
    whole = path.read_bytes()
    for start in range(0, len(whole), 4096):
        path.write_bytes(whole[:start] + rng.randbytes(4096) + whole[start + 4096 :])
        assert_refused_untouched(folder, "damaged")


@pytest.mark.parametrize(
    "script",
    [
        "UPDATE networks SET content = '[{'",
        "UPDATE networks SET content = '[1]'",
        "UPDATE models SET content = CAST(x'ff' AS TEXT)",
        "DELETE FROM properties WHERE key = 'models'",
        "REPLACE INTO properties VALUES ('settings', '{\"colour\": 1}')",
        "REPLACE INTO properties VALUES ('view', '3')",
        "REPLACE INTO properties VALUES ('channel_map', '[1]')",
        "DROP TABLE plans",
        "PRAGMA user_version = 0",
        "CREATE TRIGGER t AFTER INSERT ON origins BEGIN DELETE FROM picks; END",
        "DROP TABLE plans; CREATE VIEW plans AS SELECT 'a' AS name, '[]' AS content",
    ],
)
def test_an_altered_project_is_refused_untouched(folder, script):
    tamper(folder, script)
    assert_refused_untouched(folder, "damaged")


@pytest.mark.parametrize(
    "script",
    [
        "UPDATE origins SET result = '{}'",
        "UPDATE picks SET phase = 'Q'",
        "UPDATE events SET energy = 'much'",
    ],
)
def test_a_bad_row_gets_a_sentence(folder, command, script):
    tamper(folder, script)
    ended = command("export", folder, folder.parent / "out.csv")
    assert (ended.status, "is damaged: " in ended.err) == (2, True)


def test_a_database_tool_may_analyse_and_compact_a_project(folder):
    tamper(folder, "ANALYZE; VACUUM")
    Project.open(folder).close()


@posix
@pytest.mark.parametrize("name", ["project.sqlite", "waveforms", "waveforms/a.mseed"])
def test_a_link_out_of_the_project_is_refused(folder, tmp_path, name):
    (folder / name).symlink_to((folder / name).rename(tmp_path / "outside"))
    assert_refused_untouched(folder, f"{name} is a link")


def test_a_journal_that_names_another_file_is_refused(folder, tmp_path):
    (other := tmp_path / "thesis.txt").write_text("precious")
    name, mark = os.fsencode(other), bytes.fromhex("d9d505f920a163d7")
    ending = name + len(name).to_bytes(4) + sum(name).to_bytes(4) + mark
    (folder / "project.sqlite-journal").write_bytes(mark + bytes(1024) + ending)
    assert_refused_untouched(folder, "names another file")


@pytest.mark.parametrize("name", ["../../b.mseed", "{}/b.mseed", "..", r"..\..\b.mseed", "C:b"])
def test_a_records_name_cannot_lead_outside(folder, tmp_path, name):
    tamper(folder, f"UPDATE records SET file = '{name.format(tmp_path)}'")
    with Project.open(folder) as project:
        import_files(project, [tmp_path / "a.mseed"])
        (path,) = project.records.files_of("E1")
    assert (path.resolve().parent, path.is_file()) == (folder / "waveforms", True)
    assert not (tmp_path / "b.mseed").exists()


@pytest.mark.parametrize("name", ["NUL.sac", "a:b", ". .", "ż" * 200, "\udcf3.sac", ".incoming"])
def test_a_stored_name_is_stable_and_fits_any_disk(name):
    stored = portable_name(name)
    assert stored != name
    assert portable_name(stored) == stored
    assert 0 < len(stored.encode()) < 255


def test_names_and_comments_stay_text(project):
    name = "x'); DROP TABLE picks; -- %_\"<b>"
    project.events.add(event := Event(name, EVENT.picks))
    project.events.set_review(name, Review(comment=name))
    assert (project.events.all(), project.events.review(name).comment) == ([event], name)
