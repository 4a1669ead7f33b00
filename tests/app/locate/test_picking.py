import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from hypomine.io.waveforms.miniseed import write_miniseed
from hypomine.io.waveforms.reading import read_waveforms
from hypomine.project.store import Project
from hypomine_app.locate.picking.envelope import envelope
from hypomine_app.widgets.theme import theme
from support import angle_between_lines


def pick_of(ui, phase="P"):
    return ui.session.current.pick(ui.picker.sensor, phase)


def middle(view):
    return view.area.center().y() + 9


def test_traces_are_drawn_in_order_of_distance_with_their_picks(ui):
    distances = [ui.locating.solution.distances[lane.sensor] for lane in ui.section.lanes]
    assert len(distances) == 27
    assert distances == sorted(distances)
    ink, marks = ui.painted(ui.section, theme().ink, 90), ui.painted(ui.section, theme().p)
    for lane, box in ui.section.shown_lanes():
        x = round(ui.section.x_of(ui.session.current.pick(lane.sensor, "P").time))
        assert marks[round(box.center().y()), x - 1 : x + 1].any()
        assert ink[round(box.top()) : round(box.bottom()), x:].sum() > 100
    assert ui.painted(ui.section, theme().s, 70).sum() > 27


def test_a_dragged_pick_moves_the_origin_is_saved_and_is_one_undo(ui, demo):
    before, origin, view = pick_of(ui), ui.locating.origin, ui.closeup
    ui.drag(view, view.x_of(before.time), middle(view), 40)
    moved = pick_of(ui)
    assert view.x_of(moved.time) == pytest.approx(view.x_of(before.time) + 40, abs=0.5)
    assert ui.locating.origin.position != origin.position
    with Project.open(demo) as other:
        assert other.events.get("E001").pick(moved.sensor, "P") == moved
        assert sum(each.draft for each in other.origins.of("E001")) == 1
    ui.press("Ctrl+Z")
    assert (pick_of(ui), ui.locating.origin) == (before, origin)
    ui.press("Ctrl+Shift+Z")
    assert pick_of(ui) == moved


def test_picks_by_mouse(ui):
    view = ui.closeup
    x = view.area.right() - 40
    ui.click(view, x, middle(view), Qt.KeyboardModifier.ShiftModifier)
    assert view.x_of(pick_of(ui, "S").time) == pytest.approx(x, abs=1)
    lane, box = ui.section.shown_lanes()[8]
    spot = QPoint(round(box.right()) - 30, round(box.center().y()))
    ui.click(ui.section, *spot.toTuple())
    assert (ui.picker.sensor, pick_of(ui, "S")) == (lane.sensor, None)
    QTest.mouseDClick(ui.section, Qt.MouseButton.LeftButton, pos=spot)
    assert ui.section.x_of(pick_of(ui, "S").time) == pytest.approx(spot.x(), abs=1)


def test_picks_by_keys(ui):
    view, rate = ui.closeup, ui.closeup.lanes[0].traces[0].rate
    ui.hover(view, view.area.right() - 50, middle(view))
    ui.press("S")
    placed = pick_of(ui, "S").time
    assert view.x_of(placed) == pytest.approx(view.area.right() - 50, abs=1)
    ui.press("Right", "Shift+Left")
    assert pick_of(ui, "S").time - placed == -9e9 / rate
    ui.press("Del")
    assert pick_of(ui, "S") is None
    assert pick_of(ui, "P") is not None


def test_an_unpicked_event_is_located_as_its_picks_come(ui):
    ui.click_row(ui.events, 5)
    assert "Too few" in ui.origin.verdict.text()
    ui.choose(ui.origin.method, "times")
    ui.press(*["Up"] * 6, *["P", "Down"] * 12)
    assert len(ui.locating.origin.arrivals) >= 10
    assert np.hypot(*np.subtract(ui.locating.origin.position, ui.locating.truth.position)[:2]) < 100


