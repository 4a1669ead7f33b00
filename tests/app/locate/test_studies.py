"""Comparing methods, screening, calibrating and checking sensors, in the window."""

from dataclasses import replace

import numpy as np
import pytest

from hypomine import Event, Layer, LayeredModel, Origin
from hypomine.instants import DAY
from hypomine.location.methods import METHODS
from hypomine.project.store import Project
from hypomine.synthetic.mines import observe
from hypomine_app.locate.picking.motion_panel import MotionPanel
from hypomine_app.setup.calibration import CalibrationDialog
from hypomine_app.setup.sensor_check import SensorCheckDialog
from hypomine_app.setup.settings import SettingsDialog
from hypomine_app.setup.survey import SurveyDialog
from hypomine_app.setup.validation import ValidationDialog
from hypomine_app.widgets.theme import theme
from support import ROCK, T0, TURNED, cloud, misread, network_at


def project_of(folder, network, events):
    with Project.create(folder, network, ROCK) as project:
        for event in events:
            project.events.add(event)
    return folder


def tremors(network, model, count=20):
    rng = np.random.default_rng(0)
    places = rng.uniform([-400, -400, -1400], [400, 400, -600], (count, 3))
    return [
        observe(f"E{i}", p, T0 + 3 * i * DAY, network, model, rng, "PS")
        for i, p in enumerate(places)
    ]


def open_dialog(ui, action, kind):
    ui.window.commands[action].trigger()
    ui.settle()
    return ui.window.findChild(kind)


def test_the_depth_curve_peaks_at_the_reported_depth(ui):
    plot = ui.origin.depth_plot
    pink = ui.painted(plot, theme().hypocentre, 60)[:-30, 60:]
    assert np.average(np.arange(len(pink)), weights=pink.sum(axis=1)) == pytest.approx(
        plot.y_of(ui.locating.origin.up), abs=12
    )


@pytest.mark.opengl
def test_a_mirror_image_is_said_and_drawn(blank, tmp_path):
    level = network_at([(s.east, s.north, -1000) for s in cloud(12)])
    ui = blank.open(
        project_of(tmp_path / "p", level, [observe("E", (0, 0, -1250), T0, level, ROCK)])
    )
    assert ui.origin.verdict.text().startswith("Two depths fit")
    assert ui.painted(ui.origin.verdict, theme().warning_paper, 3).mean() > 0.5
    ui.click(ui.scene.views["W–E"])
    ui.click(ui.scene.framings["Tremor"])
    x, y = ui.scene.camera.project(ui.locating.origin.alternatives[0][:3], ui.scene.glass.extent)
    red, green, _ = ui.pixels(ui.scene.glass)[round(y), round(x) - 2]
    assert red > green + 50


def test_a_wrong_pick_is_marked_found_by_screening_and_switched_off(ui):
    event, top = ui.session.current, ui.origin.tabs.geometry().top()
    pick = event.pick(ui.picker.order[9], "P")
    ui.session.edit(event.with_pick(replace(pick, time=pick.time + 40_000_000)), "spoil")
    ui.settle()
    assert [row[1] for row in ui.origin.residuals.texts() if "✕" in row[5]] == [pick.sensor]
    assert "Weighted RMS 1." in ui.origin.figures.text()
    assert ui.locating.origin.rms > 0.007
    assert (pick.sensor, "P") not in ui.scene.content.good_rays
    assert "P is an outlier" in ui.origin.warnings.text()
    assert ui.origin.tabs.geometry().top() == top
    view = ui.turn_to(ui.origin.tabs, "Pick QC")
    assert f"Suspect: {pick.sensor}." in view.note.text()
    assert ui.painted(view.marks, theme().p).sum() > 30
    assert ui.painted(view.subsets, theme().p).sum() > 100
    ui.click(view.switch_off)
    assert ui.session.current.pick(pick.sensor, "P").rejected
    assert len(ui.locating.origin.arrivals) == 26
    assert not view.switch_off.isEnabled()


def test_methods_are_compared_and_one_is_preferred(ui):
    first = ui.locating.origin
    view = ui.turn_to(ui.origin.tabs, "Methods")
    assert [row[0].lstrip("✓ ") for row in view.table.texts()] == [
        m.title for m in METHODS.values()
    ]
    assert len(ui.scene.content.compared) == len(METHODS)
    ui.click_row(view.table, list(METHODS).index("two-step"))
    ui.click(view.prefer)
    assert ui.session.project.origins.preferred("E001").origin == ui.locating.origin
    assert ui.locating.origin.method == ui.origin.method.currentData() == "two-step"
    ui.press("Ctrl+Z")
    assert ui.locating.origin == first


