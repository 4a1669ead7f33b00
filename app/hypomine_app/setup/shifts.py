"""When the mine's shifts begin, and from what magnitude an event raises the banner."""

from PySide6.QtWidgets import QCheckBox, QFormLayout, QLineEdit, QWidget

from hypomine.errors import HypomineError
from hypomine.workflows.summary.periods import MineClock, read_shifts
from hypomine_app.state.session import Session
from hypomine_app.widgets.controls import column, label, number_box
from hypomine_app.widgets.dialogs import Dialog
from hypomine_app.widgets.notices import WarningLabel

_NOTE = (
    "The magnitude is Mw, or else comes from the energy. The banner stays until it is "
    "acknowledged. Earlier events, but for the last day's, and old catalogues do not raise it."
)


class ShiftsDialog(Dialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, "Shifts and large events")
        self._session, clock = session, MineClock.of(session.project)
        magnitude = session.project.alarm.magnitude
        self._before = list(clock.shifts), magnitude
        self.shifts = QLineEdit(", ".join(clock.shifts))
        self.shifts.setToolTip("The first also begins the mine's day")
        self.wanted = QCheckBox("Raise a banner from magnitude")
        self.magnitude = number_box(2.0 if magnitude is None else magnitude, "", 1, -12, 9)
        self.magnitude.setSingleStep(0.1)
        self.magnitude.setEnabled(False)
        self.wanted.toggled.connect(self.magnitude.setEnabled)
        self.wanted.setChecked(magnitude is not None)
        form = QFormLayout(verticalSpacing=8)
        form.addRow(f"Shifts begin at ({clock.zone})", self.shifts)
        form.addRow(self.wanted, self.magnitude)
        self.problem, self.buttons = WarningLabel(), self.ok_or_cancel(self._apply)
        note = label(_NOTE, "muted", wrap=True)
        self.setLayout(column(form, note, self.problem, self.buttons, margin=14, spacing=10))
        self.setMinimumWidth(440)

    def _apply(self) -> None:
        try:
            shifts = read_shifts(self.shifts.text())
        except HypomineError as error:
            return self.problem.say(str(error))
        after = shifts, self.magnitude.value() if self.wanted.isChecked() else None
        project, before = self._session.project, self._before

        def change(undo: bool) -> None:
            starts, magnitude = before if undo else after
            with project.transaction():
                project.set_property("shifts", starts)
                project.alarm.set(magnitude)

        if after != before:
            self._session.change_mine("change the shifts or the banner", change, relocate=False)
        self.accept()
