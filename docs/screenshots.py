"""Make the manual's pictures of the window, from the real program on the simulated demo mine.

Run `xvfb-run -a .venv/bin/python docs/screenshots.py [FOLDER]`, or without xvfb-run on a desktop.
It needs the tests' packages. The pictures go to docs/images unless a folder is given.
"""

import csv
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image
from PySide6.QtWidgets import QApplication, QWidget
from pytestqt.qt_compat import qt_api
from pytestqt.qtbot import QtBot

import hypomine
from hypomine_app.setup.importing import ImportDialog
from hypomine_app.widgets.theme import apply_theme

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE.parent / "tests"))
from driver import Driver  # noqa: E402

# East and north of the geophones that are tried in the Plan workspace.
SITES = (26400, 10700), (27900, 9300)


class Bot(QtBot):
    """Outside a test, nothing closes the widgets for us."""

    def addWidget(self, widget: QWidget) -> None:
        pass


def scenes(ui: Driver, scratch: Path) -> Iterator[tuple[str, QWidget]]:
    window, desk = ui.window, ui.window.desk
    yield "locate", window

    ui.press("Ctrl+2")
    yield "catalogue", window

    at_the_face = [row for row, each in enumerate(ui.session.summaries) if each.name[0] == "F"]
    ui.catalogue.select(at_the_face[:80])
    page = ui.turn_to(desk.catalogue.pages, "Cluster")
    ui.click(page.form.start)
    table = desk.catalogue.table
    table.scrollTo(table.model().index(at_the_face[0], 0), table.ScrollHint.PositionAtTop)
    yield "cluster", window

    ui.press("Ctrl+3")
    for site in SITES:
        ui.click(desk.plan.tools["Triaxial"])
        ui.click(desk.plan.map, *desk.plan.map.project(np.array([*site, 0.0])))
    yield "plan", window

    window.files.import_files([foreign_picks(ui.session.project.folder, scratch / "shift.csv")])
    yield "import", window.findChildren(ImportDialog)[-1]


def foreign_picks(demo: Path, path: Path) -> Path:
    """Some of the demo's picks under another program's headings, one at an unknown sensor."""
    with path.open("w", newline="") as file:
        table = csv.writer(file, delimiter=";")
        table.writerow(["Event", "Station", "Phase", "Pick_time", "Sigma (ms)", "Remark"])
        for number, event in enumerate(hypomine.read_project(demo).events[:3], 1):
            for pick in event.picks:
                sensor = "G99" if pick is event.picks[-1] and number == 3 else pick.sensor
                time = hypomine.format_instant(pick.time)
                table.writerow([f"N{number}", sensor, pick.phase, time, 2, "simulated"])
    return path


def save(widget: QWidget, path: Path) -> None:
    """With 256 colours, a picture takes about a third of the space."""
    widget.grab().save(str(path))
    picture = Image.open(path).convert("RGB").quantize(256, Image.Quantize.FASTOCTREE)
    picture.save(path, optimize=True)
    print(f"Wrote {path}, {path.stat().st_size // 1000} kB.")


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        # The user's own theme, keys and demo must neither show nor change.
        os.environ["HYPOMINE_HOME"] = scratch
        application = QApplication(["hypomine"])
        apply_theme("light")
        qt_api.set_qt_api("pyside6")
        ui = Driver(Bot(None))
        try:
            ui.window.files.open_demo()
            ui.settle()
            for name, widget in scenes(ui, Path(scratch)):
                ui.settle()
                ui.qtbot.waitUntil(ui.window.compile_notice.isHidden, timeout=180_000)
                # Some views finish drawing only once the mouse has paused.
                ui.qtbot.wait(1000)
                ui.settle()
                save(widget, folder / f"{name}.png")
        finally:
            ui.window.close()
            application.shutdown()


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else HERE / "images")
