"""Works the real window with the mouse and the keyboard, and reads its pixels."""

from operator import attrgetter

import numpy as np
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QColor, QImage, QKeySequence, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from hypomine.project.store import Project
from hypomine_app.setup.importing import ImportDialog
from hypomine_app.widgets.lazy_view import LazyPage
from hypomine_app.window.desk import WORKSPACES
from hypomine_app.window.main import MainWindow
from hypomine_app.window.watching import Watch

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


class Driver:
    def __init__(self, qtbot):
        self.qtbot, self.window = qtbot, MainWindow()
        qtbot.addWidget(self.window)
        self.window.resize(1366, 730)
        self.window.show()
        self.settle()

    def __getattr__(self, name):
        """The state's parts and the workspace's views, by their own names."""
        window = self.window
        for path in ("bench", "desk", "locate", "locate.picking", "locate.traces"):
            if name in vars(owner := attrgetter(path)(window)):
                return getattr(owner, name)
        raise AttributeError(name)

    def open(self, folder, workspace=None):
        """With a `workspace`, as if the project had been left there, so that no other is built."""
        if workspace:
            if self.window.has_project:
                self.window.show_welcome()
            with Project.open(folder) as project:
                project.set_property("view", {"workspace": WORKSPACES.index(workspace)})
        self.window.open_project(folder)
        self.settle()
        return self

    def settle(self):
        for _ in range(2):
            QTest.qWait(1)
            self.qtbot.waitUntil(lambda: not self.window.busy, timeout=180_000)

    def look(self):
        """Let the window look at its project now. The first answer may be older than this call."""
        watch = self.window.desk.findChild(Watch)
        watch.stop()
        for _ in range(2):
            self.qtbot.waitUntil(lambda: watch.answered)
            watch.timeout.emit()
        self.settle()

    def press(self, *keys):
        if not self.window.isActiveWindow():
            self.window.activateWindow()
            self.qtbot.waitUntil(self.window.isActiveWindow)
        for key in keys:
            QTest.keySequence(QApplication.focusWidget() or self.window, QKeySequence(key))
            self.settle()

    def confirm_import(self):
        self.settle()
        self.click(self.window.findChildren(ImportDialog)[-1].go)

    def click(self, widget, x=None, y=None, modifier=PLAIN):
        point = widget.rect().center() if x is None else QPoint(round(x), round(y))
        QTest.mouseClick(widget, LEFT, modifier, point)
        self.settle()

    def hover(self, widget, x, y):
        self.press()
        QTest.mouseMove(widget, QPoint(round(x), round(y)))
        self.qtbot.waitUntil(lambda: self.picker.pointer is not None)

    def drag(self, widget, x, y, right, down=0):
        start = QPoint(round(x), round(y))
        QTest.mousePress(widget, LEFT, PLAIN, start)
        for share in (0.5, 1.0):
            QTest.mouseMove(widget, start + QPoint(round(share * right), round(share * down)))
            self.settle()
        QTest.mouseRelease(widget, LEFT, PLAIN, start + QPoint(right, down))
        self.settle()

    def wheel(self, widget, x, y, notches, modifier=PLAIN):
        at, turn, phase = QPointF(x, y), QPoint(0, 120 * notches), Qt.ScrollPhase.NoScrollPhase
        event = QWheelEvent(at, at, QPoint(), turn, Qt.MouseButton.NoButton, modifier, phase, False)
        QApplication.sendEvent(widget, event)
        self.settle()

    def choose(self, box, text):
        """By its text, or by the value that a title stands for."""
        place = max(box.findText(text), box.findData(text))
        box.showPopup()
        view = box.view()
        view.setCurrentIndex(box.model().index(place, 0))
        QTest.keyClick(view, Qt.Key.Key_Return)
        self.settle()
        assert text in (box.currentText(), box.currentData())

    def turn_to(self, tabs, title):
        """Click on a tab, and return its view."""
        (index,) = (i for i in range(tabs.count()) if tabs.tabText(i) == title)
        self.click(tabs.tabBar(), *tabs.tabBar().tabRect(index).center().toTuple())
        page = tabs.currentWidget()
        return page.layout().itemAt(0).widget() if isinstance(page, LazyPage) else page

    def build_every_page(self):
        """Pages that are out of sight also set the least size of the window."""
        # Twice, since a page may have pages of its own.
        for _ in range(2):
            for page in self.window.findChildren(LazyPage):
                page.fill()
        self.settle()

    def click_row(self, table, row):
        index = table.model().index(row, 0)
        table.scrollTo(index)
        self.click(table.viewport(), *table.visualRect(index).center().toTuple())

    def pixels(self, widget):
        """As drawn in the whole window, so that the OpenGL part is included."""
        if self.window.has_project and widget.isAncestorOf(self.scene.glass):
            assert not hasattr(self.scene.canvas, "unpainted"), "Mark this test `opengl`."
        top = widget.window()
        image = top.grab().toImage().convertToFormat(QImage.Format.Format_RGBX8888)
        whole = np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3]
        x, y = widget.mapTo(top, QPoint()).toTuple()
        return whole[y : y + widget.height(), x : x + widget.width()].astype(int)

    def painted(self, widget, colour, slack=30):
        """Where the widget shows this colour."""
        return np.abs(self.pixels(widget) - QColor(colour).getRgb()[:3]).max(axis=2) <= slack
