"""The choice of locator, and the origin that it gives."""

import math
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QSizePolicy, QWidget

from hypomine.events.origins import Origin, Refusal
from hypomine.events.verdict import depth_is_unresolved, sentence
from hypomine.inference.settings import SOLVERS
from hypomine.location.cautions import UNRESOLVED
from hypomine.location.methods import METHODS
from hypomine.location.remarks import remarks
from hypomine.mine.plan import nearest_working
from hypomine.relocation.request import CLUSTER_METHODS
from hypomine.velocity.layered import LayeredModel
from hypomine_app.locate.origins.comparison import ComparisonView
from hypomine_app.locate.origins.depth_plot import DepthPlot
from hypomine_app.locate.origins.history import HistoryView
from hypomine_app.locate.origins.plots import ResidualPlots
from hypomine_app.locate.origins.residuals import ResidualTable
from hypomine_app.locate.origins.screening import ScreeningView
from hypomine_app.locate.origins.source_size import SourceSizeView
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import (
    STRETCH,
    choice,
    column,
    label,
    row,
    set_role,
    side_by_side,
    tabs,
    tool_button,
)
from hypomine_app.widgets.notices import WarningLabel

_PHASES = {"P and S": "PS", "P only": "P", "S only": "S"}
_UNKNOWNS = {
    "fixed": (),
    "+ vp": ("vp",),
    "+ vp, vs": ("vp", "vs"),
    "+ q": ("q",),
    "+ all": ("vp", "vs", "q"),
}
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
            "Keep", "Keep this origin, whatever is edited later (K)", bench.locating.keep
        )
        self.verdict, self.figures = label(role="heading", wrap=True), label(wrap=True)
        self.figures.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.figures.setToolTip("Errors after ± are one standard deviation")
        self.warnings = WarningLabel()
        self.depth_plot, self.residuals = DepthPlot(bench), ResidualTable(bench)
        details = side_by_side((self.depth_plot, 50), (self.residuals, 50))
        views = ComparisonView, ScreeningView, ResidualPlots, HistoryView, SourceSizeView
        pages = (partial(view, bench) for view in views)
        self.tabs = tabs(
            ("Depth", "Methods", "Screen", "Plots", "History", "Size"), details, *pages
        )
        self._workings = bench.workings
        bench.workings.changed.connect(self._refresh)
        self.tabs.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.solver = choice(SOLVERS, self._choose_solver, "How the misfit is minimised")
        self.unknowns = choice(_UNKNOWNS, self._choose_unknowns, "Further unknowns")
        bar = row(self.method, self.phases, self.solver, self.unknowns, STRETCH, self.keep)
        summary = column(bar, self.verdict, self.figures, self.warnings, margin=5)
        self.setLayout(column(summary, self.tabs, spacing=0))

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

    def _choose_solver(self, name: str) -> None:
        self._session.change_settings(f"choose the solver {name}", solver=name)

    def _choose_unknowns(self, text: str) -> None:
        self._session.change_settings("change the unknowns", solve=_UNKNOWNS[text])

    def _note_busy(self) -> None:
        self.keep.setEnabled(self._locating.can_keep)
        if self._locating.worker.busy:
            self._slow.start()
        else:
            self._slow.stop()

    def _explain_wait(self) -> None:
        self.verdict.setText("Locating… A locator's first use compiles it, which takes a while.")

    def _refresh(self) -> None:
        settings = self._session.settings
        solution = self._locating.solution
        stored = self._locating.stored
        self.method.setCurrentText(settings.method)
        self.method.setToolTip(METHODS[settings.method].summary)
        options = METHODS[settings.method].options
        self.solver.setCurrentText(settings.solver)
        self.solver.setVisible("solver" in options)
        self.solver.setEnabled(not ("solve" in options and settings.solve))
        self.unknowns.setVisible("solve" in options)
        named = {frozenset(names): text for text, names in _UNKNOWNS.items()}
        self.unknowns.setCurrentIndex(
            self.unknowns.findText(named.get(frozenset(settings.solve), ""))
        )
        self.phases.setCurrentIndex(list(_PHASES.values()).index(settings.phases))
        self.keep.setEnabled(self._locating.can_keep)
        self.keep.setText("Kept" if stored and not stored.draft else "Keep")
        result = solution.result if solution else None
        if solution and isinstance(result, Origin):
            self.verdict.setText(sentence(result, solution.request.model, self._session.precision))
            self.figures.setText(self._figures(result, solution.request.model, solution.quality))
        else:
            self.verdict.setText(
                f"Not located. {result.reason}" if isinstance(result, Refusal) else ""
            )
            unpicked = solution is not None and not solution.request.event.picks
            self.figures.setText(
                "Pick the onsets, or use Pick ▸ Accept all suggestions." * unpicked
            )
        unresolved = isinstance(result, Origin) and depth_is_unresolved(result)
        set_role(self.verdict, "alarm" if unresolved else "heading")
        warnings = [text for text in result.warnings if text != UNRESOLVED] if result else []
        basis = stored.basis if stored else None
        if basis and basis.model_version != self._session.project.model_version:
            warnings.append(
                "This origin was made with an earlier model. Any edit uses the current one."
            )
        if isinstance(result, Origin) and result.method in CLUSTER_METHODS:
            warnings.append("Relocated with its cluster. Any edit locates it alone again.")
        more = len(warnings) - 1
        tail = f" Point here for {more} more." if more > 0 else ""
        self.warnings.say("".join(warnings[:1]) + tail, warnings)

    def _figures(self, origin: Origin, model: LayeredModel, quality: str) -> str:
        axes, precision, places = self._session.axes, self._session.precision, []
        values = zip(axes.labels, axes.to_mine(origin.position), axes.senses, strict=True)
        for name, value, (axis, _) in values:
            text = f"{name} {precision.shown(value, 1)}"
            if origin.covariance:
                text += f" ±{precision.length(math.sqrt(origin.covariance[axis][axis]), 1)}"
            places.append(f"{text} m".replace(" ", "\N{NO-BREAK SPACE}"))
        facts = [
            "No origin time" if origin.time is None else f"{precision.clock(origin.time, 4)} UTC"
        ]
        facts += remarks(origin, model, precision)
        if origin.method not in METHODS:
            facts.append(origin.method)
        if truth := self._locating.truth:
            miss = precision.length(math.dist(truth.position, origin.position))
            facts.append(f"{miss} m from the {truth.method} place")
        rms = "" if origin.rms is None else f"RMS {precision.duration(origin.rms)}"
        checks = filter(None, (quality, rms))
        lines = "   ".join(places), " · ".join(facts), " · ".join(checks), self._in_the_mine(origin)
        return "\n".join(filter(None, lines))

    def _in_the_mine(self, origin: Origin) -> str:
        workings, length, parts = self._workings, self._session.precision.length, []
        working = nearest_working(workings.layers, origin.position, workings.seam)
        if workings.seam_is_set or (working and not working.layer.flat):
            height = origin.up - workings.seam
            if working and not workings.seam_is_set:
                height = working.height
            parts.append(f"{length(abs(height))} m {'above' if height > 0 else 'below'} the seam")
        if working:
            name = working.layer.name[:24]
            parts.append(f"{length(working.distance)} m from the nearest working ({name})")
        return " · ".join(parts)