def test_every_method_and_option_can_be_chosen(ui):
    defaults = ui.session.project.settings
    for name in METHODS:
        ui.choose(ui.origin.method, name)
        assert ui.locating.origin.method == name
    assert "condition number" in ui.origin.figures.text()
    ui.choose(ui.origin.method, "times")
    ui.choose(ui.origin.solver, "geiger")
    assert ui.locating.stored.basis.settings.solver == "geiger"
    ui.choose(ui.origin.unknowns, "Solve for Vp")
    assert " · vp " in ui.origin.figures.text()
    assert not ui.scene.content.solution.back_rays
    assert "does not use it" in ui.window.findChild(MotionPanel).status.text()

    # All that was tried on one event alone, and so is a trial on one that has no origin yet.
    assert ui.session.project.settings == defaults
    ui.session.select("E006")
    ui.choose(ui.origin.phases, "P only")
    assert ui.origin.method.currentText() == "Bayesian, times and directions"
    assert "this method needs 4" in ui.origin.verdict.text()
    dialog = open_dialog(ui, "settings", SettingsDialog)
    ui.choose(dialog.locator.method, "Linear, USBM")
    ui.click(dialog.buttons.buttons()[0])
    for name, used in ("E012", ("usbm", "PS")), ("E006", ("usbm", "P")), ("E001", ("times", "PS")):
        ui.session.select(name)
        assert (ui.session.settings.method, ui.session.settings.phases) == used


def test_calibrating_makes_a_new_model_and_leaves_picks_and_origins(blank, tmp_path):
    events = tremors(cloud(), LayeredModel([Layer(0, 5400, 3000)]))
    ui = blank.open(project_of(tmp_path / "p", cloud(), events))
    project = ui.session.project
    ui.press("K")
    survey = open_dialog(ui, "survey", SurveyDialog)
    ui.click(survey.buttons.buttons()[1])
    dialog = open_dialog(ui, "calibrate", CalibrationDialog)
    ui.click(dialog.start)
    assert len(dialog.study.months) == 3
    assert (~ui.painted(dialog.grid, theme().paper)).mean() > 0.4
    assert ui.painted(dialog.trend, theme().s).sum() > 50
    ui.click(dialog.apply)
    dialog.close()
    assert ui.session.model.layers[0].vp == pytest.approx(5400, rel=0.01)
    assert [each.basis.model_version for each in project.origins.of("E0")] == [1, 2]
    ui.window.commands["locate_all"].trigger()
    ui.settle()
    assert np.mean([origin.rms for origin in project.origins.all_preferred().values()]) < 0.004
    assert project.events.all() == events
    ui.press("Ctrl+Z", "Ctrl+Z")
    assert (ui.session.model, list(project.origins.all_preferred())) == (ROCK, ["E0"])


def test_a_blast_is_given_its_surveyed_place(ui):
    dialog = open_dialog(ui, "survey", SurveyDialog)
    dialog.boxes[2].setValue(-600)
    ui.click(dialog.buttons.buttons()[0])
    assert ui.session.project.origins.surveyed()["E001"][2] == -600
    assert "from the surveyed place" in ui.origin.figures.text()
    ui.press("Ctrl+Z")
    assert not ui.session.project.origins.surveyed()


def test_a_turned_sensor_is_corrected_as_one_undoable_edit(blank, tmp_path):
    events = misread(tremors(cloud(), ROCK), {"G2": TURNED})
    ui = blank.open(project_of(tmp_path / "p", cloud(), events))
    dialog = open_dialog(ui, "check", SensorCheckDialog)
    assert dialog.table.texts()[0][0] == "G2"
    assert "clockwise" in dialog.outcome.text()
    ui.click(dialog.correct)
    assert {check.verdict for check in dialog.checks} == {"sound", "no directions"}
    assert ui.session.sensor("G2").channel("N").azimuth == pytest.approx(40, abs=3)
    dialog.close()
    ui.press("Ctrl+Z")
    assert (ui.session.network, ui.session.project.events.all()) == (cloud(), events)


def test_the_stated_errors_are_checked_by_halves_and_then_by_blasts(blank, tmp_path):
    events = tremors(network := cloud(16), ROCK, 4)
    ui = blank.open(project_of(tmp_path / "p", network, [*events, Event("Unheard")]))
    dialog = open_dialog(ui, "validate", ValidationDialog)
    assert len(dialog.table.texts()) == 4
    assert "both halves share" in dialog.outcome.text()
    dialog.reject()
    ui.settle()

    places = np.random.default_rng(0).uniform([-400, -400, -1400], [400, 400, -600], (3, 3))
    places[1, 0] += 300
    for name, place in zip(("E0", "E1", "Unheard"), places, strict=True):
        ui.session.project.origins.add(name, Origin("surveyed", *place), prefer=False)
    dialog = open_dialog(ui, "validate", ValidationDialog)
    assert [row[1] for row in dialog.table.texts()] == ["held", "missed", "refused"]
    assert dialog.chosen.text().startswith("Unheard was refused.")
    assert ui.painted(dialog.plot, theme().warning, 10).sum() > 10
    before = ui.painted(dialog.plot, theme().ink).sum()
    ui.click_row(dialog.table, 1)
    assert ui.painted(dialog.plot, theme().ink).sum() > before
