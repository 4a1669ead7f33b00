import random
from dataclasses import replace

import numpy as np
import pytest

import hypomine
from hypomine import Event, Network, Origin
from hypomine.errors import InputError
from hypomine.events.review import Review
from hypomine.instants import SECOND, after
from hypomine.io.waveforms.miniseed import write_miniseed
from hypomine.project.conflicts import ConflictError
from hypomine.project.store import Project
from hypomine.signals.records import Trace
from hypomine.synthetic.mines import observe
from hypomine.workflows.intake.duplicates import doubtful_pairs
from hypomine.workflows.intake.importing import import_files
from hypomine.workflows.intake.joining import joining_in
from hypomine.workflows.records import record_of
from support import ROCK, T0, cloud, write_tables

PLAIN = cloud(9)
TWO = Network(replace(s, recorder="panel" if s.triaxial else "wide") for s in PLAIN)
MOMENTS = 0, 40, 171, 233, 420, 457
HERE, THERE = (300, 0, -900), (-300, 350, -1100)


def part(name, moment, late=0, source=HERE):
    """What the panel's recorder has of a tremor, if the name starts with p, or else the other."""
    sensors = Network(s for s in TWO if s.triaxial == name.startswith("p"))
    return observe(name, source, after(T0, moment + late), sensors, ROCK)


def recorded(folder, event):
    start, traces = event.first_onset - SECOND // 2, []
    for pick in event.picks:
        samples = np.random.default_rng(pick.time).normal(0, 1, 400)
        samples[round((pick.time - start) / SECOND * 200) :] *= 100
        traces.append(Trace(pick.sensor, "Z", start, 200.0, samples))
    folder.mkdir(exist_ok=True)
    write_miniseed(folder / f"{event.name}.mseed", traces)
    return folder / f"{event.name}.mseed"


def shift(folder, late, moments=MOMENTS):
    events = [part(f"{k}{t}", t, late * (k == "p")) for t in moments for k in "wp"]
    return events, [recorded(folder / "in", each) for each in events]


def tables(folder, events):
    write_tables(folder, PLAIN, ROCK, events)
    return [path for name in ("directions", "picks") for path in folder.glob(f"{name}.csv")]


def files_by_event(project):
    return {n: sorted(x.file[:-6] for x in project.records.of(n)) for n in project.events.names()}


def joined(moments=MOMENTS):
    return {f"w{t}": [f"p{t}", f"w{t}"] for t in moments}


@pytest.fixture
def two(tmp_path):
    with Project.create(tmp_path / "two", TWO, ROCK) as project:
        yield project


@pytest.mark.parametrize("late", [0.03, 40, -300])
def test_files_join_in_any_order_and_their_tables_follow(two, tmp_path, late):
    events, files = shift(tmp_path, late)
    random.Random(late).shuffle(files)
    said = [text for file in files for text in import_files(two, [file]).joins]
    assert files_by_event(two) == joined()
    assert all(any(f"Joined p{t} to w{t}:" in text for text in said) for t in MOMENTS)
    assert import_files(two, tables(tmp_path, events)).events == 0
    assert str(import_files(two, tables(tmp_path, events))) == "Nothing was new to the project."
    assert files_by_event(two) == joined()
    assert not doubtful_pairs(two)
    event = two.events.get("w40")
    assert (len(event.picks), len(event.directions)) == (9, 3)
    assert two.events.summary("w40").time == events[2].first_onset
    assert two.records.offsets_of("w40") == {"panel": pytest.approx(late, abs=0.2)}
    assert [len(own[0].samples) for own in record_of(two, TWO, event).traces.values()] == [400] * 9


def test_an_early_wrong_join_is_mended_with_its_picks(two, tmp_path):
    events, files = shift(tmp_path, 40)
    import_files(two, [*files[:3], *tables(tmp_path, events[:3])])
    assert files_by_event(two) == {"w0": ["w0"], "w40": ["p0", "w40"]}
    report = import_files(two, [tmp_path / "in"])
    assert files_by_event(two) == joined()
    assert [len(two.events.get(name).picks) for name in ("w0", "w40")] == [9, 6]
    assert "Detached p0 from w40" in report.joins[0]
    assert set(report.changed) == set(joined())


