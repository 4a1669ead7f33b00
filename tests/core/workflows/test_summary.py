"""A period's summary, and the large events that wait to be acknowledged."""

import time
from dataclasses import replace

import numpy as np
import pytest

import hypomine
from hypomine import Conventions, Event, HypomineError, Origin, Pick, parse_instant
from hypomine.events.flags import Flag
from hypomine.events.origins import Arrival
from hypomine.events.review import Review
from hypomine.instants import DAY, SECOND
from hypomine.io.waveforms.miniseed import write_miniseed
from hypomine.mine.plan import PlanLayer
from hypomine.project.store import Project
from hypomine.signals.records import Trace
from hypomine.workflows.intake.importing import import_files
from hypomine.workflows.summary.contents import summary_of
from hypomine.workflows.summary.panels import panels_of
from hypomine.workflows.summary.periods import MineClock, read_shifts
from support import ROCK, cloud

HOUR = 3600 * SECOND
# 22:00 in Warsaw, in winter.
NIGHT = parse_instant("2024-02-20T21:00Z")
SHIFT = "2024-02-20 22:00", "2024-02-21 06:00"


def square(west, side=100, up=-900):
    corners = (0, 0), (side, 0), (side, side), (0, side), (0, 0)
    return np.array([(west + east, north, up) for east, north in corners], float)


@pytest.fixture
def project(tmp_path):
    conventions = Conventions(time_zone="Europe/Warsaw")
    with Project.create(tmp_path / "mine", cloud(), ROCK, conventions) as mine:
        yield mine


def add(project, instant, east=50, picks=(), origin=None, **review):
    name = f"E{len(project.events)}"
    project.events.add(Event(name, picks), instant)
    project.origins.add(name, Origin("joint", east, 50, -880, instant, **origin or {}))
    project.events.set_review(name, Review(**review))
    return name


def words(summary):
    return " ".join(text.get_text() for page in summary.figures() for text in page.texts)


def test_a_night_is_set_against_earlier_nights_by_panel(project, command, tmp_path):
    project.plans.add([PlanLayer("plan", "Panels", (square(0), square(200)), False)])
    with project.transaction():
        add(project, NIGHT - 7 * DAY - HOUR)
        for day, count in enumerate((1, 2, 2, 3, 3, 4, 6), 1):
            for _ in range(count):
                add(project, NIGHT - day * DAY + HOUR, panel="G-7", energy=1e3)
            add(project, NIGHT - day * DAY + HOUR, 250, energy=1e3)
            add(project, NIGHT - day * DAY + 12 * HOUR, energy=1e9)
        add(project, NIGHT, energy=1e3, status="reviewed")
        add(project, NIGHT + HOUR, 250, energy=10**7.8)
        project.events.propose(add(project, NIGHT + HOUR, 250), "tremor", Flag.FEW_PICKS, 0)
        add(project, NIGHT + HOUR, 900, energy=2e3)
        for apart in ({"kind": "blast"}, {"kind": "noise"}, {"status": "rejected"}):
            add(project, NIGHT + HOUR, energy=1e10, **apart)
        add(project, NIGHT + 8 * HOUR, energy=1e10)
    summary = summary_of(project, *SHIFT)
    panels = summary.activity.by_panel
    assert {name: x.count for name, x in panels.items()} == {"G-7": 1, "Outline 2": 2, "": 1}
    assert panels["G-7"].usual_count == (3, 1, 6)
    assert panels["G-7"].usual_energy == (3e3, 1e3, 6e3)
    assert summary.sheet.verdict == (
        "4 tremors released 6.3 × 10⁷ J: more energy than in any of the 7 periods before. The "
        "largest was M 2.0, on 2024-02-20 23:00:00, in Outline 2. Above the usual range: Outline "
        "2, outside the panels. 5 events are not yet reviewed."
    )
    text = words(summary)
    assert "1 blast, 1 noise event, 1 rejected event" in text
    assert "1 with no energy" in text
    assert "Tremor, proposed Few picks" in text
    assert "safe" not in text
    assert "too little history" in words(summary_of(project, "2024-02-16", "2024-02-16"))

    file, ends = tmp_path / "night.pdf", ("--from", "2024-02-20T21:00Z", "--to", SHIFT[1])
    found = command("summary", project.folder, file, *ends, "--json").json
    assert (found["tremors"], found["blasts"], found["unreviewed"]) == (4, 1, 5)
    assert found["energy"] == pytest.approx(10**7.8 + 3e3)
    assert file.read_bytes().startswith(b"%PDF")


def test_an_empty_period_is_one_plain_page_and_a_bad_one_is_refused(project, command, tmp_path):
    said = hypomine.Project(project.folder).summary(tmp_path / "none.pdf")
    assert said.startswith("No events are in the project for this period.")
    add(project, NIGHT - HOUR)
    summary = summary_of(project, *SHIFT)
    assert len(summary.figures()) == 1
    assert "nearest event before it was on 2024-02-20 21:00:00" in words(summary)
    for options, cause in (
        (("--from", SHIFT[1], "--to", SHIFT[0]), "must end after it begins"),
        (("--from", "last night"), "'last night' is not a date"),
        (("--to", "2024-10-27 02:30"), "came twice"),
    ):
        result = command("summary", project.folder, tmp_path / "bad.pdf", *options)
        assert (result.status, cause in result.err) == (2, True)
    assert not (tmp_path / "bad.pdf").exists()


