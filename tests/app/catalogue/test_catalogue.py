from dataclasses import replace

import ezdxf
import numpy as np
import pytest
from PySide6.QtCore import QDate, QPoint, Qt, QTimer
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QCalendarWidget, QInputDialog, QLineEdit, QTableView

from hypomine.instants import parse_instant
from hypomine_app.catalogue.table import CatalogueTable
from hypomine_app.setup.plans import PlansDialog
from hypomine_app.widgets.theme import theme


@pytest.fixture
def ui(blank, demo):
    return blank.open(demo, "Catalogue")


@pytest.fixture
def space(ui):
    return ui.window.desk.catalogue


def names(ui, rows):
    return sorted(ui.session.summaries[row].name for row in rows)


def type_in(ui, field, text):
    ui.click(field)
    field.clear()
    QTest.keyClicks(field, text)
    QTest.keyClick(field, Qt.Key.Key_Return)
    ui.settle()


def pick_from(ui, opener, text):
    """A button's menu runs a loop of its own, so the choice is queued before the click."""

    def choose():
        menu = QApplication.activePopupWidget()
        found = [each for each in menu.actions() if each.text() == text]
        if found:
            QTest.mouseClick(
                menu, Qt.MouseButton.LeftButton, pos=menu.actionGeometry(*found).center()
            )
        menu.close()

    QTimer.singleShot(0, choose)
    opener()
    ui.settle()


def cells(table, key):
    return [row[table.keys.index(key)] for row in table.texts()]


def test_sorting_filtering_and_choosing_columns(ui, space):
    table, filters, header = space.table, space.filters, space.table.horizontalHeader()
    ui.click(header.viewport(), header.sectionViewportPosition(table.keys.index("up")) + 15, 8)
    ups = [float(text.replace("−", "-")) for text in cells(table, "up") if text]
    assert ups == sorted(ups)
    assert len(ups) == 30
    ui.click(filters.more)
    type_in(ui, filters.fields["up"][1], f"{ups[0] + 0.5}")
    assert space.count.text().startswith("1 of 36")
    assert filters.more.text() == "More filters (1)"
    assert ui.session.row not in ui.catalogue.shown
    assert ui.scene.content.origin is None
    ui.click(filters.clear)
    assert (filters.fields["up"][1].text(), len(table.texts())) == ("", 36)
    assert ui.scene.content.origin == ui.locating.origin is not None

    ui.click(filters.calendars[1])
    calendar = filters.findChild(QCalendarWidget)
    calendar.setSelectedDate(QDate(2024, 3, 31))
    QTest.keyClick(calendar.findChild(QTableView), Qt.Key.Key_Return)
    march = [text[:7] for text in cells(table, "time")]
    assert march == ["2024-03"] * len(march) != []
    assert space.timeline.limits()[1, 0] * 1e9 < parse_instant("2024-04-04")
    type_in(ui, filters.fields["up_error"][1], "small")
    assert "'small' is not a number" in filters.problem.text()
    assert len(table.texts()) == len(march)
    ui.choose(filters.period, "Last 7 days")
    assert space.count.text().startswith("0 of 36")
    ui.click(filters.clear)
    type_in(ui, filters.name, "e002")
    pick_from(ui, lambda: ui.click(space.columns), "RMS (ms)")
    rms = ui.session.project.origins.preferred("E002").origin.rms
    assert cells(table, "rms") == [f"{1000 * rms:.2f}"]
    assert "rms" in CatalogueTable(ui.window.bench)._chosen
    pick_from(ui, lambda: ui.click(space.columns), "Usual columns")
    assert "rms" not in table.keys

    ui.click(filters.clear)
    ui.click_row(table, 2)
    place = table.visualRect(table.model().index(5, 1)).center()
    ui.click(table.viewport(), *place.toTuple(), Qt.KeyboardModifier.ShiftModifier)
    asked = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, place, table.mapToGlobal(place))
    pick_from(ui, lambda: QApplication.sendEvent(table.viewport(), asked), "Type: blast")
    pick_from(ui, lambda: ui.click(space.classify), "Status: rejected")
    assert cells(table, "status")[1:7] == ["new", *["rejected"] * 4, "new"]
    ui.press("Ctrl+Z")
    assert (cells(table, "kind").count("blast"), set(cells(table, "status"))) == (4, {"new"})
    pick_from(ui, lambda: ui.click(space.groups), "New group of the selected events…")
    type_in(ui, space.findChild(QInputDialog).findChild(QLineEdit), "Shots")
    ui.choose(filters.boxes["group"], "Shots")
    assert cells(table, "kind") == ["blast"] * 4


def test_every_view_shares_the_selection(ui, space):
    row = 9
    ui.click(space.plan, *space.plan.pixels(space.plan.values()[row]))
    assert ui.session.row == row
    assert [index.row() for index in space.table.selectionModel().selectedRows()] == [row]
    for view in (space.plan, *space.sections, space.timeline):
        y, x = np.nonzero(ui.painted(view, theme().hypocentre, 45))
        assert [x.mean(), y.mean()] == pytest.approx(view.pixels(view.values()[row]), abs=2)
    cloud = ui.scene.content.cloud
    assert cloud.rows[cloud.selected].tolist() == [row]
    ui.click(ui.scene.framings["Mine"])
    ui.wheel(ui.scene.glass, 9, 9, 5)
    ui.click(ui.scene.glass, *ui.scene.camera.project(cloud.places[3], ui.scene.glass.extent))
    assert ui.session.row == cloud.rows[3]
    # An ellipsoid larger than the catalogue is framed too, and not seen from within.
    scene, content = ui.scene, ui.scene.content
    vague = replace(content.origin, covariance=tuple(map(tuple, 5000.0**2 * np.eye(3))))
    scene.content = replace(content, solution=replace(content.solution, result=vague))
    scene.frame_nearby()
    assert scene.camera.reach > 2.79 * 5000


