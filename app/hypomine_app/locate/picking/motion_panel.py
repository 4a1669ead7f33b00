"""The particle motion, with the buttons that accept or drop its direction."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QWidget

from hypomine_app.locate.picking.hodogram import Hodogram
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import STRETCH, column, label, row, set_role, tool_button


class MotionPanel(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench, self._motion = bench, bench.motion
        self.hodogram = Hodogram(bench)
        self.status = label(role="muted", wrap=True)
        # Two lines are kept for it, so that the plots above hold still.
        self.status.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.accept = tool_button("Accept", "Locate with this direction (A)", self._motion.accept)
        self.drop = tool_button("Drop", "Locate without this direction (D)", self._motion.drop)
        self.azimuth_only = QCheckBox("Azimuth only")
        self.azimuth_only.setToolTip("Near the surface or a tunnel wall, the dip is biased.")
        self.azimuth_only.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.azimuth_only.clicked.connect(self._motion.set_azimuth_only)
        controls = row(self.accept, self.drop, STRETCH, self.azimuth_only)
        self.setLayout(column(self.hodogram, column(self.status, controls, margin=4), spacing=0))
        self._motion.changed.connect(self._refresh)
        bench.locating.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        motion, used = self._motion, self._motion.accepted
        sensor = self._bench.session.sensor(self._bench.picker.sensor)
        event = self._bench.session.current
        dropped = bool(event and not used and event.direction(self._bench.picker.sensor or ""))
        self.accept.setEnabled((motion.fit is not None or dropped) and not motion.is_accepted)
        self.drop.setEnabled(used is not None)
        self.azimuth_only.setEnabled(used is not None)
        self.azimuth_only.setChecked(used is not None and used.azimuth_only)
        solution = self._bench.locating.solution
        outlier = used and solution and (used.sensor, "dir") in solution.outliers
        if used is None:
            text = "Not used in the location." if motion.fit else ""
        elif (
            solution and solution.request.event == event and solution.ignores_direction(used.sensor)
        ):
            text = "Accepted, but this method does not use it."
        elif outlier:
            text = "An outlier: the other observations disagree."
        elif not (solution and solution.origin):
            text = "Accepted. There is no origin yet."
        elif motion.is_accepted:
            text = "Used in the location."
        else:
            source = "from another filter or window" if used.window else "imported"
            text = f"In use: {used.azimuth:.0f}°, dip {used.dip:.0f}°, {source}."
        if motion.fit and sensor and not sensor.channels:
            record = self._bench.picker.record
            if record and all(each.orientation for each in record.traces.get(sensor.name, ())):
                text += " Oriented by the record's header."
            else:
                text += " Channels assumed to point east, north, up."
        self.status.setText(text)
        stale = used and motion.fit and not motion.is_accepted
        set_role(self.status, "warning" if outlier or stale else "muted")
