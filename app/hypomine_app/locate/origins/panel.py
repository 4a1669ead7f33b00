"""The choice of locator, and the origin that it gives."""

import math
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QSizePolicy, QWidget

from hypomine.events.origins import Origin, Refusal
from hypomine.events.verdict import NOISE, depth_is_unresolved, sentence
from hypomine.location.cautions import UNRESOLVED
from hypomine.location.methods import METHODS
from hypomine.location.remarks import remarks
from hypomine.location.titles import method_title, reason_of
from hypomine.relocation.request import CLUSTER_METHODS
from hypomine.workflows.solution import Solution
from hypomine_app.locate.origins.comparison import ComparisonView
from hypomine_app.locate.origins.depth_plot import DepthPlot
from hypomine_app.locate.origins.history import HistoryView
from hypomine_app.locate.origins.plots import ResidualPlots
from hypomine_app.locate.origins.residuals import ResidualTable, explained_by_the_model
from hypomine_app.locate.origins.screening import ScreeningView
from hypomine_app.locate.origins.source_size import SourceSizeView
from hypomine_app.locate.origins.summary import fit_line, position_line, size_text
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import (
    STRETCH,
    column,
    holding,
    label,
    row,
    set_role,
    tabs,
    tool_button,
)
from hypomine_app.widgets.drawing import small
from hypomine_app.widgets.locator_choices import LocatorChoices
from hypomine_app.widgets.notices import WarningLabel
from hypomine_app.widgets.scrolled import Scrolled

_TABS = "Arrivals", "Depth", "Methods", "Pick QC", "Plots", "History", "Source parameters"
_PATIENCE_MS = 700


class OriginPanel(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._session, self._locating = bench.session, bench.locating
        self._choices = choices = LocatorChoices(self._session.try_locator)
        self.method, self.phases = choices.method, choices.phases
        self.solver, self.unknowns = choices.solver, choices.unknowns
        self.keep = tool_button(
            "Commit", "Keep this origin, whatever is edited later (K)", bench.locating.keep
        )
        self.verdict, self.figures = label(role="heading", wrap=True), label(wrap=True)
        self.figures.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.figures.setToolTip("Errors after ± are one standard deviation")
        self.warnings = WarningLabel()
        self.warnings.setFont(small(self.font()))
        self.depth_plot, self.residuals = DepthPlot(bench), ResidualTable(bench)
        views = ComparisonView, ScreeningView, ResidualPlots, HistoryView, SourceSizeView
        pages = (partial(view, bench) for view in views)
        self.tabs = tabs(_TABS, self.residuals, self.depth_plot, *pages)
        self.tabs.tabBar().setStyleSheet("QTabBar::tab { padding: 3px 6px; }")
        # A simulated mine opens on the depth, where its true place is drawn.
        self.tabs.setCurrentWidget(self.depth_plot if self._session.simulated else self.residuals)
        self._workings, self._picker = bench.workings, bench.picker
        bench.picker.record_loaded.connect(self._refresh)
        self._stale = bench.stale
        bench.workings.changed.connect(self._refresh)
        self.tabs.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        method, phases = (label("Method", "muted"), self.method), label("Phases", "muted")
        bar = row(*method, phases, self.phases, STRETCH)
        solver, unknowns = label("Solver", "muted"), label("Velocities", "muted")
        self._options = holding(row(solver, self.solver, unknowns, self.unknowns, STRETCH))
        # The summary keeps its height and the warnings come last, so that no tab or row moves.
        head = row(self.verdict, self.keep, grow=self.verdict)
        told = holding(column(head, self.figures, STRETCH, spacing=2))
        summary = column(bar, self._options, Scrolled(told, 7.2, 7.2), margin=4, spacing=3)
        warnings = Scrolled(holding(column(self.warnings)), 0, 6.5)
        self.setLayout(column(summary, self.tabs, warnings, spacing=0))

        self._slow = QTimer(self, singleShot=True, interval=_PATIENCE_MS)
        self._slow.timeout.connect(self._explain_wait)
        self._locating.worker.busy_changed.connect(self._note_busy)
        self._locating.changed.connect(self._refresh)
        self._session.settings_changed.connect(self._refresh)
        self._session.review_changed.connect(self._refresh)
        self._refresh()

    def _note_busy(self) -> None:
        self.keep.setEnabled(self._locating.can_keep)
        if self._locating.worker.busy:
            self._slow.start()
        else:
            self._slow.stop()

    def _explain_wait(self) -> None:
        self.verdict.setText(
            "Locating… The first use of a locator, or of a 3D model, takes a while."
        )

    def _refresh(self) -> None:
        settings = self._session.settings
        solution = self._locating.solution
        stored = self._locating.stored
        self._choices.put(settings)
        self._options.setVisible("solver" in METHODS[settings.method].options)
        self.keep.setEnabled(self._locating.can_keep)
        self.keep.setText("Committed" if stored and not stored.draft else "Commit")
        result = solution.result if solution else None
        if solution and isinstance(result, Origin):
            words = sentence(result, solution.request.model, self._session.precision)
            self.verdict.setText(NOISE if self._session.review.kind == "noise" else words)
            self.figures.setText(self._figures(solution, result))
        else:
            self.verdict.setText(
                f"Not located. {reason_of(result)}" if isinstance(result, Refusal) else ""
            )
            unpicked = solution is not None and not solution.request.event.picks
            self.figures.setText(
                "Pick the arrivals, or use Pick ▸ Accept all suggestions." * unpicked
            )
        unresolved = isinstance(result, Origin) and depth_is_unresolved(result)
        set_role(self.verdict, "alarm" if unresolved else "heading")
        warnings = [text for text in result.warnings if text != UNRESOLVED] if result else []
        warnings[:0] = self._picker.warnings
        if stale := self._stale.about(stored):
            warnings.insert(0, f"{stale} Press L to locate it again.")
        if isinstance(result, Origin) and result.method in CLUSTER_METHODS:
            warnings.append("Relocated with its cluster. Any edit locates it alone again.")
        warnings += [explained_by_the_model(solution)] if solution else []
        self.warnings.say("\n".join(filter(None, warnings)))

    def _figures(self, solution: Solution, origin: Origin) -> str:
        session, precision = self._session, self._session.precision
        time = "No origin time" if origin.time is None else f"{precision.clock(origin.time, 3)} UTC"
        facts = [time, size_text(session.review)]
        if origin.method not in METHODS:
            facts.append(method_title(origin.method))
        if truth := self._locating.truth:
            miss = precision.length(math.dist(truth.position, origin.position))
            facts.append(f"{miss} m from the {truth.method} place")
        stored = self._locating.stored
        mode = {True: "automatic", False: "manual", None: ""}[stored.automatic if stored else None]
        checks = solution.quality, mode, *remarks(origin, solution.request.model, precision)
        lines = (
            position_line(origin, session.axes, precision),
            " · ".join(facts),
            fit_line(solution, origin, precision),
            " · ".join(filter(None, checks)),
            self._workings.about(origin.position),
        )
        return "\n".join(filter(None, lines))
