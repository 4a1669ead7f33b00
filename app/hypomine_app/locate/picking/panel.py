"""The picker's tool bar, one sensor close up, and its particle motion."""

from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QAbstractSpinBox, QDoubleSpinBox, QMenu, QToolButton, QWidget

from hypomine.events.observations import PHASES
from hypomine_app.locate.picking.closeup import CloseUp
from hypomine_app.locate.picking.motion_panel import MotionPanel
from hypomine_app.locate.picking.spectrum import Spectrum
from hypomine_app.state.locate.picker import LAYOUTS
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import (
    STRETCH,
    choice,
    column,
    label,
    row,
    side_by_side,
    tabs,
    tick_box,
    tool_button,
)
from hypomine_app.widgets.theme import theme

_NOTCHES = {"No notch": 0.0, "Notch 50 Hz": 50.0, "Notch 60 Hz": 60.0}
_PRESETS = {
    "Above 5 Hz": (5, 0),
    "2 to 40 Hz": (2, 40),
    "10 to 200 Hz": (10, 200),
    "50 to 1000 Hz": (50, 1000),
    "0.5 to 10 kHz": (500, 10_000),
    "50 to 500 kHz": (50_000, 500_000),
}


class PickingPanel(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench, self._picker = bench, bench.picker
        picker = bench.picker
        self.closeup, self.motion = CloseUp(bench), MotionPanel(bench)
        self.phases = {}
        for phase in PHASES:
            tip = f"Clicks place {phase}. The {phase} key places it under the mouse."
            self.phases[phase] = tool_button(phase, tip, partial(picker.set_phase, phase), True)
            self.phases[phase].setStyleSheet(f"color: {theme().phase(phase)}; font-weight: bold")
        self.filter = tick_box("Band-pass", lambda _: self._apply_band(), "A causal filter (F)")
        self.filter.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._hertz = 1 / bench.session.precision.scaled(1)
        low, high = bench.session.view.get("corners", (10 * self._hertz, 200 * self._hertz))
        band = picker.wanted_band or ()
        self.low, self.high = self._corner(low), self._corner(high)
        self.filter.setChecked(any(band[:2]))
        self.presets, usual = tool_button("Bands", "Usual bands", lambda: None), QMenu(self)
        for name, corners in _PRESETS.items():
            usual.addAction(name, partial(self._use_preset, corners))
        self.presets.setMenu(usual)
        self.presets.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.notch = choice(_NOTCHES, lambda _: self._apply_band(), "Remove mains hum")
        self.notch.setCurrentText(f"Notch {band[2]:g} Hz" if len(band) == 3 else "No notch")
        self.components = choice(
            LAYOUTS["frame"], partial(picker.set_layout, "frame"), "How the channels are turned"
        )
        self.spectrum = Spectrum(self.closeup)
        self.detail = tabs(("Particle motion", "Spectrum"), self.motion, self.spectrum)
        self._gain = label(role="muted")
        bar = row(
            *self.phases.values(),
            STRETCH,
            self.filter,
            self.low,
            label("to", "muted"),
            self.high,
            self.presets,
            self.notch,
            STRETCH,
            label("Show", "muted"),
            self.components,
            STRETCH,
            self._gain,
            tool_button("−", "Less gain (-)", partial(picker.scale_gain, 0.5)),
            tool_button("+", "More gain (+)", partial(picker.scale_gain, 2.0)),
            tool_button("Fit", "Frame the event and the onset (Z)", picker.framing_wanted.emit),
            margin=3,
        )
        views = side_by_side((self.closeup, 76), (self.detail, 24))
        self.setLayout(column(bar, views, spacing=0, grow=views))
        picker.phase_changed.connect(self._refresh)
        picker.display_changed.connect(self._refresh)
        self._refresh()

    def _corner(self, value: float | None) -> QDoubleSpinBox:
        box = QDoubleSpinBox(
            suffix=" Hz", decimals=1, maximum=999_999.0 if self._hertz < 50 else 99_999_999.0
        )
        box.setKeyboardTracking(False)
        box.setSpecialValueText("open")
        box.setValue(value or 0.0)
        box.setButtonSymbols(QAbstractSpinBox.ButtonSymbols.NoButtons)
        box.setMinimumWidth(box.fontMetrics().horizontalAdvance("1000.0 Hz") + 8)
        box.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        box.setToolTip("0 leaves this side of the band open")
        box.valueChanged.connect(self._apply_band)
        box.editingFinished.connect(box.clearFocus)
        return box

    def _apply_band(self) -> None:
        low, high = self.low.value() or None, self.high.value() or None
        empty = low is not None and high is not None and low >= high
        if not empty:
            self._bench.session.view["corners"] = low, high
        elif self.filter.isChecked():
            self._picker.refused.emit("Not filtered: the low corner must be below the high one.")
        wanted = self.filter.isChecked() and not empty and (low or high)
        corners, hum = (low, high) if wanted else (None, None), _NOTCHES[self.notch.currentText()]
        self._picker.set_band((*corners, hum) if hum else corners if wanted else None)
        self._refresh()

    def _use_preset(self, corners: tuple[int, int]) -> None:
        for box, corner in zip((self.low, self.high), corners, strict=True):
            with QSignalBlocker(box):
                box.setValue(corner)
        self.filter.setChecked(True)
        self._apply_band()

    def _refresh(self) -> None:
        picker = self._picker
        for phase, button in self.phases.items():
            button.setChecked(phase == picker.phase)
        for box in (self.low, self.high):
            box.setEnabled(self.filter.isChecked())
        self.components.setCurrentText(picker.layout["frame"])
        self._gain.setText(f"Gain ×{picker.gain:.3g}")
