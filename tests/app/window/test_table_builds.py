import threading
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog

from hypomine.mine.sensors import Network, Sensor
from hypomine.project.store import Project
from hypomine.traveltimes import tables
from hypomine.velocity.layered import Layer, LayeredModel
from support import box_void


def test_the_window_and_the_command_show_a_build_and_export_grids(
    blank, qtbot, command, tmp_path, monkeypatch
):
    network = Network(Sensor(f"G{i}", 50.0 * i, 7.0 * i * i, -90.0 - 30 * i, 1) for i in range(5))
    model = LayeredModel([Layer(0, 5000)], voids=[box_void((9, 9, -99), (60, 60, -70))], spacing=21)
    for name, each in (("one", model), ("other", replace(model, spacing=23))):
        Project.create(tmp_path / name, network, each).close()
    window, go, solve = blank.open(tmp_path / "one").window, threading.Event(), tables._solved
    monkeypatch.setattr(tables, "_solved", lambda table: go.wait(60) and solve(table))
    chosen = str(tmp_path / "mine"), "NonLinLoc travel-time grids (*.in)"
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: chosen)

    window.files.choose_export()
    qtbot.waitUntil(window.table_bar.isVisible)
    assert window.table_bar.title.text() == "Building travel-time tables: about 1 s, 1 MB"
    qtbot.waitUntil(lambda: (x := window.table_bar.title).width() >= x.sizeHint().width())
    qtbot.mouseClick(window.table_bar.cancel, Qt.MouseButton.LeftButton)
    go.set()
    blank.settle()
    assert "cancelled" in window.banner.message.text()
    assert window.table_bar.isHidden()
    assert not list(tmp_path.glob("mine*"))

    window.files.choose_export()
    window.tables.warned.emit("The tables are coarse.")
    blank.settle()
    assert "The tables are coarse." in window.banner.message.text()
    assert len(list(tmp_path.glob("mine.P.*.time.hdr"))) == 5

    done = command("export", tmp_path / "other", tmp_path / "other.in")
    assert "At a spacing of 23 m, the tables' P times err by about" in done.err
    assert len(list(tmp_path.glob("other.P.*.time.buf"))) == 5
