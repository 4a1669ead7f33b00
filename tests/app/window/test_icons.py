import numpy as np
from PySide6.QtGui import QColor, QIcon, QImage

from hypomine_app.widgets.controls import button, tool_button
from hypomine_app.widgets.icons import NAMES, icon_for
from hypomine_app.widgets.theme import theme


def pixels(owner, state=QIcon.State.Off):
    image = owner.icon().pixmap(32, state=state).toImage()
    image = image.convertToFormat(QImage.Format.Format_RGBA8888)
    return np.array(image.constBits()).reshape(32, 32, 4)


def test_every_icon_is_drawn_whole_in_the_themes_ink(light):
    for text in filter(NAMES.get, NAMES):
        drawn = pixels(button(text, str))
        solid = drawn[drawn[..., 3] == 255]
        assert 0 < len(solid) < 800, text
        assert (solid == QColor(theme().ink).getRgb()).all()
    assert icon_for("Export the catalogue…") == icon_for("Export") != icon_for("Unheard of") == ""


def test_a_toggle_shows_its_state_by_shape_as_well_as_colour(light):
    toggle = tool_button("Unheard of", "", str, True)
    off, on = (pixels(toggle, state)[..., 3].sum() for state in (QIcon.State.Off, QIcon.State.On))
    assert on > 1.5 * off > 0