def test_one_tremor_is_a_question_whose_answer_can_be_undone(two, tmp_path):
    events, files = shift(tmp_path, 2, [0])
    report = import_files(two, files + tables(tmp_path, events))
    assert any("Is p0 the same tremor as w0?" in text for text in report.warnings)
    two.origins.add("w0", Origin("imported", *HERE, T0))
    before = two.catalogue(), files_by_event(two), doubtful_pairs(two)
    with joining_in(two) as joining:
        assert joining.merge("p0", "w0") == "w0"
    assert (files_by_event(two), doubtful_pairs(two)) == (joined([0]), [])
    assert two.records.offsets_of("w0") == {"panel": pytest.approx(2, abs=1e-6)}
    joining.apply(two, undo=True)
    assert (two.catalogue(), files_by_event(two), doubtful_pairs(two)) == before
    joining.apply(two, undo=False)
    two.events.set_review("w0", Review(comment="Felt"))
    with pytest.raises(ConflictError):
        joining.apply(two, undo=True)


@pytest.mark.parametrize(("source", "events"), [(HERE, 1), (THERE, 2)])
def test_a_lone_match_must_fit_the_origin(two, tmp_path, source, events):
    two.events.add(part("w0", 0))
    two.origins.add("w0", Origin("imported", *HERE, T0))
    import_files(two, tables(tmp_path, [part("p0", 0, 0.03, source)]))
    assert (len(two.events), len(doubtful_pairs(two))) == (events, events - 1)


def test_what_was_detached_stays_apart(two, tmp_path):
    events, files = shift(tmp_path, 0.03, MOMENTS[:3])
    mine = hypomine.Project(two.folder)
    assert len(mine.add(files[:4], events[:4]).joins) == 2
    assert mine.detach("w0", "panel") == "p0"
    assert [two.events.get(each.name) for each in events[:2]] == events[:2]
    mine.add(files, events)
    assert files_by_event(two) == {"w0": ["w0"], "p0": ["p0"], **joined(MOMENTS[1:3])}
    with pytest.raises(InputError, match="Nothing would be left"):
        mine.detach("p0", "p0.mseed")
    assert mine.merge("p0", "w0") == "w0"


def test_an_offset_declares_the_recorder_and_mends_a_join(tmp_path, command):
    shift(tmp_path, 40, [0, 40])
    with Project.create(folder := tmp_path / "one", PLAIN, ROCK) as project:
        ended = command("import", folder, tmp_path / "in")
        assert "w40 joins" in ended.out
        assert "--offset" in ended.err
        assert command("import", folder, tmp_path / "in", "--offset", "nan").status == 2
        assert "Joined p0 to w0" in command("import", folder, tmp_path / "in", "--offset", 40).out
        assert files_by_event(project) == joined([0, 40])
        assert command("detach", folder, "w0", "p0.mseed", "--json").json["event"] == "p0"
        assert command("merge", folder, "w0", "p0", "--json").json["event"] == "w0"
        assert files_by_event(project) == joined([0, 40])


def test_duplicates_are_named_where_no_recorder_is_declared(tmp_path, command):
    events = [part("w0", 0), part("p0", 0, 2), part("w9", 90), part("again", 90), part("w7", 91)]
    with Project.create(folder := tmp_path / "one", PLAIN, ROCK) as project:
        assert (
            "p0 is likely a duplicate of w0"
            in command("import", folder, *tables(tmp_path, events)).err
        )
        assert [each[:2] for each in doubtful_pairs(project)] == [("p0", "w0"), ("again", "w9")]
        command("merge", folder, "p0", "w0", "--never")
    told = command("locate", folder, "--method", "usbm").err
    assert "again is likely a duplicate" in told
    assert "p0 is likely" not in told


@pytest.mark.parametrize("tables_first", [False, True])
def test_a_name_used_again_is_a_new_event(project, tmp_path, tables_first):
    events = [observe("trig1", s, after(T0, t), cloud(), ROCK) for s, t in ((HERE, 0), (THERE, 99))]
    files = [[recorded(tmp_path / f"{k}", each)] for k, each in enumerate(events)]
    listed = [tables(tmp_path / f"{k}", [each])[::-1] for k, each in enumerate(events)]
    for paths in 2 * (listed + files if tables_first else files + listed):
        for path in paths:
            import_files(project, [path])
    stored = project.events.all()
    assert [each.name for each in stored] == ["trig1", "trig1-2"]
    assert [Event("trig1", x.picks) for x in stored] == [Event("trig1", x.picks) for x in events]
    for own, given in zip(stored, events, strict=True):
        assert own.directions[0].azimuth == pytest.approx(given.directions[0].azimuth)
        assert len(project.records.of(own.name)) == 1
