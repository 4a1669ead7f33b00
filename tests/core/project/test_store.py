import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from hypomine import Direction, Event, HypomineError, Layer, LayeredModel, locate
from hypomine.events.review import Review
from hypomine.instants import SECOND
from hypomine.io.waveforms.miniseed import write_miniseed
from hypomine.project.storage import schema
from hypomine.project.store import Project
from hypomine.signals.records import Trace
from hypomine.synthetic.mines import observe
from hypomine.workflows.intake.importing import import_files
from support import ROCK, T0, cloud, write_tables

NETWORK = cloud()
EVENT = observe("E1", (60, -40, -1030), T0, NETWORK, ROCK)


def record_at(path, start, sensor="G1"):
    write_miniseed(path, [Trace(sensor, "Z", start - SECOND, 500.0, np.arange(1500.0))])
    return path


def test_everything_is_as_it_was_after_reopening(project):
    fitted = Direction("G4", 10, 20, 1.5, 0.98, True, window=(T0, T0 + 5), band=(None, 200.0))
    event = EVENT.with_direction(fitted)
    origin = locate(event, NETWORK, ROCK)
    project.events.add(event)
    project.origins.add("E1", origin, project.basis(event))
    with Project.open(project.folder) as again:
        stored = again.origins.preferred("E1")
        assert (again.network(), again.model(), again.events.all()) == (NETWORK, ROCK, [event])
        assert (stored.origin, stored.basis) == (origin, again.basis(event))


def test_an_origin_can_be_repeated_after_the_picks_and_the_model_change(project):
    project.events.add(EVENT)
    project.origins.add("E1", locate(EVENT, NETWORK, ROCK), project.basis(EVENT))
    project.events.change(EVENT, EVENT.without_pick("G1", "P"))
    project.add_model(LayeredModel([Layer(0, 4000)]), "slower")
    (stored,) = project.origins.of("E1")
    basis = stored.basis
    mine = project.network(basis.network_version), project.model(basis.model_version)
    assert locate(basis.event, *mine, basis.settings) == stored.origin


def test_a_draft_replaces_the_last_draft_and_nothing_else(project):
    project.events.add(EVENT)
    origin = locate(EVENT, NETWORK, ROCK)
    for up, draft in ((1, False), (2, True), (3, True)):
        project.origins.add("E1", replace(origin, up=up), draft=draft)
    assert [each.origin.up for each in project.origins.of("E1")] == [1, 3]


def test_one_program_does_not_overwrite_another(project):
    project.events.add(EVENT)
    with Project.open(project.folder) as other:
        other.events.change(EVENT, EVENT.without_pick("G1", "P"))
    with pytest.raises(HypomineError, match="another program"):
        project.events.change(EVENT, EVENT.without_pick("G2", "P"))
    assert project.events.get("E1") == EVENT.without_pick("G1", "P")


def test_a_newer_project_is_refused_untouched(project):
    path = project.folder / "project.sqlite"
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 999")
    before = path.read_bytes()
    with pytest.raises(HypomineError, match="newer Hypomine"):
        Project.open(project.folder)
    assert path.read_bytes() == before


def test_a_migration_runs_once_after_a_backup(project, monkeypatch):
    project.events.add(EVENT)
    version = len(schema.MIGRATIONS)
    monkeypatch.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, ["CREATE TABLE later (x)"]])
    for _ in range(2):
        with Project.open(project.folder) as again:
            assert again.events.all() == [EVENT]
    with closing(sqlite3.connect(project.folder / f"project.format-{version}.backup")) as backup:
        assert schema.version_of(backup) == version


@pytest.mark.parametrize("record_first", [False, True])
def test_a_record_joins_the_event_whose_picks_it_covers(project, tmp_path, record_first):
    later = observe("E2", (0, 0, -900), T0 + 600 * SECOND, NETWORK, ROCK)
    write_tables(tmp_path, NETWORK, ROCK, [EVENT, later])
    files = [tmp_path / "picks.csv", record_at(tmp_path / "a.mseed", T0 + 600 * SECOND)]
    for file in files[:: -1 if record_first else 1] * 2:
        import_files(project, [file])
    summaries = project.events.summaries()
    assert [(s.name, s.picks, s.has_record) for s in summaries] == [("E1", 10, 0), ("E2", 10, 1)]
    assert project.records.files_of("E2")[0].read_bytes() == files[1].read_bytes()


def test_unpicked_files_of_one_tremor_make_one_event(project, tmp_path):
    files = [record_at(tmp_path / f"{name}.mseed", T0, name) for name in ("G1", "G2", "X9")]
    report = import_files(project, files)
    assert (report.events, report.records) == (1, 3)
    assert "X9 is not in the sensor table" in report.warnings[0]


def test_one_bad_file_stores_nothing(project, tmp_path):
    write_tables(tmp_path, NETWORK, ROCK, [EVENT])
    (tmp_path / "bad.csv").write_text("event,sensor,phase,time\nE9,G1,P,noon\n")
    files = [tmp_path / "picks.csv", record_at(tmp_path / "a.mseed", T0), tmp_path / "bad.csv"]
    with pytest.raises(HypomineError, match=r"bad\.csv, row 2"):
        import_files(project, files)
    assert project.events.all() == []
    assert [path.name for path in project.folder.rglob("*")] == ["project.sqlite"]


def test_an_import_never_replaces_the_analysts_pick(project, tmp_path):
    moved = EVENT.with_pick(replace(EVENT.picks[0], time=T0 + 99))
    project.events.add(moved)
    write_tables(tmp_path, NETWORK, ROCK, [EVENT])
    report = import_files(project, [tmp_path / "picks.csv"])
    event = project.events.get("E1")
    assert event.pick("G1", "P").time == T0 + 99
    assert event.picks[-1] == replace(EVENT.picks[0], rejected=True)
    assert "the P pick at G1" in report.warnings[0]


@pytest.mark.parametrize("work", ["comment", "cut"])
def test_arriving_picks_never_remove_an_event_that_was_worked_on(project, tmp_path, work):
    import_files(project, [record_at(tmp_path / "day.mseed", T0)])
    if work == "comment":
        project.events.set_review("day", Review(comment="Felt at the face"))
    else:
        project.events.add(Event("day-001"), T0)
        project.records.share("day", "day-001", (T0, T0 + SECOND))
    before = {each.name for each in project.events.summaries()}
    write_tables(tmp_path, NETWORK, ROCK, [EVENT])
    import_files(project, [tmp_path / "picks.csv"])
    assert {each.name for each in project.events.summaries()} == {*before, "E1"}
