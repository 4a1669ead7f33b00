"""Two recorders whose clocks disagree, in the window and the commands."""

import shutil
from dataclasses import replace

import numpy as np
import obspy
import pytest
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from hypomine import Network, Settings, locate
from hypomine.instants import after, parse_instant
from hypomine.project.store import Project
from hypomine.synthetic.mines import observe
from hypomine.synthetic.shift import Clock, write_shift
from hypomine.workflows.changes import Staleness
from hypomine.workflows.intake.importing import import_files
from hypomine.workflows.report import contents_of
from hypomine_app.setup.clocks import ClocksDialog
from hypomine_app.setup.settings import SettingsDialog

LATE = 2.0


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """Three tremors with exact picks. The last has none on the panel's recorder."""
    folder = tmp_path_factory.mktemp("clocks")
    shift = write_shift(folder / "files", 2, 3, Clock(LATE, 5e-5))
    with Project.create(folder / "mine", shift.network, shift.model) as project:
        project.settings = Settings(model_error=0)
        for number, each in enumerate(shift.happenings):
            event = observe(
                f"E{number}", each.tremors[0].source, each.time, shift.network, shift.model
            )
            late = {p.sensor: each.offset for p in event.picks if p.sensor[0] == "T"}
            picks = [replace(p, time=after(p.time, late.get(p.sensor, 0))) for p in event.picks]
            event = replace(event, picks=picks[: -3 if number == 2 else None])
            project.events.add(event)
            origin = locate(event, shift.network, shift.model, project.settings)
            project.origins.add(event.name, origin, project.basis(event))
            both = b"".join(path.read_bytes() for path in each.files.values())
            (path := folder / f"{event.name}.mseed").write_bytes(both)
            import_files(project, [path])
    return folder / "mine", shift


@pytest.fixture
def mine(built, tmp_path):
    return shutil.copytree(built[0], tmp_path / "mine")


def travel_times(shift, number):
    each = shift.happenings[number]
    exact = observe("", each.tremors[0].source, each.time, shift.network, shift.model)
    return {pick.sensor: (pick.time - each.time) / 1e9 for pick in exact.picks}


def test_traces_are_aligned_and_the_offsets_plotted(blank, mine, built):
    ui, shift = blank.open(mine), built[1]
    view, first = ui.section, shift.happenings[0]
    before, travel = ui.session.current, travel_times(shift, 0)["T1"]
    pick, true = before.pick("T1", "P"), after(first.time, travel)
    assert view.x_of(pick.time, "T1") == pytest.approx(view.x_of(true), abs=0.5)
    assert view.area.left() < view.x_of(true) < view.area.right()
    assert view.remark.startswith("panel drawn 2.0")
    assert "clock of panel 2.0" in ui.origin.figures.text()

    # A pick that moves changes the offset, but no trace moves until the mouse has left.
    x, y = view.x_of(pick.time, "T1"), view.lane_box(ui.picker.order.index("T1")).center().y()
    ui.hover(view, x, y)
    held = dict(view.late)
    ui.drag(view, x, y, 3)
    moved = ui.session.current.pick("T1", "P").time - pick.time
    assert moved == pytest.approx(view.instant_at(3) - view.instant_at(0), abs=1e5)
    assert view.late == held != ui.picker.late(ui.picker.alignment())
    ui.press("Ctrl+Z")
    QApplication.sendEvent(view, QEvent(QEvent.Type.Leave))
    ui.picker.set_layout("align", "On origin")
    assert view.x_of(pick.time, "T1") == pytest.approx(view.x_of(true, "G01"), abs=0.5)
    assert ui.session.project.events.get("E0") == before

    ui.session.select("E2")
    ui.settle()
    assert view.remark.startswith("panel drawn about")
    assert view.late["T1"] / 1e9 == pytest.approx(LATE, abs=0.2)

    ui.window.commands["clocks"].trigger()
    ui.settle()
    dialog = ui.window.findChild(ClocksDialog)
    times, offsets = dialog.points.getData()
    assert offsets == pytest.approx([each.offset for each in shift.happenings[:2]], abs=5e-4)
    spot = dialog.plot.mapFromScene(dialog.points.mapToScene(times[1], offsets[1]))
    ui.click(dialog.plot.viewport(), *spot.toTuple())
    assert ui.session.current.name == "E1"
    assert dialog.outcome.text().startswith("E1: 2.0")
    dialog.close()

    settings = SettingsDialog(ui.window, ui.window.bench)
    settings.shared.click()
    settings.buttons.accepted.emit()
    ui.settle()
    assert (ui.session.project.settings.clocks, view.remark) == ("shared", "")


def test_exports_give_true_travel_times(command, mine, built, tmp_path):
    shift, told = built[1], {}
    for name in ("out.qml", "out.pha", "out.obs", "out.hyp"):
        told[name] = command("export", mine, tmp_path / name).err
    assert all("offsets are taken off" in told[name] for name in ("out.pha", "out.obs"))
    travel = pytest.approx(travel_times(shift, 0)["T1"], abs=1e-3)

    def fields(name):
        lines = (tmp_path / name).read_text().splitlines()
        return next(line.split() for line in lines if line.startswith("T1"))

    assert float(fields("out.pha")[1]) == travel
    seconds = float(fields("out.obs")[8]) - shift.happenings[0].time / 1e9 % 60
    assert seconds % 60 == travel
    assert float(fields("out.hyp")[16]) == travel
    assert float(fields("out.hyp")[-2]) == pytest.approx(shift.happenings[0].offset, abs=1e-3)
    event = obspy.read_events(tmp_path / "out.qml")[0]
    arrival, pick = event.origins[0].arrivals[-3], event.picks[-3]
    assert pick.time - event.origins[0].time - arrival.time_correction == travel


def test_the_report_is_on_one_clock_and_a_new_recorder_makes_origins_stale(mine, built):
    with Project.open(mine) as project:
        report, readings = contents_of(project, "E0")
        drawn = {pick.sensor: (pick.time - readings.origin_time) / 1e9 for pick in readings.picks}
        assert drawn == pytest.approx(travel_times(built[1], 0), abs=1e-3)
        assert np.ptp([own[0].start for own in readings.traces]) < 0.5e9
        assert dict(report.facts["How surely"])["Clock"].endswith("s late at panel")
        clock = next(row[2] for row in readings.rows if row[0] == "T1")
        recorded = project.events.get("E0").pick("T1", "P").time
        assert abs(parse_instant(f"2024-03-04 {clock}") - recorded) <= 1e5

        network = project.network()
        project.add_network(Network(replace(s, recorder="wide") for s in network), "")
        assert Staleness(project).names() == {"E0", "E1"}


def test_a_new_project_may_share_a_clock(command, mine, tmp_path):
    for table in ("sensors", "model"):
        command("export", mine, tmp_path / f"{table}.csv", "--table", table)
    tables = "--sensors", tmp_path / "sensors.csv", "--model", tmp_path / "model.csv"
    assert command("new", tmp_path / "new", *tables, "--clocks", "gps").status == 2
    assert command("new", tmp_path / "new", *tables, "--clocks", "shared").status == 0
    with Project.open(tmp_path / "new") as project:
        assert (project.settings.clocks, project.network().recorders[1]) == ("shared", "panel")
