"""A dialog whose work runs on many events, in the background."""

from PySide6.QtWidgets import QWidget

from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import STRETCH, Part, button, column, label, row
from hypomine_app.widgets.dialogs import Dialog
from hypomine_app.widgets.notices import JobBar


class StudyDialog(Dialog):
    def __init__(self, parent: QWidget, bench: Workbench, title: str) -> None:
        super().__init__(parent, title)
        self.session, self.worker = bench.session, bench.studies
        self.outcome, self.job_bar = label(wrap=True), JobBar(self.worker)
        self.worker.failed.connect(self.outcome.setText)
        self.finished.connect(self.worker.cancel)
        self.resize(1000, 620)

    def lay_out(self, top: Part, body: QWidget, *actions: QWidget) -> None:
        foot = row(self.job_bar, STRETCH, *actions, button("Close", self.reject))
        self.setLayout(column(top, body, self.outcome, foot, margin=10, spacing=8, grow=body))
