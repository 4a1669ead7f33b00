import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from hypomine import Channel, Network, Sensor, parse_instant
from hypomine.io.waveforms.miniseed import write_miniseed
from hypomine.io.waveforms.reading import read_waveforms
from hypomine.project.store import Project
from hypomine.signals.records import Record, Trace
from hypomine_app.locate.picking.envelope import envelope
from hypomine_app.locate.picking.readings import amplitude, peak_of, pick_text
from hypomine_app.state.locate.display import prepare
from hypomine_app.state.locate.search import matching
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
        x = round(ui.section.x_of(ui.session.current.pick(lane.sensor, "P").time, lane.sensor))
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
    assert ui.window.statusBar().currentMessage() == f"Undone: move the P pick at {moved.sensor}."
    ui.press("Ctrl+Shift+Z")
    assert pick_of(ui) == moved
    assert ui.window.statusBar().currentMessage().startswith("Redone: move the P pick")
    _, clock, sigma, *_ = pick_text(ui.window.bench).split()
    assert parse_instant(f"2024-03-04 {clock}") == pytest.approx(moved.time, abs=50_000)
    assert float(sigma[1:]) / 1e3 == pytest.approx(
        moved.uncertainty or ui.session.pick_error, abs=1e-5
    )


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
    assert ui.section.x_of(pick_of(ui, "S").time, lane.sensor) == pytest.approx(spot.x(), abs=1)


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
    order = ui.picker.order
    ui.press(*["Up"] * 6, *["P", "Down"] * 12)
    assert ui.picker.order == order
    ui.click(ui.sort_again)
    assert order != ui.picker.order == sorted(order, key=ui.locating.solution.distances.get)
    assert not ui.sort_again.isEnabled()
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
    view = ui.closeup
    ui.wheel(view, 300, 60, 3)
    span = view.span
    ui.press("Down", "Down")
    assert view.span == span
    assert view.area.left() < view.x_of(pick_of(ui).time) < view.area.center().x()
    ui.press("I")
    assert view.span == span / 2
    ui.press("Z")
    assert view.span > 1.3 * span


@pytest.mark.parametrize("filtered", [False, True])
def test_the_fit_is_of_exactly_the_shaded_samples(ui, filtered):
    view, raw = ui.closeup, ui.motion.fit
    if filtered:
        assert not ui.low.isEnabled()
        ui.press("F")
        assert ui.filter.isChecked()
        assert "10–200 Hz" in view.facts()
        ui.click(ui.low)
        ui.press("Ctrl+A", "1", "2", "Return")
        assert (ui.picker.band, ui.session.current.name) == ((12, 200), "E001")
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
    ui.session.change_settings("try another method", method="times")
    ui.settle()
    assert "does not use it" in panel.status.text()


def test_a_gap_is_named_and_shaded_and_takes_no_fit_and_no_pick(blank, demo):
    with Project.open(demo) as project:
        onset = project.events.get("E001").pick("T1", "P").time
        late = project.events.get("E001").pick("G03", "P").time + 20_000_000
    for path in (demo / "waveforms").glob("E001*"):
        pieces = []
        for trace in read_waveforms(path).pieces:
            spans = {
                "G03Z": [(late, trace.end)],
                "T1GP2": [(trace.start, onset + 1_500_000), (onset + 9_000_000, trace.end)],
            }.get(trace.sensor + trace.channel)
            pieces += map(trace.cropped, spans) if spans else [trace]
        write_miniseed(path, pieces)
    ui = blank.open(demo)
    box = ui.section.lane_box(ui.picker.order.index("T1"))
    ui.click(ui.section, 20, box.center().y())
    assert "T1 GP2 has a gap" in ui.problems.text()
    assert "crosses a gap" in ui.motion.reason
    assert len(ui.picker.signals) == 27

    before, view = ui.session.current, ui.closeup
    ui.hover(view, view.x_of(onset + 7_000_000), middle(view))
    ui.press("P")
    assert ui.session.current == before
    assert "T1 has no samples" in ui.window.statusBar().currentMessage()
    assert [lane.sensor for lane in ui.section.lanes if lane.note == "outside"] == ["G03"]
    assert ui.picker.warnings == ["Picked where the record has no samples: P at G03."]
    assert any(ui.picker.warnings[0] in each.text() for each in ui.origin.findChildren(QLabel))
    ui.click(ui.section, 20, ui.section.lane_box(ui.picker.order.index("G03")).center().y())
    edge, paper = view.x_of(late), ui.painted(view, theme().paper, 5)[view.header + 2]
    assert paper[view.gutter : round(edge) - 1].mean() < 0.05
    assert paper[round(edge) :].mean() > 0.5
    start = view.x_of(pick_of(ui).time)
    ui.drag(view, start, middle(view), round(edge - start) + 20)
    assert not ui.picker.warnings
    inside = pick_of(ui)
    ui.drag(view, view.x_of(inside.time), middle(view), -80)
    assert pick_of(ui) == inside


