"""Relocating the selected events together, and keeping the result."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from hypomine._compiled import Floats
from hypomine._progress import Progress
from hypomine.errors import HypomineError
from hypomine.events.delays import Corrections
from hypomine.project.conflicts import ConflictError
from hypomine.project.store import Project
from hypomine.relocation.relocate import Group
from hypomine.workflows.clusters import Choices, Run, run_cluster, starts_in
from hypomine.workflows.inputs import Inputs
from hypomine_app.state.batch import add_origins
from hypomine_app.state.catalogue.events import Catalogue
from hypomine_app.state.history import Edit
from hypomine_app.state.session import Session
from hypomine_app.state.worker import Worker

_MOST_DRAWN = 5000


class Clustering(QObject):
    """A `run` is a proposal, and changes nothing until it is accepted.

    `focus` is the one of its events that is being looked at.
    """

    changed = Signal()
    focus_changed = Signal()
    corrections_changed = Signal()

    def __init__(self, session: Session, catalogue: Catalogue) -> None:
        super().__init__()
        self._session, self._catalogue, self.worker = session, catalogue, Worker()
        self.choices = Choices()
        self.run: Run | None = None
        self.notes: list[str] = []
        self.focus: str | None = None
        self._accepted: set[Run] = set()

    @property
    def selected(self) -> list[str]:
        return self._catalogue.columns["name"][self._catalogue.selected].tolist()

    @property
    def accepted(self) -> bool:
        return self.run in self._accepted

    @property
    def group(self) -> Group | None:
        """The events that were relocated together with the one in focus."""
        groups = self.run.relocation.groups if self.run else ()
        return next((group for group in groups if self.focus in group.events), None)

    def waiting(self) -> Floats:
        """The places of the selected events that are no part of the run, up to a few thousand."""
        columns, rows = self._catalogue.columns, self._catalogue.selected
        rows = rows[:: 1 + len(rows) // _MOST_DRAWN]
        if self.run is not None:
            rows = rows[np.array([n not in self.run.events for n in columns["name"][rows]], bool)]
        places = np.column_stack([columns[key][rows] for key in ("east", "north", "up")])
        return places[np.isfinite(places).all(axis=1)]

    def choose(self, **changes: Any) -> None:
        self.choices = replace(self.choices, **changes)

    def start(self) -> None:
        names, choices, notes = self.selected, self.choices, list[str]()

        def job(project: Project, progress: Progress) -> Run:
            given = Inputs.of(project, names)
            starts = starts_in(given, None, notes.extend)
            return run_cluster(given, starts, choices, progress, notes.extend)

        self._show([], None)
        self.worker.submit(self._session.job(job), partial(self._show, notes))

    def _show(self, notes: list[str], run: Run | None) -> None:
        self.run, self.notes, self.focus = run, notes, None
        if run is not None:
            self.focus = next((name for name in run.moved if name != run.request.master), None)
        self.changed.emit()

    def look_at(self, name: str) -> None:
        if name != self.focus:
            self.focus = name
            self.focus_changed.emit()

    def obstacle(self) -> str | None:
        """Why the run cannot be used as it stands."""
        run, project = self.run, self._session.project
        if run is None:
            return "Nothing has been relocated yet."
        if not run.converged:
            return "The relocation did not converge, so it cannot be accepted."
        if run.versions != (project.network_version, project.model_version):
            return "The sensors or the model have changed since. Relocate again."
        for name, event in run.events.items():
            if not project.events.is_current(event):
                return f"{name} has changed since. Relocate again."
        if (master := run.request.master) is not None and not self.accepted:
            now = project.origins.preferred(master)
            if now and now.origin.position != run.relocation.starts[master].position:
                return f"The master {master} has moved since. Relocate again."
        return None

    def _usable(self) -> Run | None:
        if (reason := self.obstacle()) is not None:
            self._session.history.failed.emit(reason)
            return None
        return self.run

    def accept(self) -> None:
        if self.accepted or (run := self._usable()) is None:
            return

        def note(stored: bool) -> None:
            self._accepted.add(run) if stored else self._accepted.discard(run)

        found, selected = run.with_bases(), set(self.selected)
        add_origins(self._session, f"relocate {len(found):,} events together", found, note)
        # New origin times may have put the rows in another order.
        names = self._catalogue.columns["name"].tolist()
        rows = np.flatnonzero([name in selected for name in names])
        self._catalogue.select(rows[self._catalogue.is_shown[rows]])

    def keep_corrections(self, name: str, margin: float) -> None:
        if (run := self._usable()) is None:
            return
        try:
            sets = run.corrections(name, margin)
        except HypomineError as error:
            self._session.history.failed.emit(str(error))
            return
        add, remove = partial(self._store, sets, True), partial(self._store, sets, False)
        self._session.history.do(Edit("keep the corrections", add, remove))

    def remove_corrections(self, each: Corrections) -> None:
        add, remove = partial(self._store, [each], True), partial(self._store, [each], False)
        self._session.history.do(Edit("remove the corrections", remove, add))

    def _store(self, sets: list[Corrections], present: bool) -> None:
        stored = self._session.project.corrections
        with self._session.project.transaction():
            for each in () if present else stored.all():
                if each not in sets and any(each.name == ours.name for ours in sets):
                    raise ConflictError(f"The set '{each.name}'")
            stored.add(*sets) if present else stored.remove(*(each.name for each in sets))
        self.corrections_changed.emit()
