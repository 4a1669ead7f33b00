import pytest

from driver import Driver
from hypomine_app.widgets.theme import apply_theme


@pytest.fixture
def blank(qtbot):
    apply_theme("light")
    driver = Driver(qtbot)
    yield driver
    driver.window.close()


@pytest.fixture
def ui(blank, demo):
    return blank.open(demo)
