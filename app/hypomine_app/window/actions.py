"""The menus' actions, and the keys that the analyst has given them."""

from collections.abc import Callable
from typing import Any, Generic, NamedTuple, TypeVar

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from hypomine_app.state.preferences import recall, remember
from hypomine_app.widgets.icons import icon_for, set_icon

_Window = TypeVar("_Window")


class Command(NamedTuple, Generic[_Window]):
    name: str
    text: str
    keys: str
    run: Callable[[_Window], object]
    needs_project: bool = True


_ON_THE_EVENT = {
    *("locate_event", "keep", "reject", "filter", "frame", "more_gain", "less_gain"),
    *("next_sensor", "previous_sensor", "next_event", "previous_event"),
}
_IN_LOCATE = {"confirm", "split", "find", "sort", "full_width", "zoom_in", "zoom_out"}


class Actions:
    def __init__(self, window: QMainWindow, menus: dict[str, list[Command[Any] | None]]) -> None:
        self.menus = menus
        self._actions: dict[Command[Any], QAction] = {}
        for title, commands in self.menus.items():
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

    def _add(self, window: QMainWindow, menu: QMenu, command: Command[Any]) -> None:
        action = self._actions[command] = menu.addAction(command.text)
        set_icon(action, icon_for(command.text))
        action.triggered.connect(lambda: command.run(window))

    def __getitem__(self, name: str) -> QAction:
        return next(action for command, action in self._actions.items() if command.name == name)

    def enable(self, has_project: bool, picking: bool = True, events: bool = True) -> None:
        """A stray key must not edit picks, or an event, that are not on screen."""
        for command, action in self._actions.items():
            hidden = not picking and (command in self.menus["&Pick"] or command.name in _IN_LOCATE)
            hidden |= not events and command.name in _ON_THE_EVENT
            action.setEnabled((has_project and not hidden) or not command.needs_project)

    def show_history(self, undo: str | None, redo: str | None) -> None:
        for name, text in (("undo", undo), ("redo", redo)):
            self[name].setEnabled(text is not None)
            self[name].setText(f"{name.title()} {text or ''}".strip().replace("&", "&&"))
