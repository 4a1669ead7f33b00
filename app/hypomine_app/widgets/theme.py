"""The colours of the window, by what they mean."""

from dataclasses import dataclass

from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

import hypomine_resources

_STYLE = """
QToolButton, QPushButton {{ border: 1px solid {edge}; border-radius: 4px; background: {button}; }}
QToolButton {{ padding: 2px 1px; }}
QPushButton {{ padding: 3px 8px; }}
QDialogButtonBox QPushButton {{ min-width: 60px; }}
QPushButton::menu-indicator {{ subcontrol-position: right center; right: 2px; }}
QToolButton[popupMode="InstantPopup"] {{ padding-right: 9px; }}
QToolButton::menu-indicator {{ subcontrol-position: right center; right: 2px; }}
QToolButton:hover, QPushButton:hover, QPushButton:focus, QPushButton:default {{
    border-color: {accent};
}}
QToolButton:pressed, QPushButton:pressed, QToolButton:checked, QPushButton:checked {{
    border-color: {accent}; background: {pressed};
}}
QToolButton:disabled, QPushButton:disabled {{ border-color: {rule}; background: {window}; }}
QCheckBox::indicator:unchecked, QAbstractItemView::indicator:unchecked {{
    width: 12px; height: 12px; border: 1px solid {edge}; background: {paper};
}}
QTabBar::tab {{
    padding: 3px 11px; border: none; border-bottom: 2px solid transparent; color: {muted};
}}
QTabBar::tab:selected {{ border-bottom-color: {accent}; color: {ink}; }}
QSplitter::handle {{ background: {rule}; }}
QTableView {{ border: none; }}
QHeaderView::section {{
    background: {window}; color: {muted}; border: none; border-bottom: 1px solid {rule};
    padding: 2px 4px;
}}
QLabel[role="muted"] {{ color: {muted}; }}
QLabel[role="heading"], QLabel[role="alarm"] {{ font-weight: 600; }}
QLabel[role="warning"], QLabel[role="alarm"], QFrame[role="warning"] {{
    color: {warning}; background: {warning_paper}; border-radius: 4px; padding: 3px;
}}
QLabel[role="danger"], QFrame[role="danger"] {{
    color: white; background: #b3261e; font-weight: 600; padding: 3px;
}}
"""


@dataclass(frozen=True)
class Theme:
    window: str
    paper: str
    ink: str
    muted: str
    rule: str
    button: str
    edge: str
    pressed: str
    accent: str
    selection: str
    p: str
    s: str
    direction: str
    hypocentre: str
    warning: str
    warning_paper: str
    layers: list[str]

    def phase(self, phase: str) -> str:
        return self.p if phase == "P" else self.s

    def layer(self, index: int) -> str:
        return self.layers[index % len(self.layers)]


_THEMES = {name: Theme(**colours) for name, colours in hypomine_resources.load("themes").items()}
_current = _THEMES["light"]


def theme() -> Theme:
    return _current


def tint(colour: str, opacity: float = 1.0) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def apply_theme(name: str) -> None:
    global _current
    _current = colours = _THEMES[name]
    role, palette = QPalette.ColorRole, QPalette(QColor(colours.window), QColor(colours.window))
    for roles, colour in (
        ((role.Base, role.ToolTipBase), colours.paper),
        ((role.AlternateBase,), colours.window),
        ((role.Text, role.WindowText, role.ButtonText, role.ToolTipText), colours.ink),
        ((role.HighlightedText,), colours.ink),
        ((role.PlaceholderText,), colours.muted),
        ((role.Highlight,), colours.selection),
        ((role.Link, role.Accent), colours.accent),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.Text, role.WindowText, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, tint(colours.muted, 0.6))
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    application.setStyle("Fusion")
    application.setPalette(palette)
    application.setStyleSheet(_STYLE.format(**vars(colours)))
