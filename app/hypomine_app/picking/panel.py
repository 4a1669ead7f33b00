"""The picker: its tool bar, all the traces, one sensor close up, and its particle motion."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractSpinBox, QDoubleSpinBox, QSizePolicy, QWidget

from hypomine.events.observations import PHASES
from hypomine_app.picking.closeup import CloseUp
from hypomine_app.picking.motion_panel import MotionPanel
from hypomine_app.picking.section import Section
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import (
    STRETCH,
    column,
    holding,
    label,
    plain_tip,
    row,
    split,
    tool_button,
)
from hypomine_app.widgets.theme import theme


class PickingPanel(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench, self._picker = bench, bench.picker
        picker = bench.picker
        self.section, self.closeup, self.motion = Section(bench), CloseUp(bench), MotionPanel(bench)
        self.phases = {}
        for phase in PHASES:
            tip = f"Clicks place {phase}. The {phase} key places it under the mouse."
            self.phases[phase] = tool_button(phase, tip, partial(picker.set_phase, phase), True)
            self.phases[phase].setStyleSheet(f"color: {theme().phase(phase)}; font-weight: bold")
        self.filter = tool_button("Band-pass", "A causal filter (F)", self._apply_band, True)
        low, high = picker.wanted_band or bench.session.view.get("corners", (10.0, 200.0))
        self.low, self.high = self._corner(low), self._corner(high)
        self.filter.setChecked(picker.wanted_band is not None)
        self._gain = label(role="muted")
        self.problems = label(role="warning")
        self.problems.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        bar = row(
            label("Pick", "muted"),
            *self.phases.values(),
            STRETCH,
            self.filter,
            self.low,
            label("to", "muted"),
            self.high,
            STRETCH,
            self._gain,
            tool_button("−", "Less gain (-)", partial(picker.scale_gain, 0.5)),
            tool_button("+", "More gain (+)", partial(picker.scale_gain, 2.0)),
            tool_button("Fit", "Frame the event and the onset (Z)", self.frame),
            margin=3,
        )
        traces = holding(row(self.section, self.section.scroll_bar, spacing=0))
        detail = split(Qt.Orientation.Horizontal, (self.closeup, 64), (self.motion, 36))
        views = split(Qt.Orientation.Vertical, (traces, 57), (detail, 43))
        views.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setLayout(column(bar, self.problems, views, spacing=0))
        picker.phase_changed.connect(self._refresh)
        picker.display_changed.connect(self._refresh)
        self._refresh()

    def _corner(self, value: float | None) -> QDoubleSpinBox:
        box = QDoubleSpinBox(suffix=" Hz", decimals=1, maximum=999_999.0)
        box.setKeyboardTracking(False)
        box.setSpecialValueText("open")
        box.setValue(value or 0.0)
        box.setButtonSymbols(QAbstractSpinBox.ButtonSymbols.NoButtons)
        box.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        box.setToolTip("0 leaves this side of the band open")
        box.valueChanged.connect(self._corner_typed)
        box.editingFinished.connect(box.clearFocus)
        return box

    def _corner_typed(self) -> None:
        self.filter.setChecked(True)
        self._apply_band()

    def _apply_band(self) -> None:
        low, high = self.low.value() or None, self.high.value() or None
        empty = low is not None and high is not None and low >= high
        if not empty:
            self._bench.session.view["corners"] = low, high
        wanted = self.filter.isChecked() and not empty and (low or high)
        self._picker.set_band((low, high) if wanted else None)
        self._refresh()

    def frame(self) -> None:
        self.section.frame_event()
        self.closeup.frame_onset()

    def _refresh(self) -> None:
        picker = self._picker
        for phase, button in self.phases.items():
            button.setChecked(phase == picker.phase)
        self._gain.setText(f"Gain ×{picker.gain:.3g}")
        problems = list(picker.record.problems) if picker.record else []
        if self.filter.isChecked() and 0 < self.high.value() <= self.low.value():
            problems.insert(0, "The filter is off: its low corner must be below its high one.")
        more = f"{len(problems)} problems (point here for all): " if len(problems) > 1 else ""
        self.problems.setText(more + " ".join(problems))
        self.problems.setToolTip(plain_tip("\n".join(problems)))
        self.problems.setVisible(bool(problems))
