"""An analyst's round of one event: suggestions, the pick's details, the views, and its history."""

import math
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QInputDialog

from hypomine import Channel, Event, Network, Origin, Pick
from hypomine.events.flags import Flag
from hypomine.events.review import Review
from hypomine.instants import after
from hypomine.io.waveforms.miniseed import write_miniseed
from hypomine.project.blasting import BlastingTimes
from hypomine.project.store import Project
from hypomine.signals.records import Trace
from hypomine.synthetic.waveforms import wavelet
from hypomine.workflows.intake.importing import import_files
from hypomine_app.locate.picking.readings import pick_text
from hypomine_app.setup.blasting import BlastingDialog
from hypomine_app.widgets.theme import theme
from hypomine_app.window.report_preview import ReportPreview
from hypomine_app.window.shortcuts import ShortcutDialog
from support import ROCK, T0, network_at


def tab(ui, title):
    return ui.turn_to(ui.origin.tabs, title)


def test_an_unpicked_event_is_reviewed_by_keyboard_alone(ui):
    ui.press(*["PgDown"] * 5)
    name, truth = ui.session.current.name, ui.locating.truth
    assert not ui.session.current.picks
    assert len(ui.picker.suggested) > 27
    ui.press("Shift+G", "Shift+A", "Down", "]", "Return")
    project = ui.session.project
    stored = project.origins.preferred(name)
    assert (project.events.review(name).status, stored.draft) == ("reviewed", False)
    assert len(stored.origin.directions) == 3
    assert math.dist(stored.origin.position, truth.position) < 40
    assert ui.session.current.name == "E007"


def test_suggestions_never_replace_a_pick(ui):
    before = ui.session.current.picks
    ui.press("Shift+G")
    after_ = ui.session.current.picks
    assert after_[: len(before)] == before
    assert {pick.phase for pick in after_[len(before) :]} == {"S"}


def test_a_pick_and_its_uncertainty_are_one_gesture_and_widening_never_moves_it(ui):
    view = ui.closeup
    ui.press("Del")
    x, y = view.area.center().x(), view.area.center().y()
    ui.drag(view, x, y, 2, 30)
    placed = ui.picker.pick
    assert view.x_of(placed.time) == pytest.approx(x, abs=1)
    assert view.x_of(after(placed.time, placed.uncertainty)) == pytest.approx(x + 30, abs=1.5)
    ui.drag(view, x, y, 9, -50)
    ui.press("[", "U")
    assert (ui.picker.pick.time, ui.picker.pick.polarity) == (placed.time, 1)
    assert ui.picker.pick.uncertainty == pytest.approx(placed.uncertainty * 50 / 30 / 1.5, rel=0.02)
    ui.press(*["Ctrl+Z"] * 4)
    assert ui.picker.pick is None


def test_aligning_and_sorting(ui):
    layouts, event = ui.layouts, ui.session.current
    ui.choose(layouts["align"], "On P")
    places = [ui.section.x_of(pick.time, pick.sensor) for pick in event.picks]
    assert np.ptp(places) < 0.01
    marks = ui.painted(ui.section, theme().p)[:, round(places[0]) - 1 : round(places[0]) + 1]
    assert marks.any(axis=1).sum() > 0.8 * ui.section.area.height()
    ui.choose(layouts["sort"], "By name")
    assert ui.picker.order == sorted(ui.picker.order)
    ui.choose(layouts["sort"], "By residual")
    assert (
        ui.picker.order[0] == max(ui.locating.origin.arrivals, key=lambda a: abs(a.residual)).sensor
    )


def test_the_three_frames(ui):
    ui.choose(ui.components, "As recorded")
    assert [lane.label for lane in ui.closeup.lanes] == ["GP1", "GP2", "GP3"]
    ui.choose(ui.components, "Along ray")
    traces = [lane.traces[0] for lane in ui.closeup.lanes]
    sh, sv, along = (
        np.abs(t.samples[t.between(*ui.motion.window)] - t.offset).max() for t in traces
    )
    assert along > 5 * max(sh, sv)


@pytest.fixture
def long_record(tmp_path):
    """Five downward-pointing geophones, two tremors, mains hum, one clipped and one dead."""
    places = np.random.default_rng(0).uniform(-300, 300, (6, 3)) - [0, 0, 1000]
    network = Network(replace(s, channels=(Channel("Z", 0, 90),)) for s in network_at(places))
    times, rng, traces = np.arange(20_000) / 1000, np.random.default_rng(1), []
    for i, sensor in enumerate(network):
        lag = math.dist(sensor.position, (0, 0, -1000)) / 5000
        samples = sum(-9000 * wavelet(times - start - lag, 90) for start in (5, 13))
        samples += rng.normal(0, 20, len(times)) + 100 * np.sin(2 * np.pi * 50 * times)
        samples = {4: samples.clip(-2500, 2500), 5: 0 * samples}.get(i, samples)
        traces.append(Trace(sensor.name, "Z", T0, 1000.0, samples))
    write_miniseed(tmp_path / "day.mseed", traces)
    with Project.create(tmp_path / "p", network, ROCK) as project:
        import_files(project, [tmp_path / "day.mseed"])
    return tmp_path / "p"


