"""The picker: its tool bar, all the traces, one sensor close up, and its particle motion."""

from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QAbstractSpinBox, QDoubleSpinBox, QSizePolicy, QWidget

from hypomine.events.observations import PHASES
from hypomine_app.locate.picking.closeup import CloseUp
from hypomine_app.locate.picking.motion_panel import MotionPanel
from hypomine_app.locate.picking.section import Section
from hypomine_app.locate.picking.spectrum import Spectrum
from hypomine_app.state.locate.picker import LAYOUTS
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import (
    STRETCH,
    choice,
    column,
    holding,
    label,
    row,
    side_by_side,
    stacked,
    tabs,
    tool_button,
)
from hypomine_app.widgets.notices import WarningLabel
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
        self.section, self.closeup, self.motion = Section(bench), CloseUp(bench), MotionPanel(bench)
        self.phases = {}
        for phase in PHASES:
            tip = f"Clicks place {phase}. The {phase} key places it under the mouse."
            self.phases[phase] = tool_button(phase, tip, partial(picker.set_phase, phase), True)
            self.phases[phase].setStyleSheet(f"color: {theme().phase(phase)}; font-weight: bold")
        self.filter = tool_button("Band-pass", "A causal filter (F)", self._apply_band, True)
        self._hertz = 1 / bench.session.precision.scaled(1)
        low, high = bench.session.view.get("corners", (10 * self._hertz, 200 * self._hertz))
        band = picker.wanted_band or ()
        self.notch = choice(_NOTCHES, lambda _: self._apply_band(), "Remove mains hum")
        self.notch.setCurrentText(f"Notch {band[2]:g} Hz" if len(band) == 3 else "No notch")
        self.presets = choice(["Presets", *_PRESETS], self._use_preset, "Usual bands")
        self.layouts = {
            key: choice(texts, partial(picker.set_layout, key)) for key, texts in LAYOUTS.items()
        }
        self.spectrum = Spectrum(self.closeup)
        self.detail = tabs(("Particle motion", "Spectrum"), self.motion, self.spectrum)
        self.low, self.high = self._corner(low), self._corner(high)
        self.filter.setChecked(any(band[:2]))
        self._gain = label(role="muted")
        self.problems = WarningLabel()
        self.problems.setWordWrap(False)
        self.problems.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        bar = row(
            label("Pick", "muted"),
            *self.phases.values(),
            STRETCH,
            *self.layouts.values(),
            STRETCH,
            self._gain,
            tool_button("−", "Less gain (-)", partial(picker.scale_gain, 0.5)),
            tool_button("+", "More gain (+)", partial(picker.scale_gain, 2.0)),
            tool_button("Fit", "Frame the event and the onset (Z)", self.frame),
            margin=3,
        )
        corners = self.low, label("to", "muted"), self.high
        filters = row(self.filter, *corners, self.presets, self.notch, STRETCH)
        filters.setContentsMargins(3, 0, 3, 2)
        traces = holding(row(self.section, self.section.scroll_bar, spacing=0))
        detail = side_by_side((self.closeup, 64), (self.detail, 36))
        views = stacked((traces, 56), (detail, 44))
        views.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setLayout(column(bar, filters, self.problems, views, spacing=0))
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
        corners, hum = (low, high) if wanted else (None, None), _NOTCHES[self.notch.currentText()]
        self._picker.set_band((*corners, hum) if hum else corners if wanted else None)
        self._refresh()

    def _use_preset(self, name: str) -> None:
        for box, corner in zip((self.low, self.high), _PRESETS.get(name, ()), strict=False):
            with QSignalBlocker(box):
                box.setValue(corner)
        self.presets.setCurrentIndex(0)
        if name in _PRESETS:
            self._corner_typed()

    def frame(self) -> None:
        self.section.frame_event()
        self.closeup.frame_onset()

    def _refresh(self) -> None:
        picker = self._picker
        for phase, button in self.phases.items():
            button.setChecked(phase == picker.phase)
        for key, box in self.layouts.items():
            box.setCurrentText(picker.layout[key])
        self._gain.setText(f"Gain ×{picker.gain:.3g}")
        problems = list(picker.record.problems) if picker.record else []
        if self.filter.isChecked() and 0 < self.high.value() <= self.low.value():
            problems.insert(0, "The filter is off: its low corner must be below its high one.")
        more = f"{len(problems)} problems (point here for all): " if len(problems) > 1 else ""
        self.problems.say(more + " ".join(problems), problems)
