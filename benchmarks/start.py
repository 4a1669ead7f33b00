"""How soon the program starts and ends, from other folders. Needs a display or xvfb-run."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness import best_time, figure, heading

STARTS = 20


def watch(begun: float, demo: str) -> None:
    """Runs in the child: the real `hypomine demo`, closed once an origin is drawn in 3D."""
    from PySide6.QtCore import QTimer

    from hypomine._compiled import on_compiling
    from hypomine_app.cli import main as hypomine
    from hypomine_app.window.main import MainWindow

    marks: dict[str, float] = {"compiled": 0, "stall": 0.0}
    painted = MainWindow.paintEvent

    def look(window: MainWindow) -> None:
        now = time.time() - begun
        marks["stall"] = max(marks["stall"], now - marks.get("last", now))
        marks["last"] = now
        scene = window.desk.scene if window.has_project else None
        if scene and scene.canvas and scene.content.origin and not scene.busy:
            window.grab()
            marks["drawn"] = time.time() - begun
            print(json.dumps(marks), flush=True)
            window.close()
        else:
            QTimer.singleShot(10, lambda: look(window))

    def first_paint(window: MainWindow, event: object) -> None:
        painted(window, event)
        if "shown" not in marks:
            marks["shown"] = time.time() - begun
            QTimer.singleShot(0, lambda: look(window))

    MainWindow.paintEvent = first_paint
    on_compiling(lambda busy: marks.update(compiled=marks["compiled"] + busy))
    hypomine(["demo", demo])


def started(home: Path, number: int) -> dict[str, float]:
    (folder := home / str(number)).mkdir()
    environment = os.environ | {"HYPOMINE_HOME": str(home), "HYPOMINE_CACHE": str(home / "cache")}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    begun = time.time()
    command = [sys.executable, Path(__file__).absolute(), str(begun), home / "demo"]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if not done.stdout:
        sys.exit(done.stderr)
    marks = json.loads(done.stdout)
    clean = done.returncode == 0 and "Traceback" not in done.stderr
    return marks | {"ended": time.time() - begun - marks.get("drawn", 0), "clean": clean}


def main() -> None:
    heading("Starting")
    for name, arguments in (
        ("hypomine --help", ["-m", "hypomine_app", "--help"]),
        ("Baseline: Python alone", ["-c", ""]),
        (
            "Baseline: importing the libraries",
            ["-c", "import numba, pyqtgraph, pyvistaqt.plotting"],
        ),
    ):
        seconds = best_time(
            lambda a=arguments: subprocess.run([sys.executable, *a], capture_output=True)
        )
        figure(name, f"{seconds:.2f} s")
    with tempfile.TemporaryDirectory() as home:
        first, *later = (started(Path(home), number) for number in range(STARTS + 1))
    figure(
        "First start: shown; a located event drawn", "{shown:.1f} s; {drawn:.0f} s".format(**first)
    )
    figure("Its longest pause", f"{first['stall']:.1f} s")
    shown, drawn, ended = (
        statistics.median(m[k] for m in later) for k in ("shown", "drawn", "ended")
    )
    figure(
        "Later: shown; a located event drawn; closed",
        f"{shown:.2f} s; {drawn:.2f} s; {ended:.2f} s",
    )
    figure("Kernels compiled in later starts", f"{sum(each['compiled'] for each in later)}")
    figure("Clean exits", f"{sum(each['clean'] for each in later)} of {STARTS}")


if __name__ == "__main__":
    watch(float(sys.argv[1]), sys.argv[2]) if sys.argv[1:] else main()
