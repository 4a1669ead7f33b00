"""Many traces, many steps and many events, in the real window. Needs a display or xvfb-run."""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
from harness import figure, heading
from PySide6.QtWidgets import QApplication
from window import settle, shown_window

from hypomine import Event, Network, Origin, Sensor
from hypomine.events.review import Review
from hypomine.io.waveforms.miniseed import write_miniseed
from hypomine.project.store import Project
from hypomine.signals.records import Trace
from hypomine.synthetic.mines import LUBIN, flat_network
from hypomine.workflows.importing import import_files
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
    section, times = window.locate.picking.section, []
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


def catalogue(window: MainWindow, folder: Path) -> None:
    rng, pattern = np.random.default_rng(0), window.bench.session.project.origins.preferred("E001")
    assert pattern is not None
    places = rng.normal([27000, 10000, -600], [400, 400, 80], (100_000, 3)).tolist()
    with (
        Project.create(folder / "large", flat_network(rng), LUBIN) as project,
        project.transaction(),
    ):
        for i, (east, north, up) in enumerate(places):
            name, instant = f"E{i:06d}", START + i * 600 * 10**9
            origin: Origin = replace(pattern.origin, east=east, north=north, up=up, time=instant)
            project.events.add(Event(name), instant)
            project.origins.add(name, origin)
            project.events.set_review(name, Review(energy=10 ** (2 + rng.exponential(0.6))))
        project.set_property("view", {"workspace": 1})
    window.show_welcome()
    start = time.perf_counter()
    window.open_project(folder / "large")
    settle(window)
    figure("Open a catalogue of 100,000 events", f"{time.perf_counter() - start:.2f} s")
    times = []
    for step in range(12):
        start = time.perf_counter()
        box = ((26000, 9000), (28000 - 30 * step, 9000), (28000, 11000), (26000, 11000))
        window.bench.catalogue.set_filter(energy=(100 + step, 1e9), outline=box)
        settle(window)
        times.append(1e3 * (time.perf_counter() - start))
    shown = len(window.bench.catalogue.shown)
    figure(
        f"Filter to {shown:,} of them, and redraw every view", f"{np.median(times):.0f} ms median"
    )
    figure("Memory", f"{megabytes():.0f} MB")


def main() -> None:
    heading("The workbench at 1920 x 1080")
    with shown_window(1920, 1080) as (window, folder):
        for part in (traces, steps, catalogue):
            part(window, folder)


if __name__ == "__main__":
    main()