def test_shifts_keep_the_mines_hours_when_the_clocks_change():
    clock = MineClock("Europe/Warsaw", read_shifts("6, 14.00; 22:00"))
    night = clock.around("shift", parse_instant("2024-03-31T01:30Z"))
    assert night == (parse_instant("2024-03-30T21:00Z"), parse_instant("2024-03-31T04:00Z"))
    assert clock.before(night, 0)[0] == (night[0] - DAY, night[0] - DAY + 8 * HOUR)
    week, month = (list(map(clock.text, clock.around(x, night[0]))) for x in ("week", "month"))
    assert week == ["2024-03-25 06:00", "2024-04-01 06:00"]
    assert month == ["2024-03-01 06:00", "2024-04-01 06:00"]
    twice = parse_instant("2024-10-27T01:30Z")
    assert clock.read(clock.text(twice)) == twice
    with pytest.raises(HypomineError, match="'25:00' is not a time of day"):
        read_shifts("6, 25:00")


def test_an_event_takes_the_smallest_working_on_its_own_level():
    lines = {"District": square(0, 500), "Upper": square(0), "Lower": square(0, 90, -960)}
    lines |= {"Pillars": square(0, 60), "Road": square(0, 70)[:-1]}
    layers = [PlanLayer("plan", name, (line,), False) for name, line in lines.items()]
    places = [(50, 50, -890), (50, 50, -950), (300, 50, -890), (50, 50, 0), (np.nan,) * 3]
    found, _ = panels_of(np.array([""] * 5, object), np.array(places), layers, -900)
    assert found.tolist() == ["Upper", "Lower", "District", "", ""]


def test_silent_noisy_and_late_sensors_are_named(project, tmp_path):
    rng, names = np.random.default_rng(3), [sensor.name for sensor in project.network()]
    silent, stopped, late, noisy, loud, dead = names[:6]
    files = []
    with project.transaction():
        for number in range(-3, 24):
            instant, faulty = NIGHT + (number + 0.5 > 0) * HOUR + number * 600 * SECOND, number >= 0
            lost = [silent] * faulty + [stopped] * (number >= 14)
            heard = [name for name in names if name not in lost]
            lags = {name: rng.normal(0.012 * (name == late), 0.001) for name in heard}
            origin = {
                "arrivals": tuple(Arrival(name, "P", lags[name], 1.0) for name in heard),
                "figures": {"clock_offsets": {"panel": 2 + number / 100, "sound": 0.0004}},
            }
            add(project, instant, picks=[Pick(x, "P", instant) for x in heard], origin=origin)
            if number < 3:
                scale = {noisy: 400 if faulty else 100, loud: 900, dead: 100 * (not faulty)}
                samples = {x: rng.normal(0, scale.get(x, 100), 400).round() for x in names}
                # A strong arrival is no noise.
                samples[late][200:] *= 50 if faulty else 1
                files.append(tmp_path / f"{number}.mseed")
                traces = [Trace(x, "Z", instant - SECOND, 200.0, samples[x]) for x in names]
                write_miniseed(files[-1], traces)
    import_files(project, files)
    summary = summary_of(project, *SHIFT)
    health = summary.health
    assert (health.silent, health.dead) == ([silent], [f"{dead} Z"])
    assert health.stopped == {stopped: NIGHT + HOUR + 13 * 600 * SECOND}
    assert health.late == {late: pytest.approx(0.012, abs=0.001)}
    assert health.noisy == {noisy: (pytest.approx(4, rel=0.2), True)}
    assert health.clocks == {"panel": pytest.approx((2.115, 2, 2.23))}
    assert "That of panel was 2.1150 s late" in words(summary)
    # With no earlier records, only the other sensors are left to compare with.
    early = summary_of(project, None, SHIFT[0]).health
    assert early.noisy == {loud: (pytest.approx(9, rel=0.2), False)}
    assert (early.silent, early.stopped, early.late) == ([], {}, {})


def test_a_large_event_stays_raised_and_an_old_catalogue_raises_none(project, tmp_path):
    measured = {"moment": 1e13, "moment_source": "measured"}
    add(project, NIGHT, **measured)
    assert project.alarm.raised() == []
    project.alarm.set(2.5)
    rows = [f"old{day},2024-03-{day:02d}T00:00Z,0,0,-900,1e10" for day in range(1, 30)]
    fresh = hypomine.format_instant(time.time_ns() - HOUR)
    rows = ["event,time,east,north,up,energy", *rows, f"fresh,{fresh},0,0,-900,1e10"]
    (tmp_path / "catalogue.csv").write_text("\n".join(rows))
    import_files(project, [tmp_path / "catalogue.csv"])
    large = add(project, NIGHT + HOUR, **measured)
    add(project, NIGHT + HOUR, kind="noise", **measured)
    add(project, NIGHT + HOUR, moment=1e12, moment_source="measured", energy=1e10)
    assert sorted(project.alarm.raised()) == [large, "fresh"]
    project.events.set_review(large, replace(project.events.review(large), moment=1e9))
    project.alarm.acknowledge(["fresh"])
    with Project.open(project.folder) as again:
        assert again.alarm.raised() == [large]
