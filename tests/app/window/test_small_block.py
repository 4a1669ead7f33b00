"""An invented block of 0.2 m, in the commands, the files and the window."""

import csv
import re
from dataclasses import replace

import numpy as np
import pytest

from hypomine.synthetic.mines import observe
from hypomine_app.setup.settings import SettingsDialog
from hypomine_app.widgets.theme import theme
from support import ROCK, T0, network_at, write_tables

SOURCE = 0.0834, 0.1172, -0.0961


@pytest.fixture
def block(tmp_path, command):
    rng = np.random.default_rng(1)
    network = network_at(rng.uniform(0, 0.2, (12, 3)).round(4) - [0, 0, 0.2])
    event = observe("B1", SOURCE, T0, network, ROCK, rng, pick_error=2e-7)
    options = write_tables(tmp_path, network, ROCK, [replace(event, directions=())])
    folder = tmp_path / "block"
    assert command("new", folder, *options[:4]).status == 0
    assert command("import", folder, options[5]).status == 0
    return folder


def test_tables_and_files_keep_the_millimetres(block, command, tmp_path):
    heading, row = command("locate", block).out.splitlines()[:2]
    assert "RMS (µs)" in heading
    cells = row.split()
    assert [float(cell) for cell in cells[3:6]] == pytest.approx(SOURCE, abs=0.003)
    assert 0.05 < float(cells[10]) < 0.5
    (origin,) = command("locate", block, "--json").json["origins"]
    for name in ("origins.csv", "origins.hyp", "origins.reloc"):
        assert command("export", block, tmp_path / name).status == 0
    (written,) = csv.DictReader((tmp_path / "origins.csv").read_text().splitlines())
    assert float(written["up"]) == pytest.approx(origin["up"], abs=1e-6)
    assert float(written["rms"]) == pytest.approx(origin["rms"], rel=0.01)
    depth = re.search(r"Depth (\S+)", (tmp_path / "origins.hyp").read_text())[1]
    for kilometres in (depth, (tmp_path / "origins.reloc").read_text().split()[3]):
        assert -1e3 * float(kilometres) == pytest.approx(origin["up"], abs=1e-6)


@pytest.mark.opengl
def test_the_window_shows_the_block(block, command, blank):
    command("locate", block)
    ui = blank.open(block)
    assert re.search(r"at elevation −0\.09\d m", ui.origin.verdict.text())
    assert re.search(r"RMS 0\.\d\d µs", ui.origin.figures.text())
    assert ui.origin.residuals.model().headings[3].endswith("(µs)")
    assert 0.02 < ui.scene.camera.reach < 0.5
    assert ui.painted(ui.scene.glass, theme().hypocentre, 60).any()
    plot = ui.turn_to(ui.origin.tabs, "Depth")
    ui.pixels(plot)
    assert plot.y_of(-0.15) - plot.y_of(-0.05) > 20
    dialog = SettingsDialog(ui.window, ui.window.bench)
    assert dialog.limits[0].value() == pytest.approx(ui.session.volume.east_min, abs=1e-4)
    dialog.reject()

    # A lone event is framed with its sensors, and not so closely that its ellipsoid fills the view.
    ui.press("Ctrl+2")
    assert ui.scene.subject == "catalogue"
    assert ui.scene.camera.reach > 0.03
