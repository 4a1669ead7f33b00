"""`hypomine process` on two recorders' files, and how soon a watched file is in the window.

The argument is the number of events.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
from harness import figure, heading

from hypomine import Channel, Network
from hypomine.project.store import Project
from hypomine.synthetic.mines import flat_network
from hypomine.synthetic.shift import Clock, Shift, write_shift

WATCHED = 6


def with_gains(network: Network) -> Network:
    """So that the events are sized."""
    axes = ("E", 90, 0), ("N", 0, 0), ("Z", 0, -90)
    channels = tuple(Channel(*each, gain=1e9) for each in axes)
    return Network(replace(each, channels=channels[-each.components :]) for each in network)


def time_command(mine: Path, inbox: Path) -> None:
    command = [sys.executable, "-m", "hypomine_app", "process", mine, inbox]
    start, samples = time.perf_counter(), []
    with psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
        for line in child.stdout:
            if not line.startswith(b"Events added"):
                samples.append(child.memory_info().rss / 1e6)
        _, status, usage = os.wait4(child.pid, 0)
    took, count = time.perf_counter() - start, len(samples)
    assert status == 0
    figure(f"{count:,} events, with start-up", f"{took / count:.2f} s an event")
    figure("Of the processor", f"{(usage.ru_utime + usage.ru_stime) / count:.2f} s an event")
    memory = (f"{samples[count * tenths // 10 - 1]:.0f}" for tenths in (1, 3, 5, 7, 10))
    figure("Memory after 10, 30, 50, 70 and 100%", f"{', '.join(memory)} MB")


def time_window(mine: Path, inbox: Path, shift: Shift) -> None:
    from PySide6.QtTest import QTest
    from PySide6.QtWidgets import QApplication

    from hypomine_app.window.main import MainWindow

    application, window = QApplication([]), MainWindow()
    window.show()
    window.open_project(mine)
    while window.busy:
        QTest.qWait(20)
    window.bench.processing.start(inbox, watch=True)
    session, delays = window.bench.session, []

    def located() -> int:
        return int(np.isfinite(session.summaries.columns["up"]).sum())

    for happening in shift.happenings[-WATCHED:]:
        QTest.qWait(1000)
        before = located()
        for path in happening.files.values():
            shutil.copy(path, inbox)
        start = time.perf_counter()
        while located() == before and time.perf_counter() - start < 60:
            application.processEvents()
            time.sleep(0.01)
        delays.append(time.perf_counter() - start)
    window.close()
    figure("A watched event is listed, located", f"after {statistics.median(delays):.1f} s")
    figure(f"The slowest of {WATCHED}", f"after {max(delays):.1f} s")


def main(count: int = 1000) -> None:
    heading("process, with 24 uniaxial and 3 triaxial geophones on two recorders")
    with tempfile.TemporaryDirectory() as name:
        folder, network = Path(name), with_gains(flat_network(np.random.default_rng(0)))
        os.environ["HYPOMINE_HOME"] = str(folder / "home")
        mine, inbox, late = folder / "mine", folder / "inbox", folder / "late"
        shift = write_shift(late, 0, count + WATCHED, Clock(2.0, 2e-5), network=network)
        Project.create(mine, shift.network, shift.model).close()
        inbox.mkdir()
        for path in (x for each in shift.happenings[:count] for x in each.files.values()):
            path.rename(inbox / path.name)
        time_command(mine, inbox)
        time_window(mine, inbox, shift)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
