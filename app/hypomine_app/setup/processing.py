"""How the processing of a folder is going: a line in the status bar, and the details behind it."""

from PySide6.QtWidgets import QPlainTextEdit, QWidget

from hypomine.workflows.intake.importing import folded
from hypomine_app.state.processing import FolderProcessing
from hypomine_app.widgets.controls import (
    STRETCH,
    button,
    column,
    label,
    plain_tip,
    row,
    set_role,
    tool_button,
)
from hypomine_app.widgets.dialogs import Dialog

_LONGEST_NAME = 20


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def _status(processing: FolderProcessing, name: str) -> str:
    step, events = processing.step, _counted(len(processing.events), "event")
    if not processing.running:
        return f"{name}: {events}" + ", then failed" * bool(step.problem)
    if step.problem:
        return f"Waiting for {name}"
    if step.total - step.done > 1:
        kind = "event" if step.outcome else "file"
        return f"Processing {name}: {kind} {step.done:,} of {step.total:,}"
    return f"Watching {name}: {events}" if processing.watching else f"Processing {name}"


class ProcessingBar(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._processing: FolderProcessing | None = None
        self.status = label()
        self.details = tool_button("Details", "The files set aside, and warnings", self._open)
        self.stop = tool_button("Stop", "A later run takes up the rest", self._stop)
        self.setLayout(row(self.status, self.details, self.stop, spacing=8))
        self.hide()

    def follow(self, processing: FolderProcessing | None) -> None:
        self._processing = processing
        if processing is not None:
            processing.changed.connect(self._show)
        self._show()

    def _show(self) -> None:
        processing = self._processing
        self.setVisible(bool(processing and processing.folder))
        if processing and processing.folder:
            step, name = processing.step, processing.folder.name or str(processing.folder)
            name = name if len(name) <= _LONGEST_NAME else f"…{name[1 - _LONGEST_NAME :]}"
            self.status.setText(_status(processing, name))
            self.status.setToolTip(plain_tip(step.problem or str(processing.folder)))
            set_role(self.status, "warning" if step.problem else "")
            self.details.setText(f"{len(step.skipped):,} set aside" if step.skipped else "Details")
            self.stop.setVisible(processing.running)

    def _open(self) -> None:
        if self._processing:
            ProcessingDialog(self.window(), self._processing).show()

    def _stop(self) -> None:
        if self._processing:
            self._processing.stop()


class ProcessingDialog(Dialog):
    """It is not modal, so that the picking goes on beside it."""

    def __init__(self, parent: QWidget, processing: FolderProcessing) -> None:
        super().__init__(parent, "Processing")
        self._processing, self.status = processing, label(wrap=True)
        self.skipped = QPlainTextEdit(readOnly=True, placeholderText="None")
        self.warnings = QPlainTextEdit(readOnly=True, placeholderText="None")
        self.setLayout(
            column(
                self.status,
                label(
                    "Files set aside. They stay where they are, and are read again if they change."
                ),
                self.skipped,
                label("Warnings"),
                self.warnings,
                row(STRETCH, button("Close", self.close)),
                margin=12,
                spacing=8,
            )
        )
        self.resize(680, 440)
        processing.changed.connect(self._show)
        self._show()

    def _show(self) -> None:
        processing = self._processing
        folder, step = processing.folder or "", processing.step
        self.status.setText(f"{_status(processing, str(folder))}. {step.problem}")
        files = (f"{path.relative_to(folder)}: {why}" for path, why in step.skipped.items())
        for box, lines in ((self.skipped, files), (self.warnings, folded(processing.warnings))):
            if (text := "\n".join(lines)) != box.toPlainText():
                box.setPlainText(text)