def test_faults_the_notch_the_spectrum_and_a_channel_that_points_down(blank, long_record):
    ui = blank.open(long_record)
    assert {lane.sensor: lane.note for lane in ui.section.lanes if lane.alarm} == {
        "G5": "clipped",
        "G6": "dead",
    }
    samples = ui.picker.shown("G1")[0].samples
    assert samples.max() > 1.3 * -samples.min()
    ui.choose(ui.notch, "Notch 50 Hz")
    assert ui.picker.shown("G1")[0].samples[1000:4000].std() < 0.35 * samples[1000:4000].std()
    ui.choose(ui.notch, "No notch")
    ui.picker.select("G1")
    ui.closeup.look_at(T0, 2.0)
    ui.detail.setCurrentIndex(1)
    hertz, decibels = ui.spectrum.plot.listDataItems()[0].getOriginalDataset()
    assert hertz[decibels.argmax()] == pytest.approx(50, abs=1)


def test_a_long_record_is_cut_into_events(blank, long_record):
    ui = blank.open(long_record)
    ui.window.commands["cut"].trigger()
    ui.settle()
    assert [each.name for each in ui.session.summaries] == ["day", "day-001", "day-002"]
    ui.press("PgDown", "Shift+G")
    assert ui.locating.origin.time == pytest.approx(after(T0, 13), abs=20e6)

    ui.session.select("day")
    ui.settle()
    assert "holds another event" in ui.problems.text()
    ui.picker.select("G1")
    ui.press("G")
    first = ui.picker.pick.time
    ui.press("C")
    assert ui.picker.pick.time > first
    ui.press("Shift+C")
    assert ui.picker.pick.time == pytest.approx(first, abs=1e5)
    ui.press("Shift+E")
    assert ui.session.current.name == "day-2"
    assert abs(ui.locating.origin.time - first) > 5e9
    assert ui.picker.record.traces
    ui.press("Ctrl+Z")
    assert "day-2" not in ui.session.project.events


def test_undoing_a_cut_never_removes_another_programs_work(blank, long_record):
    ui = blank.open(long_record)
    with Project.open(long_record) as other:
        for work in (
            lambda: other.events.set_review("day-002", Review(comment="theirs")),
            lambda: other.origins.add("day-002", Origin("imported", 1, 2, -900)),
            lambda: other.events.change(Event("day-002"), Event("day-002", (Pick("G1", "P", T0),))),
            None,
        ):
            ui.session.select("day")
            ui.window.commands["cut"].trigger()
            ui.settle()
            if work:
                work()
            ui.session.history.undo()
            assert ("day-001" in other.events, "day-002" in other.events) == (bool(work),) * 2
            if work:
                assert "day-002 was changed meanwhile" in ui.window.banner.message.text()
                other.events.remove("day-001")
                other.events.remove("day-002")


def test_switching_off_keeps_the_table_the_rays_the_counts_and_the_solution_together(ui):
    name, table = ui.picker.sensor, tab(ui, "Arrivals")
    ui.press("X")
    place = [row[1:3] for row in table.texts()].index([name, "dir"])
    ui.click_row(table, place)
    assert (
        table.model().index(place, 0).data(Qt.ItemDataRole.CheckStateRole)
        == Qt.CheckState.Unchecked
    )
    solution = ui.scene.content.solution
    assert [row[1] for row in table.texts() if row[5] == "off"] == [name, name]
    assert (len(solution.rays), len(solution.back_rays), len(solution.origin.arrivals)) == (
        26,
        4,
        26,
    )
    assert ui.events.texts()[0][2] == "26"
    assert "26 sensors · gap" in ui.origin.figures.text()
    assert "26/27 picks, 2/3 directions used" in ui.origin.figures.text()


def test_a_click_on_a_residual_selects_its_sensor_and_wadati_gives_the_velocity_ratio(ui):
    plots = tab(ui, "Plots")
    spot = max(plots.points.points(), key=lambda each: each.pos().x())
    pixel = plots.plot.mapFromScene(plots.plot.getViewBox().mapViewToScene(spot.pos()))
    ui.click(plots.plot.viewport(), *pixel.toTuple())
    assert ui.picker.sensor == ui.picker.order[-1]
    ui.press("Shift+G")
    ui.choose(plots.kind, "Wadati")
    assert float(plots.note.text().split()[-1]) == pytest.approx(3**0.5, abs=0.04)


