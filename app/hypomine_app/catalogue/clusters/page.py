"""The Cluster page of the Catalogue workspace."""

from functools import partial

import numpy as np
from PySide6.QtCore import Signal

from hypomine._wording import first_few
from hypomine.location.titles import method_title
from hypomine.mine.precision import Precision
from hypomine.workflows.clusters import Run
from hypomine_app.catalogue.clusters.form import ClusterForm
from hypomine_app.catalogue.clusters.moves import MovesView
from hypomine_app.catalogue.clusters.overlay import OverlayView
from hypomine_app.catalogue.clusters.residuals import ResidualsView, rms_text
from hypomine_app.catalogue.clusters.sampling import SamplingView
from hypomine_app.catalogue.clusters.station_corrections import DelaysView
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import (
    STRETCH,
    button,
    column,
    holding,
    label,
    row,
    set_role,
    side_by_side,
    stacked,
    tabs,
    tool_button,
)
from hypomine_app.widgets.lazy_view import LazyView
from hypomine_app.widgets.notices import JobBar, WarningLabel
from hypomine_app.widgets.scrolled import Scrolled

_HINT = (
    "Select the events of one panel, in the table or on the Events page, and relocate them "
    "together. Nothing changes until you accept."
)
_KEY = "◆ selected   ○ before   ● after   ★ master   × not moved   ▲ sensor"
_MOST_LINES, _MOST_NAMED = 4.5, 5


class ClusterPage(LazyView):
    delays_wanted = Signal()

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._state = state = bench.cluster
        self.form, self.job_bar = ClusterForm(bench), JobBar(state.worker)
        self.job_bar.title.setText("Relocating")
        self.accept = button("Accept", state.accept, "Add these origins as the preferred ones")
        self.save_delays = button(
            "Save differential times…",
            self.delays_wanted.emit,
            "Save them as a table or hypoDD's dt.cc, to use them again",
        )
        self.summary, self.warnings = label(wrap=True), WarningLabel()
        self.plan = MovesView(bench, 0, 1)
        self.sections = MovesView(bench, 0, 2), MovesView(bench, 1, 2)
        self.scene_slot = holding(row())

        top = side_by_side((self.plan, 47), (self.scene_slot, 53))
        low = side_by_side((self.sections[0], 47), (self.sections[1], 53))
        fit = tool_button("Fit", "Frame the cluster. Drag pans, and the wheel zooms.", self._fit)
        views = stacked((top, 62), (low, 38))
        key = row(label(_KEY, "muted"), STRETCH, fit, margin=2)
        moves = holding(column(views, key, spacing=0, grow=views))
        titles = "Before and after", "Residuals", "Station corrections", "Sampling", "Traces"
        checks = ResidualsView, DelaysView, SamplingView, OverlayView
        self.tabs = tabs(titles, moves, *(partial(view, bench) for view in checks))
        buttons = self.job_bar, self.save_delays, self.form.start, self.accept
        outcome = row(self.summary, *buttons, grow=self.summary)
        warnings = Scrolled(holding(column(self.warnings)), 0, _MOST_LINES)
        head = column(self.form, outcome, warnings, margin=4)
        self.setLayout(column(head, self.tabs, spacing=0, grow=self.tabs))
        for signal in (state.changed, state.worker.busy_changed, bench.session.history.changed):
            signal.connect(self.refresh)

    def _fit(self) -> None:
        for view in (self.plan, *self.sections):
            view.fit()

    def _fill(self) -> None:
        state, run = self._state, self._state.run
        obstacle = None if state.accepted else state.obstacle()
        self.form.start.setVisible(not state.worker.busy)
        self.save_delays.setVisible(bool(run and run.request.delays))
        self.accept.setEnabled(obstacle is None and not state.accepted)
        self.accept.setText("Accepted" if state.accepted else "Accept")
        waiting = "The first run compiles the method, which takes a while."
        self.summary.setText(_summary(run) if run else waiting if state.worker.busy else _HINT)
        set_role(self.summary, "" if run else "muted")
        lines = [*filter(None, [obstacle]), *_warnings(run, state.notes)] if run else []
        self.warnings.say("\n".join(lines))


def _summary(run: Run) -> str:
    request = run.request
    method = method_title(request.method)
    if request.weights:
        method = f"Double-difference with the weights {request.weights}"
    if not run.moved:
        return f"{method}: no event was relocated."
    shift = np.median(np.linalg.norm(run.after - run.before, axis=1))
    precision = Precision.of(request.network.size)
    before, after = (rms_text(each, precision) for each in run.residuals)
    delays = sum(group.delays for group in run.relocation.groups)
    return (
        f"{method}: {len(run.moved):,} of {len(run.events):,} events"
        + f", with {delays:,} differential times" * bool(delays)
        + f". Median shift {precision.length(float(shift))} m."
        + f" RMS from {before} to {after} {precision.time_unit}."
    )


def _warnings(run: Run, notes: list[str]) -> list[str]:
    lines = [*run.relocation.warnings, *notes]
    if len(run.left) == 1:
        lines += [f"{name}: {refusal.reason}" for name, refusal in run.left.items()]
    elif names := list(run.left):
        listed = first_few(names, _MOST_NAMED)
        lines.append(f"Left where they were: {listed}. Residuals gives each one's reason.")
    if warned := sum(bool(o.warnings) for n, o in run.moved.items() if n != run.request.master):
        lines.append(f"{warned:,} of the new origins carry a warning. Residuals lists them.")
    return lines
