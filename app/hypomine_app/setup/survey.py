"""Say that the current event is a blast at a known place."""

from PySide6.QtWidgets import QFormLayout, QWidget

from hypomine.events.origins import Origin
from hypomine.project.origins import SURVEYED
from hypomine.seismicity.wording import axis_titles
from hypomine_app.state.session import Session
from hypomine_app.widgets.controls import column, label, number_box
from hypomine_app.widgets.dialogs import Dialog


def survey(parent: QWidget, session: Session) -> None:
    if session.current is not None:
        SurveyDialog(parent, session, session.current.name).open()


class SurveyDialog(Dialog):
    def __init__(self, parent: QWidget, session: Session, name: str) -> None:
        super().__init__(parent, "Surveyed position")
        self._session, self._name, origins = session, name, session.project.origins
        known, located = origins.surveyed().get(name), origins.preferred(name)
        start = known or (located.origin.position if located else session.volume.low)
        self.boxes = [
            number_box(value, " m", session.precision.decimals(2), -1e8, 1e8)
            for value in session.axes.to_mine(start)
        ]
        form = QFormLayout()
        for text, box in zip(axis_titles(session.axes), self.boxes, strict=True):
            form.addRow(text, box)
        self.buttons = self.ok_or_cancel(self._store)
        about = label(f"Calibration will hold {name} at this place.", "muted")
        self.setLayout(column(about, form, self.buttons, margin=14, spacing=10))

    def _store(self) -> None:
        session, name, added = self._session, self._name, list[int]()
        origin = Origin(SURVEYED, *session.axes.from_mine([box.value() for box in self.boxes]))

        def change(undo: bool) -> None:
            if undo:
                session.project.origins.remove(added.pop())
            else:
                added.append(session.project.origins.add(name, origin, prefer=False).id)

        session.change_mine(f"survey {name}", change, relocate=False)
        self.accept()
