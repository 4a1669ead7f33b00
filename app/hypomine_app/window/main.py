"""The main window, and the one table of its commands: their menus and their keys."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QWidget

from hypomine_app.catalogue.clusters.page import ClusterPage
from hypomine_app.catalogue.seismicity.page import Page
from hypomine_app.locate.joins import JoinsDialog
from hypomine_app.setup.blasting import BlastingDialog
from hypomine_app.setup.calibration import CalibrationDialog
from hypomine_app.setup.channel_map import ChannelMapDialog
from hypomine_app.setup.clocks import ClocksDialog
from hypomine_app.setup.conventions import ConventionsDialog
from hypomine_app.setup.mine.editor import MineEditor
from hypomine_app.setup.plans import PlansDialog
from hypomine_app.setup.sensor_check import SensorCheckDialog
from hypomine_app.setup.settings import SettingsDialog
from hypomine_app.setup.shifts import ShiftsDialog
from hypomine_app.setup.survey import survey
from hypomine_app.setup.validation import ValidationDialog
from hypomine_app.state.session import Session
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.dialogs import Dialog
from hypomine_app.window.actions import Command
from hypomine_app.window.catalogue_workspace import CatalogueWorkspace
from hypomine_app.window.files import FileTasks
from hypomine_app.window.log import LogDialog
from hypomine_app.window.plan_workspace import PlanWorkspace
from hypomine_app.window.shell import Shell
from hypomine_app.window.shortcuts import ShortcutDialog
from hypomine_app.window.welcome import WelcomePage


class MainWindow(Shell):
    def __init__(self) -> None:
        super().__init__(MENUS)
        self.files = FileTasks(self)
        self.setAcceptDrops(True)
        self.page_built.connect(self._connect)
        self.show_welcome()

    def _connect(self, page: QWidget) -> None:
        if isinstance(page, WelcomePage):
            page.demo_wanted.connect(self.files.open_demo)
            page.new_wanted.connect(self.files.new_project)
            page.open_wanted.connect(self.files.choose_project)
        elif isinstance(page, CatalogueWorkspace):
            page.review_wanted.connect(self.review_event)
            page.relocation_wanted.connect(self.relocate_selection)
        elif isinstance(page, Page):
            page.export_wanted.connect(self.files.export_seismicity)
        elif isinstance(page, ClusterPage):
            page.delays_wanted.connect(self.files.export_delays)
        elif isinstance(page, PlanWorkspace):
            page.export_wanted.connect(self.files.export_plan)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        urls = event.mimeData().urls()
        event.setAccepted(self.has_project and bool(urls) and all(u.isLocalFile() for u in urls))

    def dropEvent(self, event: QDropEvent) -> None:
        self.files.import_files([Path(url.toLocalFile()) for url in event.mimeData().urls()])


def _opens(dialog: Callable[[QWidget, Workbench], Dialog]) -> Callable[[MainWindow], None]:
    return lambda window: dialog(window, window.bench).open()


def _edits(dialog: Callable[[QWidget, Session], Dialog]) -> Callable[[MainWindow], None]:
    return lambda window: dialog(window, window.bench.session).open()


_C = Command[MainWindow]
# None draws a line. Keys that do the same are separated by spaces.
MENUS: dict[str, list[Command[MainWindow] | None]] = {
    "&File": [
        _C("new", "New project…", "Ctrl+N", lambda w: w.files.new_project(), False),
        _C("open", "Open a project…", "Ctrl+O", lambda w: w.files.choose_project(), False),
        _C("demo", "Open the demo mine", "", lambda w: w.files.open_demo(), False),
        _C("close", "Close the project", "Ctrl+W", lambda w: w.show_welcome()),
        None,
        _C("import", "Import…", "Ctrl+I", lambda w: w.files.choose_imports()),
        _C("process", "Process a folder…", "", lambda w: w.files.choose_inbox(watch=False)),
        _C("watch", "Watch a folder…", "", lambda w: w.files.choose_inbox(watch=True)),
        _C("export", "Export the catalogue…", "Ctrl+E", lambda w: w.files.choose_export()),
        _C("cut", "Cut this record into events", "", lambda w: w.cut_record()),
        _C("split", "Split off a second event", "Shift+E", lambda w: w.bench.suggestions.split()),
        _C("report", "Report on this tremor…", "Ctrl+P", lambda w: w.files.choose_report()),
        _C("summary", "Summary of a shift…", "Ctrl+Shift+P", lambda w: w.files.choose_summary()),
        _C("picture", "Save a picture…", "Ctrl+Shift+S", lambda w: w.files.choose_picture()),
        None,
        _C("backup", "Back up the project", "", lambda w: w.files.back_up()),
        _C("pack", "Pack the project…", "", lambda w: w.files.choose_pack()),
        None,
        _C("quit", "Quit", "Ctrl+Q", lambda w: w.close(), False),
    ],
    "&Edit": [
        _C("undo", "Undo", "Ctrl+Z", lambda w: w.bench.session.history.undo()),
        _C("redo", "Redo", "Ctrl+Shift+Z Ctrl+Y", lambda w: w.bench.session.history.redo()),
        None,
        _C(
            "joins",
            "Join and detach…",
            "",
            lambda w: JoinsDialog(w, w.bench.session, w.start_job).open(),
        ),
        _C("settings", "Location settings…", "Ctrl+,", _opens(SettingsDialog)),
    ],
    "&Pick": [
        _C("pick_p", "Pick P", "P", lambda w: w.bench.picker.place_by_key("P")),
        _C("pick_s", "Pick S", "S", lambda w: w.bench.picker.place_by_key("S")),
        _C("earlier", "A sample earlier", "Left", lambda w: w.bench.picker.nudge(-1)),
        _C("later", "A sample later", "Right", lambda w: w.bench.picker.nudge(1)),
        _C(
            "much_earlier", "Ten samples earlier", "Shift+Left", lambda w: w.bench.picker.nudge(-10)
        ),
        _C("much_later", "Ten samples later", "Shift+Right", lambda w: w.bench.picker.nudge(10)),
        _C("delete", "Delete the pick", "Del Backspace", lambda w: w.bench.picker.remove()),
        _C("wider", "More uncertain", "]", lambda w: w.bench.picker.scale_uncertainty(1.5)),
        _C("narrower", "Less uncertain", "[", lambda w: w.bench.picker.scale_uncertainty(1 / 1.5)),
        _C("polarity", "Polarity: up, down or none", "U", lambda w: w.bench.picker.turn_polarity()),
        _C("suggested", "Accept the suggestions here", "G", lambda w: w.bench.suggestions.accept()),
        _C(
            "all_suggested",
            "Accept all suggestions",
            "Shift+G",
            lambda w: w.bench.suggestions.accept(True),
        ),
        _C("candidate", "Next candidate onset", "C", lambda w: w.bench.suggestions.step(1)),
        _C(
            "candidate_before",
            "Previous candidate",
            "Shift+C",
            lambda w: w.bench.suggestions.step(-1),
        ),
        _C("switch", "Switch the pick off or on", "X", lambda w: w.bench.picker.switch()),
        None,
        _C("accept_all", "Accept all directions", "Shift+A", lambda w: w.bench.motion.accept_all()),
        _C("accept", "Accept the direction", "A", lambda w: w.bench.motion.accept()),
        _C("drop", "Drop the direction", "D", lambda w: w.bench.motion.drop()),
    ],
    "&Locate": [
        _C("locate_event", "Locate this event", "L", lambda w: w.locate_event()),
        _C("keep", "Commit the origin", "K", lambda w: w.bench.locating.keep()),
        _C(
            "confirm",
            "Confirm, and go to the next",
            "Return Enter",
            lambda w: w.bench.locating.confirm(),
        ),
        _C(
            "reject",
            "Reject the event",
            "R",
            lambda w: w.bench.session.change_review("reject the event", status="rejected"),
        ),
        _C("queue", "Next event to review", "Q", lambda w: w.locate.events.open_next()),
        _C("locate_new", "Locate the new events", "", lambda w: w.locate_new()),
        _C("locate_all", "Locate every event", "", lambda w: w.locate_all()),
        _C("relocate_stale", "Relocate stale origins", "", lambda w: w.relocate_stale()),
        _C("size_all", "Measure every event's size", "", lambda w: w.bench.sizing.measure_all()),
        None,
        _C("calibrate", "Calibrate the model…", "", _opens(CalibrationDialog)),
        _C("check", "Check the sensors…", "", _opens(SensorCheckDialog)),
        _C("clocks", "Clock offsets…", "", _opens(ClocksDialog)),
        _C("validate", "Check the stated errors…", "", _opens(ValidationDialog)),
        _C("survey", "Surveyed position of this blast…", "", lambda w: survey(w, w.bench.session)),
    ],
    "&Mine": [
        _C("mine", "Sensors and channels…", "", _edits(MineEditor)),
        _C("model", "Velocity model…", "", _edits(partial(MineEditor, page="Velocity model"))),
        _C("conventions", "Projection, time zone and dates…", "", _edits(ConventionsDialog)),
        _C("blasting", "Blasting times…", "", _edits(BlastingDialog)),
        _C("channel_map", "Channel map…", "", _edits(ChannelMapDialog)),
        _C("plans", "Plan layers and seam…", "", _opens(PlansDialog)),
        _C("shifts", "Shifts and large events…", "", _edits(ShiftsDialog)),
    ],
    "&View": [
        _C("locate", "Locate workspace", "Ctrl+1", lambda w: w.workspaces.setCurrentIndex(0)),
        _C("catalogue", "Catalogue workspace", "Ctrl+2", lambda w: w.workspaces.setCurrentIndex(1)),
        _C("plan", "Network design workspace", "Ctrl+3", lambda w: w.workspaces.setCurrentIndex(2)),
        _C("theme", "Light or dark theme", "", lambda w: w.switch_theme(), False),
        None,
        _C("next_sensor", "Next sensor", "Down", lambda w: w.bench.picker.step(1)),
        _C("previous_sensor", "Previous sensor", "Up", lambda w: w.bench.picker.step(-1)),
        _C("next_event", "Next event", "PgDown N", lambda w: w.desk.step(1)),
        _C("previous_event", "Previous event", "PgUp B", lambda w: w.desk.step(-1)),
        _C("find", "Find an event", "Ctrl+F", lambda w: w.locate.find_event()),
        None,
        _C("filter", "Band-pass on or off", "F", lambda w: w.locate.picking.filter.click()),
        _C("more_gain", "More gain", "+ =", lambda w: w.bench.picker.scale_gain(2)),
        _C("less_gain", "Less gain", "-", lambda w: w.bench.picker.scale_gain(0.5)),
        _C("frame", "Frame the onset", "Z", lambda w: w.bench.picker.framing_wanted.emit()),
        _C("zoom_in", "Zoom in on the onset", "I", lambda w: w.locate.picking.closeup.magnify(2)),
        _C("zoom_out", "Zoom out", "Shift+I", lambda w: w.locate.picking.closeup.magnify(0.5)),
        _C("sort", "Re-sort the traces", "O", lambda w: w.bench.picker.sort()),
        _C("full_width", "Full-width picker", "W", lambda w: w.locate.full_width.click()),
    ],
    "&Help": [
        _C("keys", "Keys…", "F1", lambda w: ShortcutDialog(w, w.commands).open(), False),
        _C("log", "Log of faults…", "", lambda w: LogDialog(w).open(), False),
    ],
}
