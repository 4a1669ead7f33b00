"""The current event's size, measured only while it is on screen."""

from dataclasses import asdict, replace
from typing import Any

from PySide6.QtCore import QObject, Signal

from hypomine.events.origins import Refusal
from hypomine.project.conflicts import settled_fields
from hypomine.source.size import Assumptions, SourceSize
from hypomine.workflows.solution import size_of
from hypomine_app.state.history import Edit
from hypomine_app.state.locate.locating import Locating
from hypomine_app.state.locate.picker import Picker
from hypomine_app.state.session import Session
from hypomine_app.state.worker import Worker


class Sizing(QObject):
    """Without a `size`, `reason` says why there is none."""

    changed = Signal()

    def __init__(self, session: Session, locating: Locating, picker: Picker) -> None:
        super().__init__()
        self._session, self._locating, self._picker = session, locating, picker
        self.worker, self._wanted = Worker(), False
        self.size: SourceSize | None = None
        self.reason = ""
        for signal in (session.event_selected, locating.changed, picker.record_loaded):
            signal.connect(self._renew)

    @property
    def assumptions(self) -> Assumptions:
        return Assumptions(**self._session.project.get_property("size", {}))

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
            self._show(size_of(solution, record, self.assumptions))
        else:
            assumptions = self.assumptions
            self.worker.submit(lambda _: size_of(solution, record, assumptions), self._show)
            # The last size stays up meanwhile, so that a dragged pick does not make it blink.
            self._show(self.size or "Measuring…")

    def _show(self, result: SourceSize | Refusal | str) -> None:
        result = result.reason if isinstance(result, Refusal) else result
        self.size, self.reason = (None, result) if isinstance(result, str) else (result, "")
        self.changed.emit()

    @property
    def can_store(self) -> bool:
        review = self._session.review
        if self.size is None or self.worker.busy or self._locating.worker.busy:
            return False
        return replace(review, **self.size.changes_to(review)) != review

    def store(self) -> None:
        if self.size is not None and self.can_store:
            changes = self.size.changes_to(self._session.review)
            self._session.change_review("store the size", **changes)

    def type_energy(self, energy: float | None) -> None:
        text, source = ("clear the energy", "") if energy is None else ("type the energy", "typed")
        self._session.change_review(text, energy=energy, energy_source=source)

    def assume(self, **changes: Any) -> None:
        """For the whole project. Sizes already stored stay as they are."""
        before = self.assumptions
        after = replace(before, **changes)

        def use(old: Assumptions, new: Assumptions) -> None:
            with self._session.project.transaction():
                merged = settled_fields(self.assumptions, old, new, "That assumption")
                self._session.project.set_property("size", asdict(merged))
            self._renew()

        if after != before:
            text = "change the assumptions of size"
            self._session.history.do(Edit.between(text, use, before, after))
