"""What is shown while no project is open."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QCommandLinkButton, QLabel, QWidget

import hypomine_resources
from hypomine_app.state.preferences import recent_projects
from hypomine_app.widgets.controls import STRETCH, column, holding, label, row

ICON = str(hypomine_resources.FOLDER / "icon.svg")
_RECENT_SHOWN = 5


class WelcomePage(QWidget):
    demo_wanted = Signal()
    new_wanted = Signal()
    open_wanted = Signal()
    recent_chosen = Signal(Path)

    def __init__(self) -> None:
        super().__init__()
        mark, title = QLabel(), label("Hypomine")
        mark.setPixmap(QIcon(ICON).pixmap(56, 56))
        title.setStyleSheet("font-size: 26pt; font-weight: 300")
        self.demo = _link("Open the demo mine", "Simulated tremors, ready to pick and locate.")
        self.new = _link("New project…", "From your own tables of sensors and layers.")
        self.open = _link("Open a project…", "A folder made earlier, or sent by a colleague.")
        self.demo.clicked.connect(self.demo_wanted)
        self.new.clicked.connect(self.new_wanted)
        self.open.clicked.connect(self.open_wanted)
        self.recent = []
        for folder in recent_projects()[:_RECENT_SHOWN]:
            self.recent.append(_link(folder.name.replace("&", "&&"), str(folder.parent)))
            self.recent[-1].clicked.connect(partial(self._choose, folder))
        start = column(label("Start", "heading"), self.demo, self.new, self.open, STRETCH)
        none = [] if self.recent else [label("Projects that you open are listed here.", "muted")]
        recent = column(label("Recent", "heading"), *self.recent, *none, STRETCH)
        page = holding(
            column(
                row(mark, title, STRETCH, spacing=14),
                label("Pick a mine tremor, locate it, and see how sure its depth is.", "muted"),
                row(holding(start), holding(recent), spacing=30),
                spacing=18,
            )
        )
        page.setFixedWidth(760)
        self.setLayout(column(STRETCH, row(STRETCH, page, STRETCH), STRETCH, STRETCH))

    def _choose(self, folder: Path) -> None:
        self.recent_chosen.emit(folder)


def _link(text: str, description: str) -> QCommandLinkButton:
    link = QCommandLinkButton(text, description)
    link.setIcon(QIcon())
    link.setFixedSize(360, 62)
    link.setCursor(Qt.CursorShape.PointingHandCursor)
    return link
