"""One step of a sensor's drag in the Plan workspace. Needs a display or xvfb-run."""

import time
from dataclasses import replace

import numpy as np
from harness import figure, heading
from PySide6.QtCore import QEvent, QObject, QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from window import settle, shown_window

from hypomine.mine.sensors import Sensor
from hypomine_app.window.main import MainWindow

NODES, SENSORS, STEPS = 100, 30, 60


class Frames(QObject):
    """Notes the error map that the view held when it last painted."""

    painted: object = None

    def eventFilter(self, view: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Paint:
            self.painted = vars(view)["plane"]
        return False


def drag(window: MainWindow) -> str:
    """From the mouse's move until the map for the new place has been painted."""
    view, bench, frames, times = window.desk.plan.map, window.bench, Frames(), []
    view.installEventFilter(frames)
    x, y = view.project(np.array(bench.planning.layout.planned[0].position)).round().tolist()
    start = QPoint(int(x), int(y))
    QTest.mousePress(view, Qt.MouseButton.LeftButton, pos=start)
    settle(window)
    spent = time.process_time()
    for step in range(STEPS):
        old, began = view.plane, time.perf_counter()
        QTest.mouseMove(view, start + QPoint(5 + step, step // 2))
        while view.plane is old or frames.painted is not view.plane or not bench.maps.current:
            QApplication.processEvents()
            time.sleep(0.0002)
        times.append(1e3 * (time.perf_counter() - began))
    spent = 1e3 * (time.process_time() - spent) / STEPS
    while bench.maps.moving or not bench.maps.current or frames.painted is not view.plane:
        QApplication.processEvents()
        time.sleep(0.0002)
    rest = 1e3 * (time.perf_counter() - began)
    QTest.mouseRelease(view, Qt.MouseButton.LeftButton, pos=start)
    bench.session.history.undo()
    settle(window)
    median, slow = np.percentile(times, [50, 90])
    return (
        f"{median:.0f} ms median, {slow:.0f} ms at the 90th percentile, {spent:.0f} ms of CPU; "
        f"{times[0]:.0f} ms for the first; every node {rest:.0f} ms after the last"
    )


def main() -> None:
    heading(f"A step of a drag at 1600 x 900: {NODES} x {NODES} nodes, {SENSORS} sensors")
    with shown_window(1600, 900) as (window, folder):
        window.files.open_demo(folder / "demo")
        settle(window)
        window.workspaces.setCurrentIndex(2)
        planning = window.bench.planning
        planning.set_target(
            lambda t: replace(
                t, east=t.east._replace(size=NODES), north=t.north._replace(size=NODES)
            )
        )
        places = planning.target.grid[0, 25, 20::15][: SENSORS - len(planning.before)].tolist()
        planning.add(Sensor("", east, north, planning.level, 3) for east, north, _ in places)
        assert len(planning.after) == SENSORS
        for method, phases in (("posterior", "PS"), ("posterior", "P"), ("two-step", "P")):
            planning.assume(method=method, phases=phases)
            settle(window)
            figure(f"From the move to the redrawn map ({method}, {phases})", drag(window))


if __name__ == "__main__":
    main()
