"""The one table of commands: where each is in the menus, and its keys."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu

from hypomine_app.editors.calibration import CalibrationDialog
from hypomine_app.editors.channel_map import ChannelMapDialog
from hypomine_app.editors.conventions import ConventionsDialog
from hypomine_app.editors.mine import MineEditor
from hypomine_app.editors.plans import PlansDialog
from hypomine_app.editors.sensor_check import SensorCheckDialog
from hypomine_app.editors.survey import survey
from hypomine_app.state.preferences import recall, remember

if TYPE_CHECKING:
    from hypomine_app.window.main import MainWindow


class Command(NamedTuple):
    name: str
    text: str
    keys: str
    run: Callable[[MainWindow], object]
    needs_project: bool = True


_C = Command
# None draws a line. Keys that do the same are separated by spaces.
MENUS: dict[str, list[Command | None]] = {
    "&File": [
        _C("new", "New project…", "Ctrl+N", lambda w: w.files.new_project(), False),
        _C("open", "Open a project…", "Ctrl+O", lambda w: w.files.choose_project(), False),
        _C("demo", "Open the demo mine", "", lambda w: w.files.open_demo(), False),
        _C("close", "Close the project", "Ctrl+W", lambda w: w.show_welcome()),
        None,
        _C("import", "Import…", "Ctrl+I", lambda w: w.files.choose_imports()),
        _C("export", "Export the catalogue…", "Ctrl+E", lambda w: w.files.choose_export()),
        _C("cut", "Cut this record into events", "", lambda w: w.cut_record()),
        _C("report", "Report on this tremor…", "Ctrl+P", lambda w: w.files.choose_report()),
        _C("picture", "Save a picture…", "Ctrl+Shift+S", lambda w: w.files.choose_picture()),
        None,
        _C("quit", "Quit", "Ctrl+Q", lambda w: w.close(), False),
    ],
    "&Edit": [
        _C("undo", "Undo", "Ctrl+Z", lambda w: w.bench.session.history.undo()),
        _C("redo", "Redo", "Ctrl+Shift+Z Ctrl+Y", lambda w: w.bench.session.history.redo()),
        None,
        _C("settings", "Location settings…", "Ctrl+,", lambda w: w.edit_settings()),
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
        _C("switch", "Switch the pick off or on", "X", lambda w: w.bench.picker.switch()),
        None,
        _C("accept_all", "Accept all directions", "Shift+A", lambda w: w.bench.motion.accept_all()),
        _C("accept", "Accept the direction", "A", lambda w: w.bench.motion.accept()),
        _C("drop", "Drop the direction", "D", lambda w: w.bench.motion.drop()),
    ],
    "&Locate": [
        _C("locate_event", "Locate this event", "L", lambda w: w.locate_event()),
        _C("keep", "Keep the origin", "K", lambda w: w.bench.locating.keep()),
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
        _C("locate_all", "Locate every event", "", lambda w: w.locate_all()),
        None,
        _C("calibrate", "Calibrate the model…", "", lambda w: CalibrationDialog(w, w.bench).open()),
        _C("check", "Check the sensors…", "", lambda w: SensorCheckDialog(w, w.bench).open()),
        _C("survey", "Surveyed position of this blast…", "", lambda w: survey(w, w.bench.session)),
    ],
    "&Mine": [
        _C(
            "mine",
            "Sensors, channels and layers…",
            "",
            lambda w: MineEditor(w, w.bench.session).open(),
        ),
        _C(
            "conventions",
            "Projection, time zone and dates…",
            "",
            lambda w: ConventionsDialog(w, w.bench.session).open(),
        ),
        _C(
            "channel_map", "Channel map…", "", lambda w: ChannelMapDialog(w, w.bench.session).open()
        ),
        _C("plans", "Plan layers and seam…", "", lambda w: PlansDialog(w, w.bench).open()),
    ],
    "&View": [
        _C("locate", "Locate workspace", "Ctrl+1", lambda w: w.workspaces.setCurrentIndex(0)),
        _C("catalogue", "Catalogue workspace", "Ctrl+2", lambda w: w.workspaces.setCurrentIndex(1)),
        _C("plan", "Plan workspace", "Ctrl+3", lambda w: w.workspaces.setCurrentIndex(2)),
        _C("theme", "Light or dark theme", "", lambda w: w.switch_theme(), False),
        None,
        _C("next_sensor", "Next sensor", "Down", lambda w: w.bench.picker.step(1)),
        _C("previous_sensor", "Previous sensor", "Up", lambda w: w.bench.picker.step(-1)),
        _C("next_event", "Next event", "PgDown N", lambda w: w.bench.session.step(1)),
        _C("previous_event", "Previous event", "PgUp B", lambda w: w.bench.session.step(-1)),
        None,
        _C("filter", "Band-pass on or off", "F", lambda w: w.locate.picking.filter.click()),
        _C("more_gain", "More gain", "+ =", lambda w: w.bench.picker.scale_gain(2)),
        _C("less_gain", "Less gain", "-", lambda w: w.bench.picker.scale_gain(0.5)),
        _C("frame", "Frame the onset", "Z", lambda w: w.locate.picking.frame()),
    ],
    "&Help": [
        _C("keys", "Keys…", "F1", lambda w: w.show_keys(), False),
        _C("log", "Log of faults…", "", lambda w: w.show_log(), False),
    ],
}

_ON_THE_EVENT = {
    *("locate_event", "keep", "reject", "filter", "frame", "more_gain", "less_gain"),
    *("next_sensor", "previous_sensor", "next_event", "previous_event"),
}


class Actions:
    def __init__(self, window: MainWindow) -> None:
        self._actions: dict[Command, QAction] = {}
        for title, commands in MENUS.items():
            menu = window.menuBar().addMenu(title)
            for command in commands:
                if command is None:
                    menu.addSeparator()
                else:
                    self._add(window, menu, command)
        self._bind()

    def _bind(self) -> None:
        own = recall("keys", {})
        for command, action in self._actions.items():
            keys = own.get(command.name, command.keys).split()
            action.setShortcuts([QKeySequence(key) for key in keys])

    def rebind(self, name: str, keys: str) -> None:
        remember("keys", recall("keys", {}) | {name: keys})
        self._bind()

    def reset_keys(self) -> None:
        remember("keys", {})
        self._bind()

    def _add(self, window: MainWindow, menu: QMenu, command: Command) -> None:
        action = self._actions[command] = menu.addAction(command.text)
        action.triggered.connect(lambda: command.run(window))

    def __getitem__(self, name: str) -> QAction:
        return next(action for command, action in self._actions.items() if command.name == name)

    def enable(self, has_project: bool, picking: bool = True, events: bool = True) -> None:
        """A stray key must not edit picks, or an event, that are not on screen."""
        for command, action in self._actions.items():
            hidden = not picking and (command in MENUS["&Pick"] or command.name == "confirm")
            hidden |= not events and command.name in _ON_THE_EVENT
            action.setEnabled((has_project and not hidden) or not command.needs_project)

    def show_history(self, undo: str | None, redo: str | None) -> None:
        for name, text in (("undo", undo), ("redo", redo)):
            self[name].setEnabled(text is not None)
            self[name].setText(f"{name.title()} {text or ''}".strip().replace("&", "&&"))
