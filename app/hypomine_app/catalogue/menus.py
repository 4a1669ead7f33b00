"""What can be done to the selected events: classifying them, and putting them in groups."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QInputDialog, QMenu, QWidget

from hypomine.events.review import KINDS, STATUSES
from hypomine_app.state.workbench import Workbench


class ClassifyMenu(QMenu):
    """A word is ticked where every selected event has it."""

    def __init__(self, bench: Workbench, parent: QWidget) -> None:
        super().__init__("Classify", parent)
        self._session, self._catalogue = bench.session, bench.catalogue
        self.aboutToShow.connect(self._fill)

    def _fill(self) -> None:
        self.clear()
        rows = self._catalogue.selected
        for key, title, words in (("kind", "Type", KINDS), ("status", "Status", STATUSES)):
            own = set(self._catalogue.columns[key][rows].tolist())
            self.addSeparator()
            for word in words:
                act = partial(self._session.classify, rows, key, word)
                action = self.addAction(f"{title}: {word}", act)
                action.setCheckable(True)
                action.setChecked(own == {word})
                action.setEnabled(bool(own))


class GroupMenu(QMenu):
    def __init__(self, bench: Workbench, parent: QWidget) -> None:
        super().__init__("Groups", parent)
        self._catalogue, self._parent = bench.catalogue, parent
        self.aboutToShow.connect(self._fill)

    def _fill(self) -> None:
        for old in self.findChildren(QMenu):
            old.deleteLater()
        self.clear()
        catalogue, groups, rows = self._catalogue, self._catalogue.groups, self._catalogue.selected
        ask = partial(self._ask, "New group", "", lambda name: groups.create(name, rows))
        self.addAction("New group of the selected events…", ask).setEnabled(len(rows) > 0)
        self.addSeparator()
        for name in groups.names:
            menu = self.addMenu(name.replace("&", "&&"))
            menu.addAction("Select its events", partial(catalogue.select_group, name))
            menu.addAction("Show only its events", partial(self._show_only, name))
            for text, change in (("Add", groups.add), ("Take out", groups.take_out)):
                action = menu.addAction(f"{text} the selected events", partial(change, name, rows))
                action.setEnabled(len(rows) > 0)
            menu.addSeparator()
            rename = partial(groups.rename, name)
            menu.addAction("Rename…", partial(self._ask, "Rename the group", name, rename))
            menu.addAction("Delete the group", partial(groups.delete, name))

    def _show_only(self, name: str) -> None:
        self._catalogue.clear_filter()
        self._catalogue.set_filter(group=name)

    def _ask(self, title: str, name: str, use: Callable[[str], bool]) -> None:
        dialog = QInputDialog(self._parent)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setWindowTitle(title)
        dialog.setLabelText("Name of the group")
        dialog.setTextValue(name)
        dialog.textValueSelected.connect(use)
        dialog.open()
