"""Short ways to build the usual controls."""

import html
from collections.abc import Callable, Iterable, Sequence

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QSplitter,
    QTabWidget,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from hypomine_app.widgets.icons import TICK, icon_for, set_icon
from hypomine_app.widgets.lazy_view import LazyPage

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
    text: str, tip: str, act: Callable[[], object], toggles: bool = False, icon: str | None = None
) -> QToolButton:
    """It takes no focus, so that the picking keys keep working after a click.

    The `icon` is a Material Design name, and follows from the text unless it is given. A toggle
    without one shows a tick, unless its text is a mere symbol.
    """
    result = QToolButton()
    result.setText(text)
    result.setToolTip(tip)
    result.setCheckable(toggles)
    if icon is None:
        icon = icon_for(text) or (TICK if toggles and len(text) > 3 else "")
    set_icon(result, icon)
    if icon and text:
        result.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    result.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    result.clicked.connect(lambda: act())
    return result


def button(text: str, act: Callable[[], object], tip: str = "") -> QPushButton:
    result = QPushButton(text)
    set_icon(result, icon_for(text))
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


def _filled(
    layout: QBoxLayout, parts: tuple[Part, ...], margin: int, spacing: int, grow: Part
) -> QBoxLayout:
    """The part given as `grow` takes the spare room."""
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for part in parts:
        if part is None:
            layout.addStretch()
        elif isinstance(part, QLayout):
            layout.addLayout(part, int(part is grow))
        else:
            layout.addWidget(part, int(part is grow))
    return layout


def row(*parts: Part, margin: int = 0, spacing: int = 4, grow: Part = None) -> QBoxLayout:
    return _filled(QHBoxLayout(), parts, margin, spacing, grow)


def column(*parts: Part, margin: int = 0, spacing: int = 4, grow: Part = None) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts, margin, spacing, grow)


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def _split(orientation: Qt.Orientation, shares: Sequence[tuple[QWidget, int]]) -> QSplitter:
    splitter = QSplitter(orientation)
    splitter.setHandleWidth(1)
    splitter.setChildrenCollapsible(False)
    for widget, _ in shares:
        splitter.addWidget(widget)
    splitter.setSizes([100 * share for _, share in shares])
    return splitter


def side_by_side(*shares: tuple[QWidget, int]) -> QSplitter:
    return _split(Qt.Orientation.Horizontal, shares)


def stacked(*shares: tuple[QWidget, int]) -> QSplitter:
    return _split(Qt.Orientation.Vertical, shares)


def tabs(
    titles: Iterable[str], *pages: QWidget | Callable[[], QWidget], takes_focus: bool = False
) -> QTabWidget:
    """A page that is given as a function is built when it is first shown."""
    result = QTabWidget(documentMode=True)
    if not takes_focus:
        result.tabBar().setFocusPolicy(Qt.FocusPolicy.NoFocus)
    for title, page in zip(titles, pages, strict=True):
        result.addTab(page if isinstance(page, QWidget) else LazyPage(page), title)
    return result


class Entry(QDoubleSpinBox):
    """A number that is reported once it is typed or stepped, and never when the program sets it.

    With `nothing`, the lowest value reads as that word.
    """

    def __init__(
        self,
        suffix: str,
        decimals: int,
        limits: tuple[float, float],
        entered: Callable[[float], object] = float,
        tip: str = "",
        step: float = 1.0,
        nothing: str = "",
    ) -> None:
        super().__init__(suffix=suffix, decimals=decimals, minimum=limits[0], maximum=limits[1])
        self.setToolTip(tip)
        self.setSingleStep(step)
        self.setSpecialValueText(nothing)
        self.setKeyboardTracking(False)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumWidth(64)
        self.valueChanged.connect(entered)

    def put(self, value: float) -> None:
        if round(value, self.decimals()) != self.value():
            with QSignalBlocker(self):
                self.setValue(value)

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling past a form must not edit it."""
        super().wheelEvent(event) if self.hasFocus() else event.ignore()


def tick_box(text: str, ticked: Callable[[bool], object], tip: str = "") -> QCheckBox:
    """`ticked` is called for the analyst's clicks only."""
    result = QCheckBox(text)
    result.setToolTip(tip)
    result.clicked.connect(lambda: ticked(result.isChecked()))
    return result


def form(*rows: tuple[str, QWidget | QLayout]) -> QFormLayout:
    layout = QFormLayout(verticalSpacing=2, horizontalSpacing=6)
    layout.setContentsMargins(0, 0, 0, 0)
    for title, part in rows:
        layout.addRow(label(title, "muted"), part)
    return layout
