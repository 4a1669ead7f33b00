"""The choice of locator, and the origin that it gives."""

import math

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QSizePolicy, QWidget

from hypomine.events.origins import Origin, Refusal
from hypomine.events.verdict import metres, sentence
from hypomine.instants import clock_text
from hypomine.location.methods import METHODS
from hypomine_app.origins.depth_plot import DepthPlot
from hypomine_app.origins.residuals import ResidualTable
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import (
    STRETCH,
    choice,
    column,
    label,
    plain_tip,
    row,
    set_role,
    split,
    tool_button,
)

_PHASES = {"P and S": "PS", "P only": "P", "S only": "S"}
_MOST_WARNINGS = 2
_PATIENCE_MS = 700


class OriginPanel(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._session, self._locating = bench.session, bench.locating
        self.method = choice(METHODS, self._choose_method)
        for place, method in enumerate(METHODS.values()):
            self.method.setItemData(place, method.summary, Qt.ItemDataRole.ToolTipRole)
        self.phases = choice(_PHASES, self._choose_phases, "The picks to locate with")
        self.keep = tool_button(
            "Keep origin", "Keep this origin, whatever is edited later (K)", bench.locating.keep
        )
        self.verdict, self.figures = label(role="heading", wrap=True), label(wrap=True)
        self.figures.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.figures.setToolTip("Errors after ± are one standard deviation")
        self.warnings = label(role="warning", wrap=True)
        self.depth_plot, self.residuals = DepthPlot(bench), ResidualTable(bench)
        details = split(Qt.Orientation.Horizontal, (self.depth_plot, 50), (self.residuals, 50))
        details.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        bar = row(label("Locator", "muted"), self.method, self.phases, STRETCH, self.keep)
        summary = column(bar, self.verdict, self.figures, self.warnings, margin=5)
        self.setLayout(column(summary, details, spacing=0))

        self._slow = QTimer(self, singleShot=True, interval=_PATIENCE_MS)
        self._slow.timeout.connect(self._explain_wait)
        self._locating.worker.busy_changed.connect(self._note_busy)
        self._locating.changed.connect(self._refresh)
        self._session.settings_changed.connect(self._refresh)
        self._refresh()

    def _choose_method(self, name: str) -> None:
        self._session.change_settings(f"choose {name}", method=name)

    def _choose_phases(self, text: str) -> None:
        self._session.change_settings(f"locate with {text}", phases=_PHASES[text])

    def _note_busy(self) -> None:
        self.keep.setEnabled(self._locating.can_keep)
        if self._locating.worker.busy:
            self._slow.start()
        else:
            self._slow.stop()

    def _explain_wait(self) -> None:
        self.verdict.setText("Locating… A locator's first use compiles it, which takes a while.")

    def _refresh(self) -> None:
        settings, solution, stored = (
            self._session.settings,
            self._locating.solution,
            self._locating.stored,
        )
        self.method.setCurrentText(settings.method)
        self.method.setToolTip(METHODS[settings.method].summary)
        self.phases.setCurrentIndex(list(_PHASES.values()).index(settings.phases))
        self.keep.setEnabled(self._locating.can_keep)
        self.keep.setText("Kept" if stored and not stored.draft else "Keep origin")
        result = solution.result if solution else None
        if solution and isinstance(result, Origin):
            self.verdict.setText(sentence(result, solution.request.model))
            self.figures.setText(self._figures(result))
        else:
            self.verdict.setText(
                f"Not located. {result.reason}" if isinstance(result, Refusal) else ""
            )
            self.figures.clear()
        set_role(self.verdict, "heading")
        warnings = result.warnings[::-1] if result else ()
        more = len(warnings) - _MOST_WARNINGS
        tail = f" Point here for {more} more." if more > 0 else ""
        self.warnings.setText(" ".join(warnings[:_MOST_WARNINGS]) + tail)
        self.warnings.setToolTip(plain_tip("\n".join(warnings)))
        self.warnings.setVisible(bool(warnings))

    def _figures(self, origin: Origin) -> str:
        axes, places = self._session.axes, []
        values = zip(axes.labels, axes.to_mine(origin.position), axes.senses, strict=True)
        for name, value, (axis, _) in values:
            error = f" ±{math.sqrt(origin.covariance[axis][axis]):.1f}" if origin.covariance else ""
            places.append(f"{name} {metres(value, 1)}{error} m".replace(" ", "\N{NO-BREAK SPACE}"))
        facts = ["No origin time" if origin.time is None else f"{clock_text(origin.time, 4)} UTC"]
        if origin.rms is not None:
            facts.append(f"RMS {origin.rms * 1e3:.2f} ms")
        if origin.method not in METHODS:
            facts.append(origin.method)
        if truth := self._locating.truth:
            facts.append(f"{math.dist(truth.position, origin.position):.0f} m from the truth")
        return "   ".join(places) + "\n" + " · ".join(facts)
