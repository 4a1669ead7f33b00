"""The times of day at which the mine blasts."""

from PySide6.QtWidgets import QLineEdit, QWidget

from hypomine.errors import HypomineError
from hypomine.project.blasting import BlastingTimes
from hypomine.workflows.triage import set_blasting_times
from hypomine_app.state.session import Session
from hypomine_app.widgets.controls import column, label
from hypomine_app.widgets.dialogs import Dialog
from hypomine_app.widgets.notices import WarningLabel


class BlastingDialog(Dialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, "Blasting times")
        self._session, self._before = session, session.project.blasting_times
        self.times = QLineEdit(str(self._before), placeholderText="05:30-06:00, 17:30-18:00")
        about = label(f"Events at these times of day ({self._before.zone}) are flagged for review.")
        zone = label("The zone is set in Mine ▸ Projection, time zone and dates.", "muted")
        self.problem = WarningLabel()
        self.buttons = self.ok_or_cancel(self._apply)
        parts = about, self.times, zone, self.problem, self.buttons
        self.setLayout(column(*parts, margin=14, spacing=10))

    def _apply(self) -> None:
        try:
            after = BlastingTimes.parse(self.times.text(), self._before.zone)
        except HypomineError as error:
            self.problem.say(str(error))
            return
        texts = str(self._before), str(after)

        def change(undo: bool) -> None:
            set_blasting_times(self._session.project, texts[undo], texts[not undo])

        if after != self._before:
            self._session.change_mine("change the blasting times", change, relocate=False)
        self.accept()
