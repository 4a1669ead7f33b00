"""Proposed types, flags, and reviews that stay with their origins."""

from dataclasses import replace

import numpy as np
import pytest

from hypomine import Event, HypomineError, Layer, LayeredModel, Network, Origin, Pick, Sensor
from hypomine.events.origins import Refusal
from hypomine.events.review import Review
from hypomine.instants import after, parse_instant
from hypomine.io.common.catalogue import merged
from hypomine.io.files import read_observations
from hypomine.location.methods import locate
from hypomine.picking.suggestions import suggest_picks
from hypomine.project.blasting import BlastingTimes
from hypomine.project.records import load_record
from hypomine.project.store import Project
from hypomine.synthetic.shift import write_shift
from hypomine.workflows.triage import assess_event, assessment_of, set_blasting_times
from support import T0

ROCK = LayeredModel((Layer(0.0, 5000.0, 2900.0),))
GRID = Network(
    Sensor(f"G{i}{j}", 700.0 * i + 50 * j, 600.0 * j, -500.0) for i in range(4) for j in range(3)
)
RING = Network(Sensor(f"R{i}", 900 * np.cos(i), 900 * np.sin(i), -500.0) for i in range(8))


def picked(network, source, phases="P", name="E", noise=0.001):
    """Without a source, every sensor hears it at once."""
    rng, picks = np.random.default_rng(3), []
    for sensor in network:
        distance = np.linalg.norm(np.subtract(sensor.position, source or sensor.position))
        for phase in phases:
            lag = distance / {"P": 5000, "S": 2900}[phase] + rng.normal(0, noise)
            picks.append(Pick(sensor.name, phase, after(T0, lag)))
    return Event(name, picks)


@pytest.fixture
def mine(tmp_path):
    with Project.create(tmp_path / "mine", GRID, ROCK) as project:
        yield project


@pytest.mark.parametrize("strays", [0, 2])
def test_equal_times_are_refused_as_noise(strays):
    picks = picked(GRID, None).picks
    late = [replace(pick, time=after(pick.time, 0.3)) for pick in picks[:strays]]
    result = locate(Event("E", (*late, *picks[strays:])), GRID, ROCK)
    assert isinstance(result, Refusal)
    assert f"simultaneous at {12 - strays} sensors" in result.reason


@pytest.mark.parametrize(
    ("network", "source", "phases"),
    [
        (RING, (0, 0, -800), "P"),
        (GRID, (1100, 600, -1200), "P"),
        (GRID, (1100, 600, -7000), "P"),
        (GRID, (1100, 600, -30_000), "PS"),
    ],
)
def test_a_tremor_below_the_middle_of_an_array_is_located(network, source, phases):
    assert isinstance(locate(picked(network, source, phases), network, ROCK), Origin)


def test_a_review_stays_with_its_origin(mine, command, tmp_path):
    mine.events.add(picked(GRID, (900, 500, -700)))
    first = mine.origins.add("E", Origin("imported", 900, 500, -650, T0)).id
    mine.events.set_review("E", Review("reviewed"))
    mine.export(earlier := tmp_path / "earlier.qml")
    assert command("locate", mine.folder, "--new", "--json").json["origins"] == []
    assert mine.origins.preferred_id("E") == first

    assert (
        "Superseded 1 reviewed origin," in command("locate", mine.folder, "--method", "times").err
    )
    assert command("import", mine.folder, earlier).status == 0
    mine.export(later := tmp_path / "later.qml")
    assert ">reviewed<" in earlier.read_text()
    assert ">reviewed<" not in later.read_text()
    mine.origins.prefer("E", first)
    assert mine.events.review("E").status == "reviewed"


