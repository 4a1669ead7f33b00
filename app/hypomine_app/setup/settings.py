"""The project's settings for locating."""

import math
from dataclasses import astuple, replace
from typing import Any

from PySide6.QtWidgets import QCheckBox, QFormLayout, QWidget

from hypomine.errors import HypomineError
from hypomine.mine.grid import Volume
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import STRETCH, button, column, holding, label, number_box, row
from hypomine_app.widgets.dialogs import Dialog
from hypomine_app.widgets.locator_choices import LocatorChoices
from hypomine_app.widgets.notices import WarningLabel
from hypomine_app.widgets.table import TextTable


class SettingsDialog(Dialog):
    def __init__(self, parent: QWidget, bench: Workbench) -> None:
        super().__init__(parent, "Location settings")
        self._session = session = bench.session
        self._estimating, settings = bench.estimating, session.defaults
        self.locator = LocatorChoices(self._choose)
        self._chosen: dict[str, Any] = {}
        self._choose()
        self._per_second, unit = session.precision.per_second, session.precision.time_unit
        usual = session.pick_error * self._per_second
        decimals = max(2 - math.floor(math.log10(usual)), 2)
        self.pick = number_box(usual, f" {unit}", decimals, 10.0**-decimals, 1e4)
        self._pick_shown = self.pick.value()
        self.direction = number_box(settings.direction_uncertainty, "°", 1, 0.1, 60)
        self.model_error = number_box(settings.model_error * 100, " %", 1, 0, 30)
        self.estimated = QCheckBox("Estimated from the events")
        self.estimated.setChecked("model_error" in settings.automatic)
        self.sizes = TextTable(["What may be wrong", "σ"])
        self.basis = label(role="muted", wrap=True)
        self.again = button("Estimate again", self._estimating.renew, "From the picks as they are")
        self.estimated.toggled.connect(self._show_sizes)
        self._estimating.worker.busy_changed.connect(self._show_sizes)
        self.shared = QCheckBox("The recorders share a clock")
        self.shared.setToolTip(
            "Otherwise each has an unknown offset, which is fitted for each event"
        )
        self.shared.setChecked(settings.clocks == "shared")
        self.automatic = QCheckBox("From the sensors and the model")
        decimals = session.precision.decimals(1)
        self.limits = [
            number_box(value, " m", decimals, -1e8, 1e8) for value in astuple(session.volume)
        ]
        for box in self.limits:
            self.automatic.toggled.connect(box.setDisabled)
        self.automatic.setChecked(settings.volume is None)
        form = QFormLayout(verticalSpacing=8)
        form.addRow("Default method", self.locator.method)
        form.addRow("Default phases", self.locator.phases)
        form.addRow("Default solver", self.locator.solver)
        form.addRow("Default velocities", self.locator.unknowns)
        form.addRow("Error of the velocity model", self.estimated)
        form.addRow("Or only of each layer's velocity", self.model_error)
        form.addRow("Pick uncertainty, where none is given", self.pick)
        form.addRow("Direction uncertainty, where none is given", self.direction)
        form.addRow("Clocks", self.shared)
        form.addRow("Search volume", self.automatic)
        for axis, name in enumerate(("East", "North", "Elevation")):
            form.addRow(name, row(self.limits[2 * axis], label("to"), self.limits[2 * axis + 1]))
        self.problem = WarningLabel()
        self.buttons = self.ok_or_cancel(self._apply)
        self._estimate = holding(column(self.sizes, self.basis, row(STRETCH, self.again)))
        sides = row(form, self._estimate, spacing=18)
        self.setLayout(column(sides, self.problem, self.buttons, margin=14, spacing=10))
        self._show_sizes()

    def _choose(self, **changes: Any) -> None:
        self._chosen |= changes
        self.locator.put(replace(self._session.defaults, **self._chosen))

    def _show_sizes(self) -> None:
        error, busy = self._estimating.sizes, self._estimating.worker.busy
        self.model_error.setDisabled(self.estimated.isChecked())
        self._estimate.setEnabled(self.estimated.isChecked())
        self.sizes.show_rows(rows := error.in_words())
        line = self.sizes.rowHeight(0)
        self.sizes.setMinimumSize(19 * line, (len(rows) + 2) * line)
        self.basis.setText("Estimating…" if busy else error.basis)
        self.again.setEnabled(not busy and self._session.project.writable)

    def _apply(self) -> None:
        try:
            limits = [box.value() for box in self.limits]
            given = round(self.model_error.value() / 100, 6)
            changes: dict[str, Any] = {
                **self._chosen,
                "volume": None if self.automatic.isChecked() else Volume(*limits),
                "model_error": None if self.estimated.isChecked() else given,
                "direction_uncertainty": self.direction.value(),
                "clocks": "shared" if self.shared.isChecked() else "separate",
            }
            if self.pick.value() != self._pick_shown:
                changes["pick_uncertainty"] = self.pick.value() / self._per_second
            self._session.change_settings("change the settings", **changes)
        except HypomineError as error:
            self.problem.say(str(error))
        else:
            self.accept()