def test_the_picker_takes_the_whole_width_or_another_window_and_events_are_found(ui, demo):
    usual = ui.closeup.width()
    assert usual > 0.4 * ui.window.width()
    ui.press("W")
    assert ui.section.width() > 0.97 * ui.window.width()
    assert ui.summary.text().startswith("E001 · ")
    assert ui.summary.text().split(" · ")[1] in ui.origin.figures.text()
    ui.press("Ctrl+F", "2", "Return", "PgDown")
    assert [row[3] for row in ui.events.texts(3)] == ["E002", "E012", "E020"]
    assert (ui.session.current.name, ui.review.status.currentText()) == ("E012", "new")
    assert ui.closeup.width() == pytest.approx(usual, abs=3)
    ui.press("PgUp")
    ui.click(ui.review.confirm)
    assert ui.session.current.name == "E012"

    ui.windows.menu().actions()[2].trigger()
    ui.press("W")
    ui.closeup.window().resize(1000, 420)
    frame = ui.open(demo).closeup.window()
    assert frame is not ui.window
    assert (frame.isVisible(), frame.width(), ui.origin.isVisible()) == (True, 1000, False)
    frame.activateWindow()
    ui.qtbot.waitUntil(frame.isActiveWindow)
    sensor = ui.picker.sensor
    QTest.keyClick(frame, Qt.Key.Key_Down)
    assert ui.picker.sensor != sensor
    frame.close()
    ui.settle()
    assert ui.closeup.window() is ui.window
    assert ui.closeup.isVisible()


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("2024-02", [0, 1]),
        ("2024-02-29 23:59", [1]),
        ("7:", [0, 2]),
        ("2024-13", []),
        ("Mw > 1.5", [1]),
        ("<-0.5 north", [0]),
        ("BLAST", [2, 3]),
        ("b7", [3]),
        ("poor fit", [2]),
        ("flagged", [1, 2]),
    ],
)
def test_searching(text, rows):
    times = map(parse_instant, ["2024-02-01 07:00", "2024-02-29 23:59:59", "2024-03-01 07:59"])
    words = {
        "name": ["a", "b", "c", "B7"],
        "status": ["new"] * 4,
        "kind": ["tremor", "tremor", "blast", "blast"],
        "panel": ["North 2", "North 2", "", ""],
    }
    columns = {key: np.array(values, object) for key, values in words.items()}
    columns["flags"] = np.array([0, 64, 128, 0])
    columns["time"] = np.array([*times, None], float)
    columns["moment"] = 10 ** (9.1 + 1.5 * np.array([-1, 1.48, 1.4, np.nan]))
    assert matching(columns, text).tolist() == rows


@pytest.mark.parametrize(
    ("codes", "gain", "peak"),
    [
        ("Z", None, "1200 counts"),
        ("Z", -4e5, "3 mm/s"),
        ("ENZ", 1e8, "13 µm/s"),
        ("ENZ", None, "1300 counts"),
    ],
)
def test_amplitudes_are_in_the_units_that_the_gains_allow(codes, gain, peak):
    axes, sizes = {"E": (90, 0), "N": (0, 0), "Z": (0, 90)}, {"E": 300, "N": -400, "Z": 1200}
    sensor = Sensor("A", 0, 0, 0, channels=[Channel(c, *axes[c], gain=gain) for c in codes])
    pulse = np.eye(100)[50]
    record = Record({"A": tuple(Trace("A", c, 10**18, 1e3, 70 + sizes[c] * pulse) for c in codes)})
    signal = prepare(record, Network([sensor]), 10**18, None)["A"]
    assert amplitude(peak_of(signal.traces), signal.unit) == peak


def test_samples_that_are_not_whole_are_no_counts():
    record = Record({"A": (Trace("A", "Z", 10**18, 1e3, 6e-5 * np.eye(100)[50]),)})
    signal = prepare(record, Network([Sensor("A", 0, 0, 0)]), 10**18, None)["A"]
    assert amplitude(peak_of(signal.traces), signal.unit) == "6e−5 (unit not known)"


def test_the_envelope_keeps_every_spike():
    samples = np.zeros(20_000)
    samples[[777, 12_345]] = 5, -7
    positions, values = envelope(samples, 0, 20_000, 500)
    assert len(values) <= 1100
    assert (values.max(), values.min()) == (5, -7)
    assert positions[values.argmax()] == pytest.approx(777, abs=20)
