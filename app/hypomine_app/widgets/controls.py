"""Short ways to build the usual controls."""

import html
from collections.abc import Callable, Iterable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QDoubleSpinBox,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QSplitter,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

# In a row or a column, this takes up the spare room.
STRETCH = None
Part = QWidget | QLayout | None


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    """Always plain text: names come from other people's files."""
    result = QLabel(text)
    result.setTextFormat(Qt.TextFormat.PlainText)
    result.setProperty("role", role)
    result.setWordWrap(wrap)
    return result


def set_role(widget: QWidget, role: str) -> None:
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def plain_tip(text: str) -> str:
    return f"<p style='white-space: pre-wrap'>{html.escape(text)}</p>" if text else ""


def tool_button(
    text: str, tip: str, act: Callable[[], object], toggles: bool = False
) -> QToolButton:
    """It takes no focus, so that the picking keys keep working after a click."""
    result = QToolButton()
    result.setText(text)
    result.setToolTip(tip)
    result.setCheckable(toggles)
    result.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    result.clicked.connect(lambda: act())
    return result


def button(text: str, act: Callable[[], object], tip: str = "") -> QPushButton:
    result = QPushButton(text)
    result.setToolTip(tip)
    result.setAutoDefault(False)
    result.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    result.clicked.connect(lambda: act())
    return result


def choice(items: Iterable[str], chosen: Callable[[str], object], tip: str = "") -> QComboBox:
    """`chosen` is called for the analyst's choices only."""
    result = QComboBox()
    result.addItems(list(items))
    result.setToolTip(tip)
    result.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    result.textActivated.connect(chosen)
    return result


def number_box(value: float, suffix: str, decimals: int, low: float, high: float) -> QDoubleSpinBox:
    box = QDoubleSpinBox(suffix=suffix, decimals=decimals, minimum=low, maximum=high)
    box.setValue(value)
    return box


def _filled(layout: QBoxLayout, parts: tuple[Part, ...], margin: int, spacing: int) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for part in parts:
        if part is None:
            layout.addStretch()
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout


def row(*parts: Part, margin: int = 0, spacing: int = 4) -> QBoxLayout:
    return _filled(QHBoxLayout(), parts, margin, spacing)


def column(*parts: Part, margin: int = 0, spacing: int = 4) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts, margin, spacing)


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def split(orientation: Qt.Orientation, *shares: tuple[QWidget, int]) -> QSplitter:
    splitter = QSplitter(orientation)
    splitter.setHandleWidth(1)
    splitter.setChildrenCollapsible(False)
    for widget, _ in shares:
        splitter.addWidget(widget)
    splitter.setSizes([100 * share for _, share in shares])
    return splitter
