"""A folder of simulated files from two recorders, processed once, in parts, and with kills."""

import os
import shutil
import signal
from dataclasses import replace

import pytest
from trials.shifts import verdicts

import hypomine
from hypomine.project.record_files import RecordFiles
from hypomine.project.store import Project
from hypomine.synthetic.shift import PANEL, WIDE, Clock, write_shift
from hypomine.workflows.processing import events, folder, inbox
from hypomine.workflows.processing.folder import Processing


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    for module, name in ((inbox, "QUIET"), (folder, "_PAUSE"), (folder, "_RETRY")):
        monkeypatch.setattr(module, name, 1e-6)


@pytest.fixture
def shift(tmp_path):
    return write_shift(tmp_path / "in", 3, 1, Clock(0.03))


@pytest.fixture
def mine(tmp_path, shift):
    return hypomine.Project.create(tmp_path / "mine", shift.network, shift.model)


def contents(place):
    return {x: (x.read_bytes(), x.stat().st_mtime_ns) for x in place.rglob("*") if x.is_file()}


def state_of(mine):
    with Project.open(mine.folder) as project:
        origins = {name: project.origins.of(name) for name in project.events.names()}
        return (
            project.events.all(),
            {name: [each.origin.position for each in own] for name, own in origins.items()},
            project.events.reviews(),
            sorted(path.name for path in mine.folder.rglob("*")),
            events.unprocessed(project),
        )


def test_a_shift_is_sorted_out_and_a_second_run_adds_nothing(tmp_path, command):
    files = tmp_path / "in"
    shift = write_shift(files, 11, 5, Clock(2.0, 2e-5), pulses=1, doubles=1, empty=True)
    mine = hypomine.Project.create(files / "mine", shift.network, shift.model)
    processed = mine.process(files)
    with Project.open(mine.folder) as project:
        found = verdicts(shift, project, processed)
        assert len(project.events) == 7
    tremors = [each for each in found if each.kind == "tremor"]
    assert all(
        x.whole and x.directions and x.proposed == "tremor" and x.miss < 150 for x in tremors
    )
    assert sum(bool(each.flags) for each in tremors) <= 1
    assert all(each.flags for each in found if each.kind != "tremor")
    assert [each.proposed for each in found if each.kind == "pulse"] == ["noise"]
    assert all(pick.automatic for each in processed.events.values() for pick in each.event.picks)

    shutil.copy(shift.happenings[0].files[WIDE], files / "under another name")
    before = contents(files)
    again = command("process", mine.folder, files, "--json")
    assert again.json["events"] == []
    assert again.json["skipped"] == [{"file": str(shift.empty), "reason": "It is empty."}]
    assert contents(files) == before


