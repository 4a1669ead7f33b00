"""The summary of a shift or another period, as it will be printed."""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QLineEdit

from hypomine.instants import DAY
from hypomine.workflows.summary.contents import summary_of
from hypomine.workflows.summary.periods import MineClock
from hypomine_app.widgets.controls import STRETCH, choice, label, row
from hypomine_app.window.report_preview import Composer, Preview
from hypomine_app.window.shell import Shell

_UNITS = "shift", "day", "week", "month"
_SO_FAR, _WHOLE, _OTHER = "This shift so far", "Whole catalogue", "Another period"


class SummaryPreview(Preview):
    def __init__(self, window: Shell, ask_path: Callable[[str], Path | None]) -> None:
        super().__init__(window, "Summary", "summary", lambda: ask_path(self._file_name()))
        session, now = window.bench.session, time.time_ns()
        self._clock = clock = MineClock.of(session.project)
        spans = {_SO_FAR: (clock.around("shift", now)[0], now + 10**9)}
        spans |= {f"Last {x}": clock.around(x, clock.around(x, now)[0] - 1) for x in _UNITS}
        if session.instant is not None:
            spans |= {f"This event's {x}": clock.around(x, session.instant) for x in _UNITS}
        self._ends = {name: tuple(map(clock.text, span)) for name, span in spans.items()}
        self._ends[_WHOLE] = "", ""
        self.period = choice([*self._ends, _OTHER], self._choose)
        self.start = QLineEdit(placeholderText="The first event")
        self.end = QLineEdit(placeholderText="The last event")
        for field in (self.start, self.end):
            field.setMinimumWidth(170)
            field.textEdited.connect(self._edit)
        ends = label("From", "muted"), self.start, label("to", "muted"), self.end
        self.body.insertLayout(
            0, row(self.period, *ends, label(clock.zone, "muted"), STRETCH, spacing=8)
        )
        # A project that is not kept up to date has nothing in its last shift.
        live = np.fmax.reduce(session.summaries.columns["time"], initial=0) > now - 7 * DAY
        self._choose("Last shift" if live else _WHOLE)

    def _choose(self, name: str) -> None:
        self.period.setCurrentText(name)
        if name in self._ends:
            self.start.setText(self._ends[name][0])
            self.end.setText(self._ends[name][1])
            self.compose()

    def _edit(self) -> None:
        self.period.setCurrentText(_OTHER)
        self.outdate()

    def _file_name(self) -> str:
        return f"Summary {self.start.text().replace(':', '')}".strip() + ".pdf"

    def composer(self, analyst: str) -> Composer:
        start, end = (field.text().strip() or None for field in (self.start, self.end))
        return lambda project, progress: summary_of(project, start, end, analyst, progress)
