"""The question whether two events are one tremor, and the dialog that joins and detaches."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QFrame, QSizePolicy, QWidget
from shiboken6 import isValid

from hypomine._wording import first_few
from hypomine.instants import seconds_between
from hypomine.workflows.intake.duplicates import Pair, doubtful_pairs, lateness
from hypomine.workflows.intake.joining import Joining
from hypomine_app.state.locate import joins
from hypomine_app.state.session import Session
from hypomine_app.widgets.controls import (
    STRETCH,
    button,
    choice,
    column,
    form,
    label,
    number_box,
    row,
    tool_button,
)
from hypomine_app.widgets.dialogs import Dialog
from hypomine_app.widgets.table import Cell, TextTable

_SAME, _DIFFERENT = "Make one event of the two", "Keep them apart, and do not ask again"
# On each side of the current event.
_NEIGHBOURS = 15


class PairNotice(QFrame):
    """Shown only while the current event may be the same tremor as another."""

    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self.setProperty("role", "warning")
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self._session, self._pair = session, Pair("", "", "")
        self.message = label(role="warning", wrap=True)
        self.other = tool_button("Show the other", "Open the other event", self._show_other)
        self.same = tool_button("Same tremor", _SAME, lambda: self._answer(joins.merge))
        self.different = tool_button(
            "Two tremors", _DIFFERENT, lambda: self._answer(joins.keep_apart)
        )
        self.setLayout(row(self.message, self.other, self.same, self.different, grow=self.message))
        session.event_selected.connect(self._refresh)
        session.events_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        current = self._session.current
        pairs = doubtful_pairs(self._session.project, [current.name]) if current else []
        if pairs:
            self._pair = pairs[0]
            self.message.setText(str(self._pair))
        self.setVisible(bool(pairs))

    def _show_other(self) -> None:
        event, other = self._pair[:2]
        current = self._session.current
        self._session.select(other if current and current.name == event else event)

    def _answer(self, step: Callable[[Session, str, str], object]) -> None:
        step(self._session, self._pair.other, self._pair.event)


class JoinsDialog(Dialog):
    def __init__(self, parent: QWidget, session: Session, start_job: Callable[..., Any]) -> None:
        super().__init__(parent, "Join and detach")
        self._session, self._start_job = session, start_job
        self._pairs: list[Pair] = []
        self.table = TextTable(["Event", "May be the same as", "Why"], left=3)
        self.table.row_clicked.connect(lambda place: session.select(self._pairs[place].event))
        self.same = button("Same tremor", lambda: self._answer(joins.merge), _SAME)
        self.different = button("Two tremors", lambda: self._answer(joins.keep_apart), _DIFFERENT)
        self.count, self.event_text = label(role="muted"), label(wrap=True)
        self.others, self.parts = choice((), str), choice((), str)
        self.merge = button("Merge", self._merge, _SAME)
        self.detach = button("Detach it", self._detach, "As an event of its own, with its picks")
        self.recorder = choice((), self._show_offset)
        self.offset = number_box(0, " s late", session.precision.decimals(1), -4e9, 4e9)
        self.offset.setToolTip("Roughly. A clock that is early has a negative offset.")
        self.state = button("Match again", self._state, "Match all records with this offset")
        self.forget = button("Forget", lambda: self._state(False), "Withdraw the stated offset")
        self.outcome = label(wrap=True)
        choices = form(
            ("Merge it with", row(self.others, self.merge, grow=self.others)),
            ("Part of it", row(self.parts, self.detach, grow=self.parts)),
            (
                "State an offset",
                row(self.recorder, self.offset, self.state, self.forget, grow=self.recorder),
            ),
        )
        answers = row(self.count, STRETCH, self.same, self.different)
        closing = row(self.outcome, button("Close", self.accept), grow=self.outcome)
        parts = self.table, answers, self.event_text, choices, closing
        self.setLayout(column(*parts, margin=10, spacing=8, grow=self.table))
        self.resize(700, 440)
        session.event_selected.connect(self._refresh)
        session.history.failed.connect(self.outcome.setText)
        self._refresh()

    def _refresh(self) -> None:
        session, name = self._session, self._name
        self._pairs = doubtful_pairs(session.project)
        self.table.show_rows([[*x[:2], Cell(x.reason, tip=x.reason)] for x in self._pairs])
        own = (place for place, pair in enumerate(self._pairs) if name in pair[:2])
        self._chosen = next(own, 0 if self._pairs else None)
        self.table.highlight(self._chosen)
        self.count.setText(
            f"Pairs to decide: {len(self._pairs):,}" if self._pairs else "No pair awaits an answer."
        )
        self._show_event()
        chosen = self.recorder.currentText()
        self.recorder.clear()
        self.recorder.addItems(session.network.recorders[1:] or ["second"])
        self.recorder.setCurrentText(chosen)
        self._show_offset(self.recorder.currentText())
        self.same.setEnabled(bool(self._pairs))
        self.different.setEnabled(bool(self._pairs))
        self.merge.setEnabled(self.others.count() > 0)
        self.detach.setEnabled(self.parts.count() > 0)

    @property
    def _name(self) -> str:
        return self._session.current.name if self._session.current else ""

    def _show_event(self) -> None:
        session, project, name = self._session, self._session.project, self._name
        self.others.clear()
        self.parts.clear()
        self.event_text.setText("No event is open.")
        if not name or session.row is None:
            return
        files = [each.file for each in project.records.of(name)]
        offsets = project.records.offsets_of(name).items()
        clocks = "".join(f" '{k}' is {lateness(late, session.precision)}." for k, late in offsets)
        self.event_text.setText(
            f"The open event, {name}, has {first_few(files) or 'no record'}.{clocks}"
        )
        self.parts.addItems([*Joining(project).recorders_of(name), *files * (len(files) > 1)])
        listed, now = session.summaries, session.summaries[session.row].time
        rows = range(
            max(session.row - _NEIGHBOURS, 0), min(session.row + _NEIGHBOURS + 1, len(listed))
        )
        lags = {
            each.name: seconds_between(now or 0, each.time or 0)
            for each in (listed[place] for place in rows if place != session.row)
        }
        for other in sorted(lags, key=lambda each: abs(lags[each])):
            lag = f"{lags[other]:+,.{session.precision.decimals(1)}f} s"
            self.others.addItem(f"{other}  ({lag})", other)

    def _show_offset(self, recorder: str) -> None:
        stated = self._session.project.joins.stated
        self.offset.setValue(stated.get(recorder, 0))
        self.forget.setEnabled(recorder in stated)

    def _tell(self, notes: list[str], otherwise: str = "") -> None:
        more = [f"And {len(notes) - 3:,} more."] * (len(notes) > 3)
        if text := " ".join([*notes[:3], *more]) or otherwise:
            self.outcome.setText(text)

    def _answer(self, step: Callable[[Session, str, str], list[str]]) -> None:
        pair = self._pairs[self._chosen or 0]
        self._tell(step(self._session, pair.other, pair.event))

    def _merge(self) -> None:
        self._tell(joins.merge(self._session, self._name, self.others.currentData()))

    def _detach(self) -> None:
        self._tell(joins.detach(self._session, self._name, self.parts.currentText()))

    def _state(self, given: bool = True) -> None:
        session, late = self._session, self.offset.value() if given else None

        def done(joining: Joining) -> None:
            notes = joins.stated(session, joining)
            if isValid(self):
                self._tell(notes, "No join has changed.")

        self._start_job("Matching", joins.stating(session, self.recorder.currentText(), late), done)
