"""What the two pages share: they are worked out only while on show, and they export."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QMenu, QWidget

from hypomine_app.state.catalogue.seismicity import EXPORTS
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import button


class Page(QWidget):
    export_wanted = Signal(str)
    picture: QWidget

    def __init__(self, bench: Workbench, *exports: str) -> None:
        super().__init__()
        self.state = bench.seismicity
        self.export, menu = button("Export", str), QMenu(self)
        for kind in exports:
            menu.addAction(EXPORTS[kind][0], partial(self.export_wanted.emit, kind))
        self.export.setMenu(menu)

    def showEvent(self, event: QShowEvent) -> None:
        self.state.watch(id(self), True)

    def hideEvent(self, event: QHideEvent) -> None:
        self.state.watch(id(self), False)
