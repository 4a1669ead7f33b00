"""The current event's measured size, the fit behind it, and the energy that is stored."""

import math

from PySide6.QtCore import Qt
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QFormLayout, QLineEdit, QMenu, QSizePolicy, QWidget, QWidgetAction

from hypomine.source.size import RADIATION, Average, SourceSize, left_out_text
from hypomine_app.locate.origins.spectrum_plot import draw_spectra, spectrum_plot
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import (
    STRETCH,
    button,
    column,
    holding,
    label,
    number_box,
    plain_tip,
    row,
    set_role,
    tool_button,
)
from hypomine_app.widgets.notices import WarningLabel

_KEY = "Dots: spectrum used. Bold line: Brune fit. Diamond: corner. Dashes: noise."


class SourceSizeView(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self.sizing = bench.sizing
        self.worker = self.sizing.worker
        self.magnitude, self.figures = label(role="heading"), label()
        self.figures.setToolTip("Medians over the sensors, with their scatter as a factor.")
        self.reason, self.note = label(role="muted", wrap=True), WarningLabel()
        self.reason.setMargin(10)
        self.reason.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.plot, self.caption, self.stored = spectrum_plot(), label(role="muted"), label()
        self.plot.setToolTip(_KEY)
        for text in (self.caption, self.stored):
            text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.energy = QLineEdit(placeholderText="such as 2.5e5")
        self.energy.setFixedWidth(96)
        self.energy.setToolTip("The stored energy. Type your own, or clear it, and press Enter.")
        self.energy.editingFinished.connect(self._typed)
        self.store = button(
            "Store size", self.sizing.store, "A typed or imported energy is kept until cleared."
        )
        self._menu = self._assumptions_menu()
        self.assume = tool_button("Assumptions…", "Density, Q and the lowest frequency", self._ask)

        side = column(
            self.magnitude, self.figures, STRETCH, self.caption, self.assume, margin=5, spacing=3
        )
        body = row(side)
        body.addWidget(self.plot, 1)
        body.addWidget(self.reason, 1)
        parts = label("Energy (J)"), self.energy, self.stored, self.store
        foot = row(*parts, margin=3, spacing=6, grow=self.stored)
        self.setLayout(column(body, self.note, foot, spacing=0, grow=body))
        self.sizing.changed.connect(self._draw)
        self.worker.busy_changed.connect(self._enable)
        bench.locating.worker.busy_changed.connect(self._enable)
        bench.picker.sensor_selected.connect(self._draw)
        bench.session.review_changed.connect(self._show_review)

    def _assumptions_menu(self) -> QMenu:
        self.density = number_box(2700, " kg/m³", 0, 500, 10_000)
        self.q, self.lowest = number_box(0, "", 0, 0, 100_000), number_box(1, " Hz", 1, 0, 1000)
        self.q.setSpecialValueText("Fitted")
        self.lowest.setToolTip("The natural frequency of the geophones, unless it was removed.")
        form = QFormLayout()
        boxes = {"Density": self.density, "Q (0 to fit)": self.q, "Lowest frequency": self.lowest}
        for (name, box), step in zip(boxes.items(), (50, 10, 1), strict=True):
            box.setSingleStep(step)
            box.setKeyboardTracking(False)
            box.valueChanged.connect(self._assumed)
            form.addRow(name, box)
        factors = ", ".join(f"{value:.2f} for {phase}" for phase, value in RADIATION.items())
        form.addRow(label(f"Radiation factors: {factors}", "muted"))
        menu = QMenu(self)
        action = QWidgetAction(menu)
        action.setDefaultWidget(holding(form))
        menu.addAction(action)
        return menu

    def _ask(self) -> None:
        self._menu.popup(self.assume.mapToGlobal(self.assume.rect().bottomLeft()))

    def _assumed(self) -> None:
        q = max(self.q.value(), 10.0) if self.q.value() else None
        self.sizing.assume(density=self.density.value(), q=q, lowest=self.lowest.value())

    def showEvent(self, event: QShowEvent) -> None:
        self.sizing.want(True)
        self._show_review()

    def hideEvent(self, event: QHideEvent) -> None:
        self.sizing.want(False)

    def _enable(self) -> None:
        self.store.setEnabled(self.sizing.can_store)

    def _draw(self) -> None:
        if not self.isVisible():
            return
        size, used = self.sizing.size, self.sizing.assumptions
        boxes = self.density, self.q, self.lowest
        for box, value in zip(boxes, (used.density, used.q or 0, used.lowest), strict=True):
            box.blockSignals(True)
            box.setValue(value)
            box.blockSignals(False)
        self._enable()
        self.plot.setVisible(size is not None)
        self.reason.setVisible(size is None)
        self.reason.setText(self.sizing.reason)
        notes = " ".join((*size.warnings, left_out_text(size.left_out))).strip() if size else ""
        self.note.say(notes)
        self.figures.setText(_figures(size) if size else "")
        if size is None:
            self.magnitude.clear()
            self.caption.clear()
            return
        scatter = "" if size.magnitude_scatter is None else f" ± {size.magnitude_scatter:.2f}"
        self.magnitude.setText(f"Mw {size.magnitude:.2f}{scatter}")
        name, which = self._bench.picker.sensor or "", ""
        if name not in size.sensors:
            name, which = min(size.sensors, key=lambda n: size.sensors[n].distance), " (nearest)"
        shown = size.sensors[name]
        draw_spectra(self.plot, shown)
        distance = self._bench.session.precision.length(shown.distance)
        self.caption.setText(f"Plot: {name}{which}, {distance} m")

    def _show_review(self) -> None:
        review = self._bench.session.review
        self.energy.setEnabled(self._bench.session.current is not None)
        self.energy.setText("" if review.energy is None else _powers(review.energy, 3))
        parts = [review.energy_source] if review.energy is not None else []
        if review.magnitude is not None:
            parts.append(f"Mw {review.magnitude:.2f} stored")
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


def _figures(size: SourceSize) -> str:
    def line(name: str, average: Average | None, unit: str) -> str:
        if average is None:
            return f"{name} unresolved"
        value = f"{average.value:.3g}" if average.value < 999 else _powers(average.value)
        scatter = f" ×/÷{average.scatter:.1f}" if average.scatter else ""
        return f"{name} {value} {unit}{scatter}"

    if size.assumptions.q is None:
        each = (f"{phase} {q:.0f}".replace("inf", "∞") for phase, q in size.q.items())
        quality = f"Q fitted: {', '.join(each)}"
    else:
        quality = f"Q {size.assumptions.q:g}, stated"
    count = len(size.sensors)
    return "\n".join(
        (
            line("Energy", size.energy, "J"),
            line("Moment", size.moment, "N·m"),
            line("Corner", size.corner, "Hz"),
            quality,
            f"{count} sensor{'s' * (count != 1)}, {size.assumptions.density:g} kg/m³",
        )
    )
