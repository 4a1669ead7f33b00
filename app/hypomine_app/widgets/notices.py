"""Messages and progress that never block the analyst."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QLabel, QProgressBar, QSizePolicy, QWidget

from hypomine_app.state.tables import TableBuilds
from hypomine_app.state.worker import Worker
from hypomine_app.widgets.controls import column, holding, label, plain_tip, row, tool_button
from hypomine_app.widgets.scrolled import Scrolled

_MOST_LINES = 5.5


class WarningLabel(QLabel):
    """Hidden while it has nothing to say."""

    def __init__(self, role: str = "warning") -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.setProperty("role", role)
        self.hide()

    def say(self, text: str, in_full: Sequence[str] = ()) -> None:
        self.setText(text)
        self.setToolTip(plain_tip("\n".join(in_full)))
        self.setVisible(bool(text))


class Banner(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "warning")
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.message = label(role="warning", wrap=True)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        text = Scrolled(holding(column(self.message)), 0, _MOST_LINES)
        self.setLayout(row(text, tool_button("Dismiss", "", self.hide), grow=text))
        self.hide()

    def say(self, text: str) -> None:
        self.message.setText(text)
        self.show()


class JobBar(QWidget):
    """The progress of the window's one long job, with a way to cancel it."""

    def __init__(self, worker: Worker | TableBuilds) -> None:
        super().__init__()
        self._worker, self.title, self.share = worker, label(), label()
        self._bar = QProgressBar(textVisible=False)
        self._bar.setFixedSize(160, 12)
        self.cancel = tool_button("Cancel", "", worker.cancel)
        self.setLayout(row(self.title, self._bar, self.share, self.cancel, spacing=8))
        worker.progressed.connect(self._advance)
        worker.busy_changed.connect(self._restart)
        self.hide()

    def _restart(self) -> None:
        self._advance(0, 0)
        self.setVisible(self._worker.busy)

    def _advance(self, done: int, total: int) -> None:
        self._bar.setRange(0, total if done else 0)
        self._bar.setValue(done)
        self.share.setText(f"{100 * done // total}%" if done and total else "")
