import ezdxf
import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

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


def test_sorting_and_filtering(ui, space):
    header = space.table.horizontalHeader()
    ui.click(header.viewport(), header.sectionViewportPosition(4) + 15, 8)
    ups = [float(row[4].replace("−", "-")) for row in space.table.texts() if row[4]]
    assert ups == sorted(ups)
    assert len(ups) == 30
    type_in(ui, space.filters.fields["time"][1], "2024-03-31")
    march = [row[1][:7] for row in space.table.texts()]
    assert march == ["2024-03"] * len(march) != []
    type_in(ui, space.filters.fields["up_error"][1], "small")
    assert "'small' is not a number" in space.filters.problem.text()
    assert len(space.table.texts()) == len(march)
    ui.choose(space.filters.status, "reviewed")
    assert space.count.text().startswith("0 of 36")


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


@pytest.mark.opengl
def test_a_double_click_opens_the_event_for_review(ui, space):
    point = QPoint(*space.timeline.pixels(space.timeline.values()[19]).round().astype(int).tolist())
    QTest.mouseDClick(space.timeline, Qt.MouseButton.LeftButton, pos=point)
    ui.settle()
    assert ui.section.isVisible()
    assert ui.session.current.name == "E020"
    assert ui.painted(ui.scene.glass, theme().direction, 50)[40:].any()


def test_a_polygon_filters(ui, space):
    plan = space.plan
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
    for hide in (False, True):
        ui.window.commands["plans"].trigger()
        dialog = ui.window.findChildren(PlansDialog)[-1]
        dialog.seam.setValue(origin.up - 40)
        dialog.layers.item(0).setCheckState(
            Qt.CheckState.Unchecked if hide else Qt.CheckState.Checked
        )
        ui.click(dialog.buttons.buttons()[0])
        assert "40 m above the seam" in ui.origin.figures.text()
        assert ("50 m from the nearest working (Drift)" in ui.origin.figures.text()) != hide
