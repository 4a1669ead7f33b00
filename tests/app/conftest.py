import pytest

from driver import Driver
from hypomine_app.widgets.theme import apply_theme, theme


@pytest.fixture(scope="session")
def light_colours(qapp):
    apply_theme("light")
    return theme()


@pytest.fixture
def light(light_colours):
    """Applied again only if a test has changed it, since restyling takes half a second."""
    if theme() != light_colours:
        apply_theme("light")


@pytest.fixture
def blank(qtbot, light):
    driver = Driver(qtbot)
    yield driver
    driver.window.close()


@pytest.fixture
def ui(blank, demo):
    return blank.open(demo)
