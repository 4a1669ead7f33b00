"""The project's settings for locating."""

from dataclasses import astuple
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QWidget,
)

from hypomine.errors import HypomineError
from hypomine.mine.grid import Volume
from hypomine_app.state.session import Session
from hypomine_app.widgets.controls import column, label, number_box, row


class SettingsDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self.setWindowTitle("Location settings")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._session, settings = session, session.settings
        self.pick = number_box(settings.pick_uncertainty * 1e3, " ms", 3, 0.001, 1e4)
        self.direction = number_box(settings.direction_uncertainty, "°", 1, 0.1, 60)
        self.model_error = number_box(settings.model_error * 100, " %", 1, 0, 30)
        self.automatic = QCheckBox("From the sensors and the model")
        self.limits = [number_box(value, " m", 1, -1e8, 1e8) for value in astuple(session.volume)]
        for box in self.limits:
            self.automatic.toggled.connect(box.setDisabled)
        self.automatic.setChecked(settings.volume is None)
        form = QFormLayout()
        form.addRow("Error of each layer's velocity, for posterior and joint", self.model_error)
        form.addRow("Pick uncertainty, where none is given", self.pick)
        form.addRow("Direction uncertainty, where none is given", self.direction)
        form.addRow("Search volume", self.automatic)
        for axis, name in enumerate(("East", "North", "Up")):
            form.addRow(name, row(self.limits[2 * axis], label("to"), self.limits[2 * axis + 1]))
        self.problem = label(role="warning", wrap=True)
        self.problem.hide()
        kinds = QDialogButtonBox.StandardButton
        self.buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        self.buttons.accepted.connect(self._apply)
        self.buttons.rejected.connect(self.reject)
        self.setLayout(column(form, self.problem, self.buttons, margin=14, spacing=10))

    def _apply(self) -> None:
        try:
            limits = [box.value() for box in self.limits]
            changes: dict[str, Any] = {
                "volume": None if self.automatic.isChecked() else Volume(*limits),
                "model_error": round(self.model_error.value() / 100, 6),
                "pick_uncertainty": self.pick.value() / 1e3,
                "direction_uncertainty": self.direction.value(),
            }
            self._session.change_settings("change the settings", **changes)
        except HypomineError as error:
            self.problem.setText(str(error))
            self.problem.show()
        else:
            self.accept()