def test_undo_returns_to_the_event_that_was_edited(ui):
    before = ui.session.current
    ui.press("Right", "PgDown")
    assert ui.session.current.name == "E002"
    ui.press("Ctrl+Z")
    assert ui.session.current == before


def test_zoom_pan_and_gain(ui):
    view = ui.section
    x, y = view.area.right() - 60, view.area.top() + 5
    instant, span = view.instant_at(x), view.span
    ui.wheel(view, x, y, 2)
    assert view.span < 0.7 * span
    assert view.x_of(instant) == pytest.approx(x, abs=0.01)
    ui.drag(view, x, y, -50)
    assert view.x_of(instant) == pytest.approx(x - 50, abs=0.01)
    ink = ui.painted(view, theme().ink, 120).sum()
    ui.press("+", "+", "+")
    assert ui.painted(view, theme().ink, 120).sum() > 1.1 * ink


@pytest.mark.parametrize("filtered", [False, True])
def test_the_fit_is_of_exactly_the_shaded_samples(ui, filtered):
    view, raw = ui.closeup, ui.motion.fit
    if filtered:
        ui.press("F")
        assert not np.allclose(ui.motion.fit.motion[:, :3], raw.motion[:, :3], rtol=0.05)
        assert "another filter" in view.window().locate.picking.motion.status.text()
    ui.drag(view, view.window_edges()[1] + 2, view.area.top() - 5, 45)
    ui.drag(view, view.window_edges()[0] - 2, view.area.top() - 5, 9)
    row = ui.pixels(view)[round(view.area.bottom()) - 2]
    shade = np.flatnonzero((row[:, 1] > row[:, 0] + 8) & (row[:, 1] > row[:, 2]))
    traces = [lane.traces[0] for lane in view.lanes]
    shaded = traces[0].between(view.instant_at(shade[0] + 1), view.instant_at(shade[-1]))
    samples = np.array([trace.samples[shaded] for trace in traces])
    fit = ui.motion.fit
    assert samples.shape == fit.motion.shape
    assert samples.shape[1] > raw.motion.shape[1]
    assert np.ptp(samples - fit.motion, axis=1).max() < 1e-6
    assert angle_between_lines(np.linalg.svd(fit.motion)[0][:, 0], fit.direction.line) < 1e-4
    assert ui.session.current.direction(ui.picker.sensor) == fit.direction


def test_a_direction_is_dropped_and_accepted(ui):
    panel = ui.window.locate.picking.motion
    assert ui.painted(panel.hodogram, theme().direction, 60).sum() > 60
    assert panel.status.text() == "Used in the location."
    ui.click(panel.drop)
    assert len(ui.locating.origin.directions) == 2
    ui.press("A")
    assert len(ui.locating.origin.directions) == 3
    ui.click(panel.azimuth_only, 8, panel.azimuth_only.height() / 2)
    assert ui.session.current.direction(ui.picker.sensor).azimuth_only


def test_a_gap_is_named_and_a_fit_across_it_is_refused(blank, demo):
    path = demo / "waveforms" / "E001.mseed"
    with Project.open(demo) as project:
        onset = project.events.get("E001").pick("T1", "P").time
    pieces = []
    for trace in read_waveforms(path).pieces:
        spans = [(trace.start, onset + 1_500_000), (onset + 9_000_000, trace.end)]
        pieces += map(trace.cropped, spans) if trace.channel + trace.sensor == "GP2T1" else [trace]
    write_miniseed(path, pieces)
    ui = blank.open(demo)
    box = ui.section.lane_box(ui.picker.order.index("T1"))
    ui.click(ui.section, 20, box.center().y())
    assert "T1 GP2 has a gap" in ui.problems.text()
    assert "crosses a gap" in ui.motion.reason
    assert len(ui.picker.signals) == 27


def test_the_envelope_keeps_every_spike():
    samples = np.zeros(20_000)
    samples[[777, 12_345]] = 5, -7
    positions, values = envelope(samples, 0, 20_000, 500)
    assert len(values) <= 1100
    assert (values.max(), values.min()) == (5, -7)
    assert positions[values.argmax()] == pytest.approx(777, abs=20)
