"""Material Design icons in the theme's ink. `icons.toml` says which goes with which words."""

import json
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QColor, QFont, QIcon, QPainter, QPixmap, QRawFont
from PySide6.QtWidgets import QAbstractButton, QWidget

import hypomine_resources
from hypomine_app.widgets.theme import theme

SIDE = 16
# An empty box while it is off, and a ticked one while it is on.
TICK = "checkbox-blank-outline"
_TICKED = "checkbox-marked"
NAMES: dict[str, str] = hypomine_resources.load("icons")


@cache
def _font() -> tuple[bytes, dict[str, str]]:
    """Read from QtAwesome's files: its own loader takes a dozen fonts, where one is needed."""
    spec = find_spec("qtawesome")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("QtAwesome is not installed.")
    folder, stem = Path(spec.origin).with_name("fonts"), "materialdesignicons6-webfont"
    font, codes = (max(folder.glob(f"{stem}*.{suffix}")) for suffix in ("ttf", "json"))
    return font.read_bytes(), json.loads(codes.read_bytes())


def _picture(name: str, colour: str, side: int) -> QPixmap:
    font = QRawFont(_font()[0], 100.0, QFont.HintingPreference.PreferNoHinting)
    picture = QPixmap(side, side)
    glyph = font.glyphIndexesForString(chr(int(_font()[1][name], 16)))[0]
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.scale(side / font.pixelSize(), side / font.pixelSize())
        painter.translate(0, font.ascent())
        painter.fillPath(font.pathForGlyph(glyph), QColor(colour))
    return picture


@cache
def _icon(name: str, ink: str, accent: str) -> QIcon:
    icon, on = QIcon(), _TICKED if name == TICK else name
    for side in (SIDE, 2 * SIDE):
        icon.addPixmap(_picture(name, ink, side), state=QIcon.State.Off)
        icon.addPixmap(_picture(on, accent, side), state=QIcon.State.On)
    return icon


def icon_for(text: str) -> str:
    """The name of the icon for these words, or else for the first of them. It may be empty."""
    words = text.replace("&", "").rstrip("…")
    return NAMES.get(words, NAMES.get(words.partition(" ")[0].rstrip(",:"), ""))


def set_icon(owner: QAbstractButton | QAction, name: str) -> None:
    if name:
        owner.setProperty("glyph", name)
        owner.setIcon(_icon(name, theme().ink, theme().accent))


def recolour_icons(window: QWidget) -> None:
    """For what outlives a change of theme."""
    owners: list[QAbstractButton | QAction] = [*window.findChildren(QAction)]
    for owner in (*owners, *window.findChildren(QAbstractButton)):
        set_icon(owner, owner.property("glyph"))
