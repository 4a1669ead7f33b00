"""How fast the window answers, and its memory, with the demo open. Needs a display or xvfb-run."""

import os
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil
from harness import figure, heading
from PySide6.QtWidgets import QApplication

from hypomine_app.widgets.theme import apply_theme
from hypomine_app.window.main import MainWindow


@contextmanager
def shown_window(width: int, height: int) -> Iterator[tuple[MainWindow, Path]]:
    """With a scratch folder, which also takes the preferences."""
    application = QApplication([])
    apply_theme("light")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["HYPOMINE_HOME"] = folder
        window = MainWindow()
        window.resize(width, height)
        window.show()
        yield window, Path(folder)
        window.close()
    application.shutdown()


def settle(window: MainWindow) -> None:
    while window.busy:
        QApplication.processEvents()
        time.sleep(0.0003)
    QApplication.processEvents()


def timed(window: MainWindow, act: Callable[[int], object], count: int) -> str:
    """From the action to the last frame that it causes, on the screen."""
    frames, times = list[float](), []

    def note() -> None:
        frames.append(time.perf_counter())

    canvas = window.desk.scene.canvas
    assert canvas is not None
    canvas.widget.frameSwapped.connect(note)
    for step in range(count):
        start = time.perf_counter()
        act(step)
        bench = window.bench
        while bench.locating.worker.busy or bench.picker.worker.busy or window.desk.scene.busy:
            frames.clear()
            QApplication.processEvents()
        while not frames:
            QApplication.processEvents()
        times.append(1e3 * (frames[-1] - start))
        settle(window)
        frames.clear()
    canvas.widget.frameSwapped.disconnect(note)
    median, slow = np.percentile(times, [50, 90])
    return f"{median:.0f} ms median, {slow:.0f} ms at the 90th percentile"


def main() -> None:
    heading("The window at 1600 x 900, on the demo")
    with shown_window(1600, 900) as (window, folder):
        window.files.open_demo(folder / "demo")
        settle(window)
        bench, scene = window.bench, window.desk.scene
        turn = timed(window, lambda _: scene.move_camera(scene.camera.turned(1, 0)), 40)
        figure("Baseline: one frame of the scene alone", turn)
        moved = timed(window, lambda step: bench.picker.nudge(0.3 if step < 30 else -0.2), 60)
        figure(f"From a moved pick to the redrawn scene ({bench.session.settings.method})", moved)
        figure("Memory", f"{psutil.Process().memory_info().rss / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
