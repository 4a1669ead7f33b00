"""A list that shows titles and stands for values."""

from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox


class TitledChoice(QComboBox):
    """`chosen` is given the value, for the analyst's choices only."""

    def __init__(
        self, titles: Mapping[str, str], chosen: Callable[[Any], object] = str, tip: str = ""
    ) -> None:
        super().__init__()
        for value, title in titles.items():
            self.addItem(title, value)
        self.setToolTip(tip)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        # In a narrow pane the closed box may cut a title, but the open list never does.
        self.setMinimumWidth(min(self.sizeHint().width(), 100))
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 24)
        self.activated.connect(lambda: chosen(self.currentData()))

    def put(self, value: str) -> None:
        self.setCurrentIndex(self.findData(value))
