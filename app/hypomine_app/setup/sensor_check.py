"""Sensors that disagree with the located events, and the corrections proposed for them."""

from PySide6.QtWidgets import QWidget

from hypomine.calibration.sensor_check import SensorCheck
from hypomine.workflows import calibration
from hypomine_app.setup.study import StudyDialog
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import button, label
from hypomine_app.widgets.table import Cell, TextTable
from hypomine_app.widgets.theme import theme

_ORDER = ("misaligned", "disagrees", "late", "early", "too few", "sound", "no directions")


class SensorCheckDialog(StudyDialog):
    def __init__(self, parent: QWidget, bench: Workbench) -> None:
        super().__init__(parent, bench, "Check the sensors")
        self._picker = bench.picker
        self.checks: list[SensorCheck] = []
        self._chosen: SensorCheck | None = None
        residuals = (f"{phase} residual ({self.session.precision.time_unit})" for phase in "PS")
        self.table = TextTable(["Sensor", "Finding", "Events", "Miss (°)", *residuals], left=2)
        self.table.row_clicked.connect(self._choose)
        self.correct = button("Accept the correction", self._correct)
        about = label(
            "Each sensor's directions are compared with locations made without them. Residuals are "
            "means with their errors and counts: a positive one is late. They allow for "
            "the clock of each recorder.",
            "muted",
            wrap=True,
        )
        self.lay_out(about, self.table, self.correct)
        self._start()

    def _start(self) -> None:
        self.correct.setEnabled(False)
        self.run("Checking", self.session.defaults, calibration.check, self._show)

    def _show(self, checks: list[SensorCheck]) -> None:
        self.checks = sorted(checks, key=lambda check: _ORDER.index(check.verdict))
        rows = []
        for each in self.checks:
            colour = theme().warning if each.verdict in _ORDER[:4] else None
            miss = "" if each.miss is None else f"{each.miss:.1f}"
            residuals = each.residual_texts(self.session.precision)
            texts = each.sensor.name, each.headline, str(each.directions or ""), miss, *residuals
            rows.append([Cell(text, colour) for text in texts])
        self.table.show_rows(rows)
        if rows:
            self._choose(0)
        else:
            self.outcome.setText("No event can be located yet. Pick or import some first.")

    def _choose(self, place: int) -> None:
        self._chosen = check = self.checks[place]
        self.table.highlight(place)
        self._picker.select(check.sensor.name)
        self.correct.setEnabled(check.correction is not None and not self.worker.busy)
        text = f"{check.sensor.name}: {check.finding or 'It has no accepted directions.'}"
        if check.correction is not None:
            channels = "; ".join(
                f"{each.code} at azimuth {each.azimuth:.0f}°, dip {each.dip:z.0f}°"
                for each in check.correction.channels
            )
            text += (
                f" With {channels}, its median miss falls from {check.miss:.0f}° to "
                f"{check.miss_after:.0f}°. Accepting also turns the directions measured there."
            )
        self.outcome.setText(text)

    def _correct(self) -> None:
        check, project = self._chosen, self.session.project
        if check is not None and check.correction is not None:
            text = f"correct {check.sensor.name}"
            self.session.revise(text, lambda: calibration.reorient(project, check))
            self._start()
