"""Editing sensors, channels and layers with the keyboard and the mouse."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QWidget

from hypomine import Conventions, Layer, LayeredModel, Network, Sensor, parse_instant
from hypomine.events.observations import Direction, Event, Pick
from hypomine.instants import DAY
from hypomine.mine.grid import Axes
from hypomine.mine.sensors import Channel
from hypomine.project.store import Project
from hypomine.velocity.grid import VelocityGrid
from hypomine.velocity.surface import Surface
from hypomine.workflows.revision import correction_between
from hypomine_app.setup.mine.editor import MineEditor
from hypomine_app.setup.mine.rows import channel_rows, read_channels, read_sensors, sensor_rows
from hypomine_app.state.session import Session
from hypomine_app.widgets.cells import rounded_text
from support import box_void

MOVED = parse_instant("2024-03-05T06:00:00.123456789Z")


def wired(turn):
    return Channel("E", 90 + turn, 0), Channel("N", turn, 0), Channel("Z", 0, -90)


NETWORK = Network(
    [
        Sensor("T1", 0.1 + 0.2, 200, -900, 3, None, MOVED, wired(0)),
        Sensor("<b>G2", 500, 1e-7, -1000 / 3, 1, end=parse_instant("2025-01-01")),
        Sensor("T1", 40, 260, -910, 3, MOVED, None, wired(20)),
        Sensor("T3", -300, 700, -950, 3, channels=wired(0), recorder="panel"),
    ]
)
MODEL = LayeredModel((Layer(0, 2000, None, "Sand"), Layer(-400.125, 5900, 3400, "Dolomite", 0.9)))


def event(name, time, window=True):
    direction = Direction("T1", 50, 10, window=(time, time + 1000) if window else None)
    return Event(name, (Pick("T1", "P", time), Pick("T3", "P", time + 5)), (direction,))


@pytest.fixture
def session(tmp_path):
    with Project.create(
        tmp_path / "p", NETWORK, MODEL, Conventions(Axes("north", "east", "down"))
    ) as project:
        project.events.add(event("early", MOVED - DAY))
        project.events.add(event("late", MOVED + DAY))
        project.events.add(event("imported", MOVED + 2 * DAY, window=False))
        yield Session(project)


@pytest.fixture
def edit(qtbot, light, session):
    parent = QWidget()
    qtbot.addWidget(parent)

    def opened(page="Sensors"):
        editor = MineEditor(parent, session, page)
        editor.show()
        editor.activateWindow()
        qtbot.waitUntil(editor.isActiveWindow)
        return editor

    return opened


def click(widget):
    QTest.mouseClick(widget, Qt.MouseButton.LeftButton)


def press(key):
    QTest.keySequence(QApplication.focusWidget(), QKeySequence(key))


def choose(grid, row, column):
    grid.scrollTo(grid.model().index(row, column))
    at = grid.visualRect(grid.model().index(row, column)).center()
    QTest.mouseClick(grid.viewport(), Qt.MouseButton.LeftButton, pos=at)


def type_in(grid, row, column, text, enter=True):
    choose(grid, row, column)
    for letter in text:
        QTest.keyClicks(QApplication.focusWidget(), letter)
    if enter:
        press("Return")
        QTest.qWait(1)


def paste(grid, row, column, text):
    choose(grid, row, column)
    QApplication.clipboard().setText(text)
    press("Ctrl+V")


def turn_to(editor, page):
    bar = editor.tabs.tabBar()
    QTest.mouseClick(bar, Qt.MouseButton.LeftButton, pos=bar.tabRect(page).center())


def azimuths(session):
    return [each.directions[0].azimuth for each in session.project.events.all()]


def test_copying_every_table_onto_itself_changes_nothing(edit, session):
    editor = edit()
    assert editor.sensors.rows[3][:4] == ["T3", "700", "-300", "950"]
    assert editor.width() <= 1366
    assert editor.height() <= 700
    for page in range(3):
        turn_to(editor, page)
        for key in ("Ctrl+A", "Ctrl+C", "Del"):
            press(key)
        assert not any(map(any, editor.grid.rows))
        press("Ctrl+V")
    click(editor.ok)
    assert not editor.isVisible()
    assert session.history.undo_text is None


def test_edits_on_two_tabs_are_one_undoable_step(edit, session):
    editor = edit()
    type_in(editor.sensors, 3, 3, "960,5")
    press("Esc")
    assert editor.isVisible()
    assert editor.sensors.changes == {(3, 3): "950"}
    assert editor.summary.text() == "1 change: T3 moved 10 m down."
    turn_to(editor, 2)
    assert editor.layers.shown(1, 12) == "1.74"
    QTest.keyClicks(editor.name, "After the shots")
    type_in(editor.layers, 0, 1, "2100", enter=False)
    click(editor.ok)
    after = Network(replace(s, up=-960.5) if s.name == "T3" else s for s in NETWORK)
    assert (session.network, session.model.layers[0].vp) == (after, 2100)
    session.history.undo()
    assert (session.network, session.model, session.history.undo_text) == (NETWORK, MODEL, None)
    assert session.project.model_names() == {}
    session.history.redo()
    assert (session.network, session.model.layers[0].vp) == (after, 2100)
    assert session.project.model_names() == {2: "After the shots"}


def test_a_slip_must_be_confirmed_and_can_be_undone_in_the_tables(edit, session):
    editor = edit()
    type_in(editor.sensors, 3, 3, "-950", enter=False)
    click(editor.ok)
    assert editor.isVisible()
    for words in ("T3 by 950 m", "A large move: T3 moved 1900 m up"):
        assert words in editor.warning.text()
    type_in(editor.sensors, 3, 0, "T4")
    turn_to(editor, 2)
    type_in(editor.layers, 1, 0, "-0.4")
    assert "0.4 m thick in all" in editor.warning.text()
    press("Ctrl+Z")
    press("Ctrl+Z")
    assert editor.grid is editor.sensors
    assert editor.channels.rows[-1][0] == "T3"
    press("Ctrl+Z")
    assert (editor.sensors.changes, editor.summary.text(), editor.warning.text()) == ({}, "", "")
    press("Ctrl+Y")
    assert not editor.ok.isEnabled()
    editor.checked.click()
    click(editor.ok)
    assert session.network.at("T3", None).up == 950


def test_long_numbers_are_shown_short():
    cases = {"33.69006752597979": "33.69", "6.1e-15": "0", "90": "90", "1,5": "1,5", "x": "x"}
    assert {text: rounded_text(text, 4) for text in cases} == cases


@pytest.mark.parametrize(
    ("page", "row", "column", "text", "why"),
    [
        ("Sensors", 1, 1, "<i>12", "'<i>12' is not a number"),
        ("Sensors", 1, 4, "2", "1 or 3"),
        ("Sensors", 1, 0, "T3", "listed twice"),
        ("Sensors", 0, 6, "5/3/2024", "year first"),
        ("Channels", 0, 3, "91", "between -90 and 90"),
        ("Channels", 0, 7, "70", "fraction of critical"),
        ("Channels", 0, 0, "T9", "not in the sensor table"),
        ("Velocity model", 1, 0, "400", "not depths"),
        ("Velocity model", 1, 1, "5,900", "two things"),
        ("Velocity model", 1, 2, "6000", "below vp"),
    ],
)
def test_a_bad_cell_keeps_its_text_says_why_and_blocks_ok(edit, page, row, column, text, why):
    editor = edit(page)
    grid = editor.grid
    good = grid.rows[row][column]
    type_in(grid, row, column, text)
    (marked,) = grid.problems
    assert marked[1] == column
    assert grid.item(row, column).text() == text
    assert why in editor.problem.text()
    assert why[-8:] in grid.item(*marked).toolTip()
    assert "<i>" not in grid.item(*marked).toolTip()
    assert not editor.ok.isEnabled()
    type_in(grid, row, column, good, enter=bool(good))
    if not good:
        press("Del")
    assert editor.ok.isEnabled()
    assert not grid.item(*marked).toolTip()


def test_a_pasted_block_grows_the_table_and_follows_its_header(edit, session):
    editor = edit("Velocity model")
    paste(editor.layers, 1, 3, "1\t" * 10)
    assert "Nothing was pasted" in editor.problem.text()
    block = "Name\tTop (m)\tVp\tVs\r\nSalt\t-1,250\t4 500,5\t\r\nShale\t-700\t4000\t2200\r\n"
    paste(editor.layers, 1, 0, block)
    click(editor.ok)
    assert session.model.layers[1:] == (
        Layer(-1.25, 4500.5, None, "Salt", 0.9),
        Layer(-700, 4000, 2200, "Shale"),
    )


def test_a_dip_is_typed_one_step_away_and_undone(edit, session):
    editor = edit("Velocity model")
    grid = editor.layers
    assert grid.isColumnHidden(5)
    assert not editor.section.isVisible()
    editor.shaped.click()
    level = editor.section.grab().toImage()
    type_in(grid, 1, 5, "12")
    assert "needs its direction" in editor.problem.text()
    paste(grid, 1, 5, "gradient\tdip_direction\tdip\n0.3\t40\t10")
    assert list(grid.problems) == [(1, 4)]
    type_in(grid, 1, 7, "0")
    assert editor.section.grab().toImage() != level
    press("Ctrl+Z")
    assert not editor.ok.isEnabled()
    press("Ctrl+Y")
    click(editor.ok)
    place = {"at_east": 60, "at_north": 290}
    assert session.model.layers[1] == replace(MODEL.layers[1], dip=10, dip_direction=40, **place)


def test_what_cannot_be_typed_is_kept_and_a_void_is_removed(edit, session):
    seam = Surface([(-900, 0, -400), (900, 0, -450), (0, 900, -420)])
    layers = Layer(0, 3000), Layer(-420, 5000, surface=seam)
    voids = tuple(box_void((x, 0, -700), (x + 30, 30, -650), f"S{x}", start=MOVED) for x in (0, 90))
    grid = VelocityGrid((-900, -900, -1200), (1800, 1800, 1200), np.full((2, 2, 2), 1.1))
    model = LayeredModel(layers, grid=grid, voids=voids, spacing=50)
    session.use_model(model, "")
    editor = edit("Velocity model")
    type_in(editor.layers, 1, 1, "5100")
    choose(editor.layers, 1, 10)
    press("Del")
    assert "loses 1 surface" in editor.warning.text()
    press("Ctrl+Z")
    turn_to(editor, 3)
    assert editor.voids.rows[0][:2] == ["S0", "2024-03-05 06:00:00.123456789"]
    choose(editor.voids, 0, 0)
    click(editor.remove)
    type_in(editor.voids, 0, 2, "2024-06-01")
    click(editor.ok)
    kept = replace(voids[1], end=parse_instant("2024-06-02"))
    assert session.model == replace(
        model, layers=(layers[0], replace(layers[1], vp=5100)), voids=(kept,)
    )


def test_a_move_is_added_under_a_header_in_another_language(edit, session):
    editor = edit()
    type_in(editor.sensors, 3, 6, "2024-06-01")
    click(editor.add)
    paste(editor.sensors, 4, 0, "Czujnik\tPn\tWsch\tGł\tSkł\tOd\nT3\t1\t2\t3\t3\t2024-06-01 12:00")
    click(editor.ok)
    noon = parse_instant("2024-06-01 12:00")
    assert session.network.at("T3", noon - 1).up == -950
    assert session.network.at("T3", noon) == Sensor("T3", 2, 1, -3, 3, noon, None, wired(0))


@pytest.mark.parametrize("imported", [False, True])
def test_turning_one_period_turns_only_its_directions(edit, session, imported):
    editor = edit("Channels")
    type_in(editor.channels, 3, 2, "140")
    assert "E and N are not at right angles: 120.0°" in editor.verdict.text()
    type_in(editor.channels, 4, 2, "50")
    assert "right-handed" in editor.verdict.text()
    assert "1 direction will be turned" in editor.warning.text()
    if imported:
        editor.imported.setFocus()
        press("Space")
    click(editor.ok)
    assert azimuths(session) == pytest.approx([50, 80, 80 if imported else 50])
    assert [s.channels for s in session.network] == [wired(0), (), wired(50), wired(0)]
    session.history.undo()
    assert azimuths(session) == [50, 50, 50]


def test_a_reversed_channel_is_left_handed_and_a_flat_set_cannot_turn_directions(edit):
    editor = edit("Channels")
    type_in(editor.channels, 2, 3, "90")
    choose(editor.channels, 0, 0)
    assert "left-handed" in editor.verdict.text()
    type_in(editor.channels, 2, 3, "0")
    assert "cannot be turned" in editor.warning.text()


def test_a_correction_recovers_the_motion_through_oblique_channels_and_gains():
    true = Channel("GPZ", 10, -70, 2), Channel("GPE", 120, 5, -3), Channel("GPN", 15, 10, 1)
    motion = np.array([0.6, 0.0, 0.8])
    up, east, north = (each.gain * np.dot(each.axis, motion) for each in true)
    bare = Sensor("T", 0, 0, 0, 3)
    mended = correction_between(bare, replace(bare, channels=true)).matrix @ [east, north, up]
    assert mended / np.linalg.norm(mended) == pytest.approx(motion)


@pytest.mark.parametrize("rename", [False, True])
def test_losing_a_sensor_with_picks_warns_and_its_channels_follow(edit, session, rename):
    editor = edit()
    choose(editor.sensors, 1, 0)
    click(editor.remove)
    assert not editor.warning.isVisible()
    if rename:
        type_in(editor.sensors, 2, 0, "T4")
    else:
        choose(editor.sensors, 2, 0)
        click(editor.remove)
    assert "T3 (3 picks)" in editor.warning.text()
    click(editor.ok)
    assert [(s.name, s.channels) for s in session.network][2:] == [("T4", wired(0))] * rename


def test_a_slip_onto_another_name_leaves_the_channels_where_they_were(edit, session):
    editor = edit()
    for name in ("<b>G2", "T3"):
        type_in(editor.sensors, 3, 0, name)
    click(editor.ok)
    assert not editor.isVisible()
    assert session.network == NETWORK


def test_tables_are_loaded_and_a_bad_one_leaves_the_rows(edit, session, tmp_path, monkeypatch):
    editor, path = edit(), tmp_path / "table.csv"
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
    path.write_text("sensor,x,y,z\nT1,1,2,deep\n")
    click(editor.load)
    assert "row 2" in editor.problem.text()
    assert len(editor.sensors.rows) == 4
    tables = "sensor,x,y,z\nT1,1,2,3", "sensor,channel,azimuth,dip\nT1,Z,0,90", "top,vp_km_s\n5,4"
    for page, text in enumerate(tables):
        turn_to(editor, page)
        path.write_text(text)
        click(editor.load)
    assert "T1 will no longer differ by period" in editor.warning.text()
    editor.checked.click()
    click(editor.ok)
    assert list(session.network) == [Sensor("T1", 2, 1, -3, channels=(Channel("Z", 0, 90),))]
    assert session.model.layers == (Layer(5, 4000),)


def test_a_change_made_elsewhere_is_not_overwritten(edit, session):
    editor, other = edit("Velocity model"), LayeredModel((Layer(0, 3000),))
    type_in(editor.layers, 0, 1, "2100")
    session.project.add_model(other, "Elsewhere")
    click(editor.ok)
    assert editor.isVisible()
    assert "changed elsewhere" in editor.problem.text()
    assert session.project.model() == other


@pytest.mark.parametrize(
    ("page", "preview"), [("Sensors", "map"), ("Channels", "arrows"), ("Velocity model", "strata")]
)
def test_a_preview_follows_the_current_row(edit, page, preview):
    editor = edit(page)
    first = getattr(editor, preview).grab().toImage()
    press("Down")
    assert getattr(editor, preview).grab().toImage() != first
    press("Up")
    assert getattr(editor, preview).grab().toImage() == first


def test_the_mine_editors_rows_keep_each_sensors_phases():
    sensors = [Sensor("A", 0, 0, 0, 1, phases="P"), Sensor("B", 9, 0, 0, 3)]
    rows = sensor_rows(Network(sensors), Axes())
    assert read_sensors(rows, Axes()) == (dict(enumerate(sensors)), {})
    rows[1][7] = "Q"
    assert list(read_sensors(rows, Axes())[1]) == [(1, 7)]


def test_responses_survive_the_rows_of_the_editor():
    channels = (
        Channel("1", 0, 0, 2e8, 14.0, 0.6),
        Channel("2", 90, 0, 4e5, None, None, True, (-9.5 + 8j, -9.5 - 8j), (0,), 10.0),
    )
    rows = channel_rows(Network([sensor := Sensor("A", 0, 0, 0, channels=channels)]))
    assert read_channels(rows, {0: replace(sensor, channels=())}, {"A"})[0] == {0: sensor}