@pytest.mark.skipif(os.name != "posix", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_kill_in_each_kind_of_step_loses_and_doubles_nothing(mine, shift, tmp_path):
    empty, before = shutil.copytree(mine.folder, tmp_path / "empty"), contents(tmp_path / "in")
    mine.process(tmp_path / "in")
    whole = state_of(mine)
    assert [len(each) for each in whole[1].values()] == [1]
    for step in (
        (RecordFiles, "sync"),  # copied, and not confirmed
        (folder, "note_unprocessed"),  # within the import
        (RecordFiles, "settle"),  # confirmed, and not named
        (events, "locate"),  # picked, and not stored
        (events, "strike_off"),  # half stored
        (events, "Joining"),  # stored, and not matched again
    ):
        shutil.rmtree(mine.folder)
        shutil.copytree(empty, mine.folder)
        if (child := os.fork()) == 0:
            try:
                setattr(*step, lambda *_: os.kill(os.getpid(), signal.SIGKILL))
                mine.process(tmp_path / "in")
            finally:
                os._exit(1)
        assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL, step
        mine.process(tmp_path / "in")
        assert state_of(mine) == whole, step
    assert contents(tmp_path / "in") == before


def test_a_watch_waits_for_a_growing_file_and_outlasts_its_share(mine, shift, tmp_path):
    files, share = shift.happenings[0].files, tmp_path / "share"
    (share / "day").mkdir(parents=True)
    whole, growing = files[WIDE].read_bytes(), share / "day" / "0001"
    with Project.open(mine.folder) as project:
        steps = Processing(project, share).watch()

        def outcome():
            return next(step for step, _ in zip(steps, range(9), strict=False) if step.outcome)

        for length in (4096, 8192, 9000):
            growing.write_bytes(whole[:length])
            assert next(steps).skipped == {}
        assert "cut short" in next(steps).skipped[growing]
        assert (next(steps).news, len(project.events)) == ((), 0)
        growing.write_bytes(whole)
        first = outcome()
        assert (first.skipped, first.outcome.event.directions) == ({}, ())

        next(steps)
        share.rename(tmp_path / "away")
        assert "cannot be read" in next(steps).problem
        (tmp_path / "away").rename(share)
        assert next(steps).news == ("Watching again.",)

        before = first.outcome.event
        own = replace(before.picks[0], time=before.picks[0].time + 10**6, automatic=False)
        edited = before.with_pick(own).without_pick(before.picks[-1].sensor, "S")
        project.events.change(before, edited)
        shutil.copy(files[PANEL], share)
        second = outcome().outcome.event
        assert project.events.all() == [second]
        assert tuple(pick for pick in second.picks if pick.sensor[0] == "G") == edited.picks
        assert len(second.directions) == 3
        assert project.origins.preferred(second.name).basis.event == second


def test_a_reviewed_event_only_gains_the_record(mine, shift, tmp_path, command):
    late = shift.happenings[0].files[PANEL]
    aside = late.rename(late.with_suffix(".part"))
    (name,) = mine.process(late.parent).events
    with Project.open(mine.folder) as project:
        project.events.classify("status", [(name, "new", "reviewed")])
    before = state_of(mine)[:3]
    aside.rename(late)
    assert "stays as reviewed" in command("process", mine.folder, late.parent).err
    for job in ("pick", "direction"):
        assert "left alone, as reviewed" in command(job, mine.folder).err
    assert state_of(mine)[:3] == before
    assert "T1" in mine.record(name).traces


def test_an_edit_made_meanwhile_is_kept(mine, tmp_path, monkeypatch, shift):
    own, locate = hypomine.Pick("G01", "P", shift.happenings[0].time + 10**8), events.locate

    def meanwhile(event, *rest):
        with Project.open(mine.folder) as other:
            other.events.change(stored := other.events.get(event.name), stored.with_pick(own))
        return locate(event, *rest)

    monkeypatch.setattr(events, "locate", meanwhile)
    (made,) = mine.process(tmp_path / "in").events.values()
    assert made.event.pick("G01", "P") == own
    assert state_of(mine)[0] == [made.event]
    assert len(made.event.picks) > 12


def test_pick_and_direction_fill_a_project(mine, shift, command):
    mine.add(*shift.happenings[0].files.values())
    with Project.open(mine.folder) as project:
        (bare,) = project.events.all()
        own = hypomine.Pick("G01", "P", shift.happenings[0].time + 10**8)
        project.events.change(bare, bare.with_pick(own))
    picks = command("pick", mine.folder, "--json").json["picks"]
    lines = command("direction", mine.folder, "--event", bare.name, "--json").json["directions"]
    (event,) = state_of(mine)[0]
    assert (len(event.picks), len(event.directions), len(lines)) == (len(picks), 3, 3)
    assert [pick for pick in event.picks if not pick.automatic] == [own]
    assert {pick.sensor for pick in event.picks} == {each.name for each in shift.network}


def test_a_model_of_p_velocities_alone_gets_no_s_picks(shift, tmp_path):
    model = hypomine.LayeredModel(tuple(replace(each, vs=None) for each in shift.model.layers))
    shift.happenings[0].files[PANEL].unlink()
    mine = hypomine.Project.create(tmp_path / "mine", shift.network, model)
    (made,) = mine.process(tmp_path / "in").events.values()
    assert {each.phase for each in made.origin.arrivals} == {"P"}


def test_bad_input_is_named(mine, shift, tmp_path, command):
    record = shift.happenings[0].files[WIDE]
    for arguments, cause in {
        ("process", mine.folder, tmp_path / "nowhere"): "there is no such folder",
        ("process", mine.folder, record): "it is a file",
        ("process", mine.folder, mine.folder): "is a project",
        ("pick", mine.folder, "--cut"): "without --cut",
        ("pick", mine.folder, "--event", "E9"): "no event 'E9'",
        ("pick", record): "or --sensors",
        ("direction", mine.folder, record): "without other files",
    }.items():
        ended = command(*arguments)
        assert (ended.status, cause in ended.err) == (2, True), ended.err
    (bad := tmp_path / "bad").mkdir()
    (bad / "notes.txt").write_text("Felt at the face")
    (bad / "stranger").write_bytes(record.read_bytes().replace(b"D G", b"D X"))
    reasons = list(mine.process(bad).skipped.values())
    assert reasons[0].startswith("It is not a record")
    assert reasons[1].startswith("None of its sensors is known. ")
    assert state_of(mine)[0] == []
