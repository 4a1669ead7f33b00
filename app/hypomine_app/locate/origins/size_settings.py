"""What a project assumes in measuring sizes, and the formula of its own magnitude."""

from functools import partial

from PySide6.QtWidgets import QMenu, QWidget, QWidgetAction

from hypomine.source.size import RADIATION
from hypomine_app.state.locate.sizing import Sizing
from hypomine_app.widgets.controls import Entry, button, column, form, holding, label

_TERMS = {
    "energy": "× log energy (J)",
    "moment": "× log moment (N·m)",
    "potency": "× log potency (m³)",
    "constant": "Constant",
}


class SizeSettings(QMenu):
    def __init__(self, parent: QWidget, sizing: Sizing) -> None:
        super().__init__(parent)
        self._sizing, assume = sizing, sizing.assume
        self.density = Entry(" kg/m³", 0, (500, 10_000), lambda x: assume(density=x), step=50)
        self.q = Entry(
            "",
            0,
            (0, 1e5),
            lambda x: assume(q=max(x, 10) if x else None),
            "0 to fit it",
            10,
            "Fitted",
        )
        tip = "Nothing below it is used. Where no response is known, give the natural frequency."
        self.lowest = Entry(" Hz", 1, (0, 1e7), lambda x: assume(lowest=x), tip)
        self.terms = {
            key: Entry("", 3, (-100, 100), partial(self._term, key), step=0.1) for key in _TERMS
        }
        factors = ", ".join(f"{value:.2f} for {phase}" for phase, value in RADIATION.items())
        self.measure = button("Measure every event", self._measure, "With these assumptions")
        parts = (
            form(("Density", self.density), ("Q", self.q), ("Lowest frequency", self.lowest)),
            label(f"Radiation factors: {factors}", "muted"),
            self.measure,
            label("The mine's local magnitude is the sum of:"),
            form(*((_TERMS[key], box) for key, box in self.terms.items())),
        )
        action = QWidgetAction(self)
        action.setDefaultWidget(holding(column(*parts, margin=8, spacing=6)))
        self.addAction(action)
        self.aboutToShow.connect(self._fill)

    def _term(self, key: str, value: float) -> None:
        self._sizing.change_formula(**{key: value})

    def _measure(self) -> None:
        self.hide()
        self._sizing.measure_all()

    def _fill(self) -> None:
        used, formula = self._sizing.assumptions, self._sizing.formula
        self.density.put(used.density)
        self.q.put(used.q or 0)
        self.lowest.put(used.lowest)
        for key, box in self.terms.items():
            box.put(getattr(formula, key))
