"""The current event's source parameters, the fit behind them, and what is stored."""

import math

from PySide6.QtCore import Qt
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QFrame, QLineEdit, QScrollArea, QSizePolicy, QWidget

from hypomine.source.size import CHANNELS_TABLE, Average, SourceSize, left_out_text
from hypomine_app.locate.origins.size_settings import SizeSettings
from hypomine_app.locate.origins.spectrum_plot import draw_spectra, spectrum_plot
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import (
    STRETCH,
    button,
    column,
    holding,
    label,
    plain_tip,
    row,
    set_role,
    tool_button,
)
from hypomine_app.widgets.notices import WarningLabel

_KEY = "Dots: spectrum used. Bold line: Brune fit. Diamond: corner. Dashes: noise."
_SCATTER = "Medians over the sensors. ± and the ranges are one standard deviation between them."


class SourceSizeView(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self.sizing = bench.sizing
        self.worker = self.sizing.worker
        self.magnitude, self.figures = label(role="heading"), label()
        self.figures.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.reason, self.note = label(role="muted", wrap=True), WarningLabel()
        self.reason.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.plot, self.caption, self.stored = spectrum_plot(), label(role="muted"), label()
        self.plot.setToolTip(_KEY)
        for text in (self.caption, self.stored):
            text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.energy = QLineEdit(placeholderText="such as 2.5e5")
        self.energy.setFixedWidth(104)
        self.energy.setToolTip("The stored energy. Type your own, or clear it, and press Enter.")
        self.energy.editingFinished.connect(self._typed)
        self.replace = button(
            "Use this Mw", self.sizing.replace_imported, "In place of the imported magnitude"
        )
        self.channels = button(
            "Channels table…", self.sizing.channels_wanted.emit, "Give gains and responses"
        )
        self.settings = SizeSettings(self, self.sizing)
        tip = "Density, Q, the lowest frequency and the mine's magnitude formula"
        self.assume = tool_button("Assumptions…", tip, self._ask)

        self._side = QScrollArea(widgetResizable=True)
        self._side.setToolTip(_SCATTER)
        self._side.setFrameShape(QFrame.Shape.NoFrame)
        self._side.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._side.setWidget(
            holding(column(self.magnitude, self.figures, STRETCH, margin=4, spacing=1))
        )
        fit = column(self.caption, self.plot, spacing=0, grow=self.plot)
        self._found = holding(row(self._side, fit, grow=fit))
        self._advice = row(self.note, self.channels, grow=self.note)
        self._action = row(STRETCH, STRETCH)
        self._missing = holding(column(STRETCH, self.reason, self._action, STRETCH, margin=10))
        parts = label("Energy (J)"), self.energy, self.stored, self.replace, self.assume
        foot = row(*parts, margin=3, spacing=6, grow=self.stored)
        body = row(self._found, self._missing)
        self.setLayout(column(body, self._advice, foot, spacing=0, grow=body))
        self.sizing.changed.connect(self._draw)
        self.worker.busy_changed.connect(self._enable)
        bench.locating.worker.busy_changed.connect(self._enable)
        bench.picker.sensor_selected.connect(self._draw)
        bench.session.review_changed.connect(self._show_review)

    def _ask(self) -> None:
        self.settings.popup(self.assume.mapToGlobal(self.assume.rect().bottomLeft()))

    def showEvent(self, event: QShowEvent) -> None:
        self.sizing.want(True)
        self._show_review()

    def hideEvent(self, event: QHideEvent) -> None:
        self.sizing.want(False)

    def _enable(self) -> None:
        self.replace.setVisible(self.sizing.can_replace)

    def _draw(self) -> None:
        if not self.isVisible():
            return
        size = self.sizing.size
        self._enable()
        self._found.setVisible(size is not None)
        self._missing.setVisible(size is None)
        self.reason.setText(self.sizing.reason)
        notes = " ".join((*size.warnings, left_out_text(size.left_out))).strip() if size else ""
        self.note.say(notes)
        # The button stands by whichever text asks for it.
        (self._advice if size else self._action).insertWidget(1, self.channels)
        mendable = (
            CHANNELS_TABLE in text or " gain" in text for text in (notes, self.sizing.reason)
        )
        self.channels.setVisible(any(mendable))
        if size is None:
            for text in (self.magnitude, self.figures, self.caption):
                text.clear()
            return
        review = size.review
        local = self.sizing.formula.of(review.energy, review.moment, review.potency)
        self.figures.setText(_figures(size, local))
        bar = self._side.verticalScrollBar().sizeHint().width()
        self._side.setFixedWidth(self.figures.sizeHint().width() + bar + 8)
        scatter = "" if size.magnitude_scatter is None else f" ± {size.magnitude_scatter:.2f}"
        self.magnitude.setText(f"Mw {size.magnitude:.2f}{scatter}")
        name, which = self._bench.picker.sensor or "", ""
        if name not in size.sensors:
            name, which = min(size.sensors, key=lambda n: size.sensors[n].distance), " (nearest)"
        shown = size.sensors[name]
        draw_spectra(self.plot, shown)
        distance = self._bench.session.precision.length(shown.distance)
        self.caption.setText(
            f"{name}{which}, {distance} m, PPV {_short(1000 * shown.peak_velocity)} mm/s"
        )

    def _show_review(self) -> None:
        review = self._bench.session.review
        self.energy.setEnabled(self._bench.session.current is not None)
        # A size that arrives must not wipe what is being typed.
        if not (self.energy.isModified() and self.energy.hasFocus()):
            self.energy.setText("" if review.energy is None else _powers(review.energy, 3))
        parts = [review.energy_source] if review.energy is not None else []
        if review.magnitude is not None:
            parts.append(
                f"Mw {review.magnitude:.2f} {'stored' if review.moment_source else 'imported'}"
            )
        self._say(", ".join(filter(None, parts)) or "No size is stored", "muted")
        self._enable()

    def _say(self, text: str, role: str) -> None:
        self.stored.setText(text)
        self.stored.setToolTip(plain_tip(text))
        set_role(self.stored, role)

    def _typed(self) -> None:
        # Merely leaving the field must not turn a measured energy into a typed one.
        if not self.energy.isModified():
            return
        text = self.energy.text().strip()
        try:
            energy = float(text) if text else None
        except ValueError:
            energy = math.nan
        if energy is not None and not 0 < energy < math.inf:
            self._say("Type a number above 0, as 2.5e5", "warning")
            return
        self.energy.setModified(False)
        self.sizing.type_energy(energy)
        self._show_review()


def _powers(value: float, digits: int = 2) -> str:
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def _short(value: float) -> str:
    return f"{float(f'{value:.2g}'):g}" if 0.001 <= value < 9950 else _powers(value)


def _figures(size: SourceSize, local: float | None) -> str:
    def line(name: str, value: Average | float | None, unit: str = "", scale: float = 1) -> str:
        if value is None:
            return f"{name} unresolved"
        middle, scatter = value if isinstance(value, Average) else (value, None)
        spread = f" ({_short(middle / scatter)} to {_short(middle * scatter)})" if scatter else ""
        return f"{name} {_short(middle * scale)} {unit}".rstrip() + spread

    if size.assumptions.q is None:
        each = (f"{phase} {q:.0f}".replace("inf", "∞") for phase, q in size.q.items())
        quality = f"Q fitted: {', '.join(each)}"
    else:
        quality = f"Q {size.assumptions.q:g}, stated"
    count, review = len(size.sensors), size.review
    return "\n".join(
        (
            *([] if local is None else [f"Local magnitude {local:.2f}"]),
            line("Energy", size.energy, "J"),
            line("Moment", review.moment, "N·m"),
            line("Potency", review.potency, "m³"),
            line("Corner", size.corner, "Hz"),
            line("Source radius", review.radius, "m"),
            line("Es/Ep", size.energy_ratio),
            line("Apparent stress", review.apparent_stress, "MPa", 1e-6),
            line("Stress drop", review.stress_drop, "MPa", 1e-6),
            line("Greatest PPV", review.peak_velocity, "mm/s", 1000),
            f"{count} sensor{'s' * (count != 1)}, {quality}",
        )
    )
