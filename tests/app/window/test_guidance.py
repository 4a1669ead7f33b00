"""Where an analyst could be left wondering, the window says what to do next."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtWidgets import QFileDialog

from hypomine.events.origins import Origin
from hypomine.instants import parse_instant
from hypomine.mine.sensors import Network
from hypomine.project.store import Project
from hypomine_app.planning.forms import AssumptionsForm
from hypomine_app.setup.conventions import FROM_FILE, ConventionsDialog
from hypomine_app.widgets.drawing import date_ticks


def test_planning_offers_a_date_at_which_a_closed_network_stood(blank, demo, tmp_path):
    with Project.open(demo) as project:
        (first, second, *rest), model = project.network(), project.model()
    ended = [replace(each, end=parse_instant("2014-05-14")) for each in rest]
    sensors = [first, replace(second, end=parse_instant("2012-03-01")), *ended]
    Project.create(tmp_path / "closed", Network(sensors), model).close()
    ui = blank.open(tmp_path / "closed", "Network design")
    plan = ui.window.desk.plan
    assert "today: only 1." in plan.trust.message.text()
    ui.click(plan.trust.redate)
    assert plan.layouts.date.text() == "2012-02-29"
    assert len(ui.planning.before) == len(sensors)
    assert np.isfinite(ui.maps.after.mean("depth"))
    assert not plan.trust.redate.isVisible()


def test_an_imported_origin_gives_way_to_one_from_the_picks(blank, demo):
    with Project.open(demo) as project, project.transaction():
        own = project.origins.preferred("E001").origin
        told = Origin(
            method="imported", east=own.east + 300, north=own.north, up=own.up, time=own.time
        )
        project.origins.add("E001", told)
    ui = blank.open(demo)
    assert ui.locating.origin.method == "imported"
    assert "off" not in {row[5] for row in ui.origin.residuals.texts()}
    ui.press("Right", "Ctrl+Z")
    assert ui.locating.origin == told
    ui.press("L")
    assert ui.locating.origin.east == pytest.approx(own.east, abs=20)
    assert told in [each.origin for each in ui.session.project.origins.of("E001")]


def test_the_catalogue_opens_framed_on_all_its_events_and_takes_the_keys(ui):
    ui.click(ui.scene.framings["Tremor"])
    close = ui.scene.camera
    ui.press("Ctrl+2")
    pixels = ui.scene.camera.project(ui.scene.content.cloud.places, ui.scene.glass.extent)
    assert ((pixels > 0) & (pixels < ui.scene.glass.extent)).all()
    ui.press("N")
    assert ui.session.row == 1
    ui.press("Ctrl+1")
    assert ui.scene.camera == close


def test_statistics_outlive_a_change_of_theme(blank, demo):
    ui = blank.open(demo, "Catalogue")
    ui.seismicity.choose(completeness=1.1)
    verdicts = []
    for _ in range(2):
        page = ui.turn_to(ui.window.desk.catalogue.pages, "Statistics")
        verdicts.append(page.verdict.text())
        completeness = page.completeness.value()
        ui.window.switch_theme()
        ui.settle()
    assert verdicts[0] == verdicts[1] != ""
    assert completeness == 1.1


def test_a_projection_is_chosen_from_a_file(ui, monkeypatch):
    dialog = ConventionsDialog(ui.window, ui.session)
    box = dialog.form.fields["projection"]
    box.setEditText("EPSG:2180")
    for answer, shown in (("", "EPSG:2180"), ("grid.wkt", "grid.wkt")):
        monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_, a=answer, **__: (a, ""))
        box.setCurrentIndex(box.findText(FROM_FILE))
        box.textActivated.emit(FROM_FILE)
        assert box.currentText() == shown


@pytest.mark.parametrize("days", [0.002, 0.05, 1, 9, 45, 100, 450, 1500, 9000])
def test_a_narrow_time_axis_has_a_few_ticks_over_any_span(days):
    low = parse_instant("2024-03-04 17:44") / 1e9
    names = [name for _, name in date_ticks(low, low + days * 86400, 340)]
    assert 2 <= len(set(names)) == len(names) <= 6


def test_long_spans_are_marked_at_the_start_of_a_month():
    low, high = (parse_instant(day) / 1e9 for day in ("2024-03-04", "2025-05-28"))
    assert date_ticks(low, high, 340)[:2] == [
        (parse_instant(f"{month}-01") / 1e9, month) for month in ("2024-04", "2024-07")
    ]


def test_the_plan_says_when_real_residuals_belie_its_assumptions(blank, demo):
    ui = blank.open(demo, "Network design")
    form = ui.window.findChild(AssumptionsForm)
    assert not form.warning.isVisible()
    ui.planning.assume(pick_error=0.0001)
    ui.settle()
    assert form.warning.isVisible()
    assert "miss their picks by" in form.warning.text()
