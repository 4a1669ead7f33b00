from functools import cache

import pytest

from driver import Driver
from hypomine.planning.linearised import misleading
from hypomine_app.state.locate import suggestions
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


@pytest.fixture(scope="session")
def computed_once():
    """Most windows open on the same record and map. Other inputs are still computed anew."""
    listen, known = suggestions.Listener, {}

    def listen_once(record, network):
        traces = tuple(
            (t.sensor, t.channel, t.start, t.rate, t.orientation, hash(t.samples.tobytes()))
            for group in record.traces.values()
            for t in group
        )
        key = traces, network
        if key not in known:
            known[key] = listen(record, network)
        return known[key]

    return (
        (suggestions, "Listener", listen_once),
        (misleading, "_flags", cache(misleading._flags)),
    )


@pytest.fixture
def blank(qtbot, light, computed_once, monkeypatch, request):
    for patch in computed_once:
        monkeypatch.setattr(*patch)
    if not request.node.get_closest_marker("opengl"):
        from unpainted import UnpaintedCanvas  # VTK is slow to import

        monkeypatch.setattr("hypomine_app.scene.canvas.Canvas", UnpaintedCanvas)
        monkeypatch.setattr("hypomine_app.window.shell.has_opengl", lambda: False)
    driver = Driver(qtbot)
    yield driver
    driver.window.close()


@pytest.fixture
def ui(blank, demo):
    return blank.open(demo)
