"""Source parameters: the current event's on screen, and the stored ones in step with origins."""

from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from hypomine._progress import Progress
from hypomine.errors import ProjectError
from hypomine.events.origins import Refusal
from hypomine.events.review import MagnitudeFormula
from hypomine.project.conflicts import settled_fields
from hypomine.project.store import Project
from hypomine.source.size import Assumptions, SourceSize
from hypomine.workflows.sizes import (
    NO_ORIGIN,
    Measured,
    assumptions_of,
    measure_event,
    size_event,
    size_of,
    store_size,
)
from hypomine_app.state.history import Edit
from hypomine_app.state.locate.locating import Locating
from hypomine_app.state.locate.picker import Picker
from hypomine_app.state.session import Session
from hypomine_app.state.worker import Worker

# Events to a job, so that results show as they come.
_AT_ONCE = 8


class Sizing(QObject):
    """Without a `size`, `reason` says why there is none.

    A measured size is no edit: it is stored once known, and undoing an origin brings its own back.
    """

    changed = Signal()
    told = Signal(str)
    channels_wanted = Signal()

    def __init__(self, session: Session, locating: Locating, picker: Picker) -> None:
        super().__init__()
        self._session, self._locating, self._picker = session, locating, picker
        self.worker, self._wanted = Worker(), False
        self.size: SourceSize | None = None
        self.reason = ""
        self.background = Worker()
        self._confirmed: list[str] = []
        self._asked: list[str] = []
        self._outcomes: list[bool] = []
        # A dragged pick gives many origins, of which only the last needs a size.
        self.pause = QTimer(self, singleShot=True, interval=150)
        self.pause.timeout.connect(self._catch_up)
        for signal in (session.event_selected, locating.changed, picker.record_loaded):
            signal.connect(self._renew)
        locating.changed.connect(self._note_moves)
        session.events_changed.connect(self._note_moves)
        locating.confirmed.connect(self._confirm)

    @property
    def assumptions(self) -> Assumptions:
        return assumptions_of(self._session.project)

    @property
    def formula(self) -> MagnitudeFormula:
        return self._session.project.events.formula or MagnitudeFormula()

    def want(self, wanted: bool) -> None:
        self._wanted = wanted
        self._renew()

    def _renew(self) -> None:
        record, solution = self._picker.record, self._locating.solution
        self.worker.cancel()
        if not self._wanted:
            self.size = None
        elif self._session.current is None:
            self._show("No event is selected.")
        elif record is None or solution is None:
            self._show("Measuring…")
        elif solution.origin is None:
            self._show(NO_ORIGIN.reason)
        else:
            event, stored = solution.request.event, self._locating.stored
            # Today's sensor table, since gains may have been given since the origin was made.
            mine = self._session.network, solution.request.model, self.assumptions
            given, key = (event, solution.origin, record, *mine), stored.id if stored else None
            self.worker.submit(lambda _: Measured(event.name, key, size_of(*given)), self._found)
            # The last size stays up meanwhile, so that a dragged pick does not make it blink.
            self._show(self.size or "Measuring…")

    def _found(self, measured: Measured) -> None:
        result = measured.result
        self._show(result.reason if isinstance(result, Refusal) else result)
        if self.size and measured.origin is not None and self._session.project.writable:
            self._store([measured])

    def _show(self, result: SourceSize | str) -> None:
        self.size, self.reason = (None, result) if isinstance(result, str) else (result, "")
        self.changed.emit()

    def _store(self, found: list[Measured]) -> None:
        with self._session.project.transaction():
            for measured in found:
                store_size(self._session.project, measured)
        self._session.refresh_reviews([each.name for each in found])

    def _note_moves(self) -> None:
        project = self._session.project
        if project.writable and project.events.moved_since_sized():
            self.pause.start()

    def _confirm(self, name: str) -> None:
        self._confirmed.append(name)
        self._catch_up()

    def measure_all(self) -> None:
        """Every located event with a record, in the background."""
        summaries = self._session.summaries
        recorded = summaries.at(summaries.columns["has_record"].nonzero()[0])
        self._asked = [each.name for each in recorded if each.method]
        self._outcomes = []
        if not self._session.project.writable:
            self._asked = []
            self.told.emit("The project is read-only, so no size can be stored.")
        elif not self._asked:
            self.told.emit("No event has both an origin and a record, so none can be measured.")
        else:
            self._catch_up()

    def _catch_up(self) -> None:
        if self.background.busy:
            return
        due = [*self._confirmed, *self._session.project.events.moved_since_sized(), *self._asked]
        names = list(dict.fromkeys(due))[:_AT_ONCE]

        def run(project: Project, progress: Progress) -> list[Measured]:
            found = list[Measured]()
            for name in (name for name in names if name in project.events):
                progress(len(found), len(names))
                found.append(measure_event(project, name))
            return found

        if names:
            self.background.submit(self._session.job(run), lambda x: self._caught_up(names, x))

    def _caught_up(self, names: list[str], found: list[Measured]) -> None:
        self._store(found)
        self._outcomes += [isinstance(x.result, SourceSize) for x in found if x.name in self._asked]
        if self._asked:
            self._asked = [name for name in self._asked if name not in names]
            count = f"Measured {sum(self._outcomes):,} of {len(self._outcomes):,} events"
            self.told.emit(f"{count}; {len(self._asked):,} to go." if self._asked else f"{count}.")
        for name, _, result in (each for each in found if each.name in self._confirmed):
            review = self._session.project.events.review(name)
            if review.magnitude is not None:
                text = f"{name} is confirmed, with Mw {review.magnitude:.2f}. {review.size_note}"
                self.told.emit(text.strip())
            elif isinstance(result, Refusal):
                self.told.emit(f"{name} is confirmed without a size. {result.reason}")
        self._confirmed = [name for name in self._confirmed if name not in names]
        self._catch_up()

    def finish(self) -> None:
        """At the close: the event that was confirmed last must not miss its size."""
        project = self._session.project
        with suppress(ProjectError):
            for name in (name for name in self._confirmed if name in project.events):
                size_event(project, name)

    @property
    def can_replace(self) -> bool:
        """Whether an imported moment stands in the way of the size on screen."""
        review = self._session.review
        settled = not (self.worker.busy or self._locating.worker.busy)
        return bool(settled and self.size and review.moment and not review.moment_source)

    def replace_imported(self) -> None:
        if self.size is not None and self.can_replace:
            changes = self.size.changes_to(replace(self._session.review, moment=None))
            self._session.change_review("use the measured moment", **changes)

    def type_energy(self, energy: float | None) -> None:
        """With none, the measured energy takes its place."""
        text, source = "type the energy", "typed"
        if energy is None:
            energy = self.size.review.energy if self.size else None
            text, source = "clear the energy", "measured" if energy else ""
        self._session.change_review(text, energy=energy, energy_source=source)

    def assume(self, **changes: Any) -> None:
        """For the whole project. Other events' sizes stay until they are measured again."""
        self._change("size", "assumptions", "the assumptions of size", changes)

    def change_formula(self, **changes: float) -> None:
        self._change("magnitude_formula", "formula", "the magnitude formula", changes)

    def _change(self, key: str, attribute: str, what: str, changes: dict[str, Any]) -> None:
        session, before = self._session, getattr(self, attribute)

        def use(old: Any, new: Any) -> None:
            with session.project.transaction():
                merged = settled_fields(getattr(self, attribute), old, new, "That setting")
                session.project.set_property(key, asdict(merged))
            session.refresh_reviews([session.current.name] if session.current else [])
            self._renew()

        if (after := replace(before, **changes)) != before:
            session.history.do(Edit.between(f"change {what}", use, before, after))
