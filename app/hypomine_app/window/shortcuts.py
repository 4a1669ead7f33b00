"""The list of keys, in which they can also be changed."""

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QGridLayout, QKeySequenceEdit, QScrollArea, QWidget

from hypomine_app.widgets.controls import STRETCH, button, column, holding, label, row
from hypomine_app.widgets.dialogs import Dialog
from hypomine_app.window.actions import Actions

_COLUMNS = 3


class ShortcutDialog(Dialog):
    def __init__(self, parent: QWidget, actions: Actions) -> None:
        super().__init__(parent, "Keys")
        self._actions, self.fields, grid = actions, dict[str, QKeySequenceEdit](), QGridLayout()
        grid.setVerticalSpacing(2)
        commands = [command for menu in actions.menus.values() for command in menu if command]
        rows = -(-len(commands) // _COLUMNS)
        for place, command in enumerate(commands):
            field = self.fields[command.name] = QKeySequenceEdit()
            field.setMaximumSequenceLength(1)
            field.setClearButtonEnabled(True)
            field.setFixedWidth(135)
            field.editingFinished.connect(self._store)
            grid.addWidget(label(command.text.rstrip("…")), place % rows, 2 * (place // rows))
            grid.addWidget(field, place % rows, 2 * (place // rows) + 1)
        page = QScrollArea(widgetResizable=True)
        page.setWidget(holding(grid))
        self.problem = label("Click a key and press another to change it.", "muted")
        self.reset, close = button("Usual keys", self._reset), button("Close", self.accept)
        self.setLayout(column(page, row(self.problem, STRETCH, self.reset, close), margin=8))
        self.resize(1200, 660)
        self._fill()
        close.setFocus()

    def _fill(self) -> None:
        for name, field in self.fields.items():
            field.setKeySequence(self._actions[name].shortcut())

    def _store(self) -> None:
        for name, field in self.fields.items():
            keys: QKeySequence = field.keySequence()
            if keys == self._actions[name].shortcut():
                continue
            owner = next(
                (n for n in self.fields if n != name and keys in self._actions[n].shortcuts()), None
            )
            if owner is None:
                self._actions.rebind(name, keys.toString())
                self.problem.setText("Saved.")
            else:
                self.problem.setText(
                    f"{keys.toString()} is taken by “{self._actions[owner].text()}”."
                )
        self._fill()

    def _reset(self) -> None:
        self._actions.reset_keys()
        self._fill()