def test_the_history_compares_origins_and_goes_back(ui):
    first, picks = ui.locating.origin, ui.session.current
    ui.press("Shift+Right", "K")
    moved = ui.session.current
    history = tab(ui, "History")
    assert len(history.table.texts()) == 2
    ui.click_row(history.table, 0)
    assert f"differ in P at {ui.picker.sensor}" in history.note.text()
    assert history.table.texts()[0][3:6] == ["27", f"{first.rms * 1e3:.1f}", "43"]
    assert ui.scene.content.pair["Origin 1"].position == first.position
    assert ui.scene.camera.reach < 100
    ui.click(history.go_back)
    assert (ui.locating.origin, ui.session.current) == (first, picks)
    ui.press("Ctrl+Z")
    assert ui.session.current == moved


def test_a_comment_stays_with_its_event_as_plain_text(ui):
    field = ui.review.texts["comment"]
    ui.click(field)
    QTest.keyClicks(field, "<b>Roof</b> & ribs")
    ui.click_row(ui.events, 1)
    ui.choose(ui.review.kind, "blast")
    reviews = ui.session.project.events.reviews()
    assert (reviews["E001"].comment, reviews["E002"].comment) == ("<b>Roof</b> & ribs", "")
    assert (ui.session.current.name, reviews["E002"].kind) == ("E002", "blast")
    assert reviews["E001"].status == "new"


def test_a_key_can_be_changed_but_not_to_one_in_use(ui):
    ui.press("F1")
    dialog = ui.window.findChild(ShortcutDialog)
    for key in ("K", "J"):
        QTest.keySequence(dialog.fields["next_event"], QKeySequence(key))
        assert ("taken" in dialog.problem.text()) == (key == "K")
    dialog.close()
    ui.press("J", "PgDown")
    assert ui.session.current.name == "E002"


@pytest.mark.opengl
def test_the_dark_theme_keeps_the_event_and_its_undo(ui):
    before = ui.session.current
    ui.press("Right")
    ui.window.commands["theme"].trigger()
    ui.settle()
    for view in (ui.section, ui.closeup, ui.scene.glass):
        assert 15 < ui.pixels(view).mean() < 80
    ui.press("Ctrl+Z")
    assert ui.session.current == before


def test_the_layout_is_remembered(ui, demo):
    handle = ui.panels["Events"].parent().handle(1)
    ui.drag(handle, 0, 100, 40)
    width = ui.events.width()
    ui.press("Ctrl+W")
    assert ui.open(demo).events.width() == pytest.approx(width, abs=3)


@pytest.mark.opengl
def test_a_picture_and_a_report(ui, tmp_path, monkeypatch):
    monkeypatch.setattr(QInputDialog, "getItem", lambda *_, **__: ("3D view", True))
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "out"), ""))
    ui.press("Ctrl+Shift+S", "Ctrl+P")
    preview = ui.window.findChild(ReportPreview)
    preview.analyst.selectAll()
    QTest.keyClicks(preview.analyst, "Night shift")
    assert not preview.save.isEnabled()
    ui.qtbot.waitUntil(preview.save.isEnabled, timeout=60_000)
    assert ("Analyst", "Night shift") in preview._contents.report.facts["Review"]
    assert len(preview.pages) == 3
    ui.click(preview.save)
    ui.qtbot.waitUntil((tmp_path / "out.pdf").exists, timeout=60_000)
    picture = QImage(str(tmp_path / "out.png"))
    assert picture.size() == ui.scene.glass.size()
    assert len({picture.pixel(x, picture.height() // 2) for x in range(picture.width())}) > 20
    assert (tmp_path / "out.pdf").read_bytes().startswith(b"%PDF")


def test_the_queue_leads_with_flagged_events_and_a_review_follows_its_origin(ui):
    session, events = ui.session, ui.session.project.events
    minute = events.summary("E004").time // (60 * 10**9) % 1440
    ui.window.commands["blasting"].trigger()
    dialog = ui.window.findChild(BlastingDialog)
    QTest.keyClicks(dialog.times, str(BlastingTimes(((minute, minute + 1),))))
    QTest.keyClick(dialog.times, Qt.Key.Key_Return)
    events.propose("E003", "noise", Flag.SIMULTANEOUS, Flag.SIMULTANEOUS)
    session.reload()
    ahead = {
        row[3]: why for i, row in enumerate(ui.events.texts()) if (why := ui.events.reasons_at(i))
    }
    assert list(ahead) == [row[3] for row in ui.events.texts(len(ahead))]
    assert ahead["E004"] == "⚑ blasting time"
    assert list(ahead.items())[-1] == ("E003", "⚑ noise? simultaneous")
    ui.window.activateWindow()
    for name in ahead:
        ui.press("Q")
        assert session.current.name == name
    assert "noise" in ui.origin.verdict.text()

    session.select("E006")
    ui.press("Shift+G")
    assert ui.locating.stored.automatic
    assert "automatic" in pick_text(ui.window.bench)
    ui.press("Return", "PgUp")
    assert (session.review.status, ui.locating.stored.automatic) == ("reviewed", False)
    ui.press("Right")
    assert session.review.status == ui.review.status.currentText() == "new"
    assert [pick for pick in session.current.picks if not pick.automatic] == [ui.picker.pick]
    ui.press("Ctrl+Z")
    assert session.review.status == "reviewed"