@pytest.mark.opengl
def test_a_double_click_opens_the_event_for_review(ui, space):
    point = QPoint(*space.timeline.pixels(space.timeline.values()[19]).round().astype(int).tolist())
    QTest.mouseDClick(space.timeline, Qt.MouseButton.LeftButton, pos=point)
    ui.settle()
    assert ui.section.isVisible()
    assert ui.session.current.name == "E020"
    assert ui.painted(ui.scene.glass, theme().direction, 50)[40:].any()


def test_a_section_is_drawn_and_a_polygon_filters(ui, space):
    plan = space.plan
    start, end = plan.pixels(np.array([(26400, 9400), (27600, 10600)])).round().astype(int)
    ui.click(space.tools["Section"])
    ui.drag(plan, *start, *(end - start).tolist())
    space.section_width.selectAll()
    QTest.keyClicks(space.section_width, "500\r")
    aside = np.abs(plan.values() @ [1, -1] - 17_000) / 2**0.5
    seen = np.isfinite(space.section.values()[:, 0])
    assert space.section.isVisible()
    assert aside[seen].max() < 265
    assert np.nanmin(aside[~seen]) > 235
    ui.click(space.no_section)
    assert space.sections[0].isVisible()

    corners = plan.pixels(np.array([(26450, 9450), (27550, 9450), (26450, 10550)]))
    ui.click(space.tools["Polygon"])
    for corner in corners:
        ui.click(plan, *corner)
    QTest.mouseDClick(plan, Qt.MouseButton.LeftButton, pos=QPoint(*corners[2].astype(int).tolist()))
    sums = plan.values().sum(axis=1)
    assert (
        set(np.flatnonzero(sums < 36_985))
        <= set(ui.catalogue.shown)
        <= set(np.flatnonzero(sums < 37_015))
    )
    assert 5 < len(ui.catalogue.shown) < 25


def test_the_selection_is_relocated_as_one_step(ui, space):
    plan, before = space.plan, ui.session.project.origins.all_preferred()
    x, y = plan.pixels(np.array([26450, 10550]))
    right, down = (plan.pixels(np.array([27000, 9450])) - (x, y)).round().astype(int).tolist()
    ui.drag(plan, x, y, right, down)
    chosen = names(ui, ui.catalogue.selected)
    assert 5 < len(chosen) < 25
    ui.choose(space.method, "two-step")
    ui.click(space.relocate)
    now = ui.session.project.origins.all_preferred()
    assert sorted(name for name in now if now[name].method == "two-step") == chosen
    ui.press("Ctrl+Z")
    assert ui.session.project.origins.all_preferred() == before


def test_keys_do_not_edit_picks_that_are_out_of_sight(ui, space):
    before = ui.session.current
    ui.press("Del", "Right")
    assert ui.session.current == before


@pytest.mark.opengl
def test_a_plan_is_drawn_measured_to_and_hidden(blank, demo, tmp_path):
    ui = blank.open(demo)
    origin, drawing = ui.locating.origin, ezdxf.new()
    ends = [(origin.east + 30, origin.north + side) for side in (-400, 400)]
    drawing.modelspace().add_lwpolyline(ends, dxfattribs={"layer": "Drift"})
    drawing.saveas(tmp_path / "level.dxf")
    bare = ui.pixels(ui.scene.glass)[40:]
    ui.window.files.import_files([tmp_path / "level.dxf"])
    ui.confirm_import()
    assert (ui.pixels(ui.scene.glass)[40:] != bare).any(axis=2).sum() > 50
    text = ui.origin.figures.text
    assert "30 m in plan from the nearest working (Drift)" in text()
    assert "seam" not in text()
    for role in ("working", "fault"):
        ui.window.commands["plans"].trigger()
        dialog = ui.window.findChildren(PlansDialog)[-1]
        dialog.seam.setValue(origin.up - 40)
        ui.click(dialog.none if role == "working" else dialog.all)
        item = dialog.items["level: Drift"]
        assert item.text(1) == ("working (guessed)" if role == "working" else "working")
        ui.click(dialog.tree.viewport(), *dialog.tree.visualItemRect(item).center().toTuple())
        ui.choose(dialog.role, role)
        ui.click(dialog.buttons.buttons()[0])
        assert "40 m above the seam" in text()
        assert ("50 m from the nearest working (Drift)" in text()) == (role == "working")
        assert [each.role for each in ui.workings.drawn] == ["fault"] * (role == "fault")
    ui.window.commands["plans"].trigger()
    dialog = ui.window.findChildren(PlansDialog)[-1]
    dialog.tree.topLevelItem(0).setSelected(True)
    ui.click(dialog.remove)
    ui.click(dialog.buttons.buttons()[0])
    assert not ui.session.project.plans.names()
    ui.session.history.undo()
    assert [layer.style.role for layer in ui.workings.layers] == ["fault"]