def test_modes_go_through_files_and_a_person_s_pick_wins(mine, command, tmp_path):
    own, *rest = picked(GRID, (900, 500, -700)).picks
    event = Event("E", (own, *(replace(pick, automatic=True) for pick in rest)))
    mine.events.add(event)
    command("locate", mine.folder, "--method", "times")
    mine.export(tmp_path / "picks.csv", "picks")
    mine.export(tmp_path / "all.qml")
    for name in ("picks.csv", "all.qml"):
        assert read_observations(tmp_path / name, None).events["E"] == event
    with Project.create(tmp_path / "other", GRID, ROCK) as other:
        command("import", other.folder, tmp_path / "all.qml")
        assert other.origins.modes() == {"E": True}

    later = [replace(pick, time=pick.time + 5) for pick in (own, rest[0])]
    both, clashes = merged(event, Event("E", later))
    assert [both.pick(pick.sensor, "P") for pick in later] == [own, later[1]]
    assert clashes == [f"the P pick at {own.sensor}"]


def test_locating_flags_events_and_never_replaces_a_person_s_type(mine, command):
    good = picked(GRID, (900, 500, -700), "PS", "good")
    wrong = [replace(p, time=after(p.time, 0.08 * (i % 3))) for i, p in enumerate(good.picks[::2])]
    others = [
        Event("few", [replace(p, time=after(p.time, 100)) for p in good.picks[::2][2:7]]),
        Event("wrong", [replace(p, time=after(p.time, 200)) for p in wrong]),
        Event("pulse", [replace(p, time=after(p.time, 300)) for p in picked(GRID, None).picks]),
        Event("twin", good.picks),
    ]
    for event in (good, *others[:-1]):
        mine.events.add(event)
    command("locate", mine.folder, "--method", "times")
    assert assessment_of(mine, "good") == ("tremor", [])
    assert "few picks" in assessment_of(mine, "few").flags
    assert "poor fit" in assessment_of(mine, "wrong").flags
    assert assessment_of(mine, "pulse") == ("noise", ["simultaneous"])

    mine.events.add(others[-1])
    assert "likely duplicate" in assess_event(mine, "twin").flags
    assert assessment_of(mine, "good").flags == ["likely duplicate"]
    mine.events.remove("twin")
    mine.events.set_review("pulse", Review(kind="tremor"))
    mine.events.classify("kind", [("good", "tremor", "noise")])
    found = command("locate", mine.folder, "--method", "times", "--json").json["origins"]
    assert assessment_of(mine, "pulse") == ("tremor", ["simultaneous"])
    assert assessment_of(mine, "good") == ("noise", [])
    assert found[0]["layer_probabilities"] == []


def test_records_tell_pulses_blasts_and_double_events(tmp_path):
    shift = write_shift(tmp_path / "inbox", 5, 1, pulses=1, doubles=1, blasts=1)
    found = {}
    with Project.create(tmp_path / "mine", shift.network, shift.model) as project:
        for each in shift.happenings:
            record = load_record([each.files["wide"]], shift.network, None)
            # A pulse is told without any pick.
            picks = suggest_picks(record, network=shift.network) if each.tremors else []
            project.events.add(Event(each.kind, picks), each.time)
            if each.tremors:
                project.origins.add(each.kind, Origin("", *each.tremors[0].source, each.time))
            found[each.kind] = assess_event(project, each.kind, record)
            assert assess_event(project, each.kind) == found[each.kind]
    assert found == {
        "tremor": ("tremor", []),
        "pulse": ("noise", ["simultaneous"]),
        "double": ("tremor", ["two events"]),
        "blast": ("blast", ["ripple fired"]),
    }


def test_blasting_times_follow_the_mine_s_clock(mine):
    mine.conventions = replace(mine.conventions, time_zone="Europe/Warsaw")
    times = "01-10T04:45", "07-10T04:45", "07-10T03:45", "07-10T22:10", "07-10T22:15"
    for name in times:
        mine.events.add(Event(name), parse_instant(f"2024-{name}"))
    set_blasting_times(mine, "", periods := "5:30-06:00; 23:45-00:15")
    assert [name for name in times if assessment_of(mine, name).flags] == [
        times[i] for i in (0, 2, 3)
    ]
    with pytest.raises(HypomineError, match="'25:00-26:00' is no period"):
        set_blasting_times(mine, periods, "25:00-26:00")
    assert mine.blasting_times == BlastingTimes(((330, 360), (1425, 15)), "Europe/Warsaw")
    set_blasting_times(mine, periods, "")
    assert not mine.events.summaries().columns["flags"].any()
