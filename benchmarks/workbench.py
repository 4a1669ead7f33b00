"""Many traces and many steps, in the real window. Needs a display or xvfb-run."""

import time
from pathlib import Path

import numpy as np
import psutil
from harness import figure, heading
from PySide6.QtWidgets import QApplication
from window import settle, shown_window

from hypomine import Network, Sensor
from hypomine.io.waveforms.miniseed import write_miniseed
from hypomine.project.store import Project
from hypomine.signals.records import Trace
from hypomine.synthetic.mines import LUBIN
from hypomine.workflows.intake.importing import import_files
from hypomine_app.window.main import MainWindow

START = 1_700_000_000 * 10**9


def megabytes() -> float:
    return psutil.Process().memory_info().rss / 1e6


def traces(window: MainWindow, folder: Path) -> None:
    rng = np.random.default_rng(0)
    network = Network(Sensor(f"T{i}", 50.0 * i, 0, -600, 3) for i in range(32))
    record = [
        Trace(s.name, c, START, 5000.0, rng.normal(0, 900, 20_000)) for s in network for c in "ENZ"
    ]
    write_miniseed(folder / "noise.mseed", record)
    with Project.create(folder / "traces", network, LUBIN) as project:
        import_files(project, [folder / "noise.mseed"])
    window.open_project(folder / "traces")
    settle(window)
    section, times = window.locate.traces.section, []
    section.look_at(START, 4.0)
    for step in range(120):
        start = time.perf_counter()
        section.zoom(1.06 if step < 60 else 1 / 1.06, section.area.center().x())
        section.pan(3 if step % 2 else -3)
        section.grab()
        times.append(1e3 * (time.perf_counter() - start))
    title = f"Pan and zoom {3 * section.lanes_in_view} traces of 20,000 samples of noise"
    figure(
        title,
        f"{np.median(times):.0f} ms median, {np.percentile(times, 90):.0f} ms at the 90th",
    )


def steps(window: MainWindow, folder: Path) -> None:
    window.files.open_demo(folder / "demo")
    settle(window)
    bench, times, memory = window.bench, [], []
    for step in range(1, 236):
        start = time.perf_counter()
        bench.session.select(bench.session.summaries[step % 36].name)
        while bench.picker.worker.busy or bench.locating.worker.busy or window.desk.scene.busy:
            QApplication.processEvents()
            time.sleep(0.0003)
        QApplication.processEvents()
        times.append(1e3 * (time.perf_counter() - start))
        settle(window)
        memory.append(megabytes())
    figure(
        "Step to the next event", f"{np.median(times):.0f} ms median, {max(times):.0f} ms at worst"
    )
    figure("Memory before and after 200 steps", f"{memory[34]:.0f} MB, {memory[-1]:.0f} MB")


def main() -> None:
    heading("The workbench at 1920 x 1080")
    with shown_window(1920, 1080) as (window, folder):
        for part in (traces, steps):
            part(window, folder)


if __name__ == "__main__":
    main()
