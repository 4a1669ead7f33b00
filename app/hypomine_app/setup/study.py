"""A dialog whose work runs on many events, in the background."""

from collections.abc import Callable
from typing import TypeVar

from PySide6.QtWidgets import QWidget

from hypomine._progress import Progress
from hypomine.inference.settings import Settings
from hypomine.project.store import Project
from hypomine.workflows.inputs import Inputs
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import STRETCH, Part, button, column, label, row
from hypomine_app.widgets.dialogs import Dialog
from hypomine_app.widgets.notices import JobBar

_T = TypeVar("_T")
_Work = Callable[[Inputs, Progress], _T]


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

    def run(
        self, title: str, settings: Settings, work: _Work[_T], show: Callable[[_T], None]
    ) -> None:
        def job(project: Project, progress: Progress) -> _T:
            return work(Inputs.of(project, settings=settings), progress)

        self.job_bar.title.setText(title)
        self.worker.submit(self.session.job(job), show)
