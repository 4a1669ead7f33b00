"""Locate many events in the background, as one undoable step."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from hypomine._parallel import in_parallel
from hypomine.events.observations import Event
from hypomine.events.origins import Origin, Refusal
from hypomine.location.methods import locate
from hypomine.project.origins import Basis
from hypomine.project.store import Project
from hypomine_app.state.session import Session
from hypomine_app.state.worker import Progress

Located = list[tuple[Event, Origin | Refusal]]


class Batch:
    """With the settings and the model as they are when it is made."""

    def __init__(
        self,
        session: Session,
        names: set[str] | None = None,
        method: str | None = None,
        version: int | None = None,
    ) -> None:
        self._session, self._folder, self._names = session, session.project.folder, names
        self._settings, self._network = session.settings, session.network
        if method is not None:
            self._settings = replace(self._settings, method=method, solver="auto", solve=())
        self._model = session.project.model(version or session.versions[1])
        self._versions = session.versions[0], version or session.versions[1]
        self._since = session.project.origins.latest_id()
        self._settings = session.project.with_corrections(self._settings, self._versions[1])

    def run(self, progress: Progress) -> Located:
        with Project.open(self._folder) as project:
            names = self._names
            events = (
                project.events.all()
                if names is None
                else list(map(project.events.get, sorted(names)))
            )
        events = [each for each in events if each.picks or each.directions]
        results = in_parallel(
            lambda e: locate(e, self._network, self._model, self._settings), events
        )
        located: Located = []
        for pair in zip(events, results, strict=True):
            located.append(pair)
            progress(len(located), len(events))
        return located

    def store(self, located: Located) -> tuple[str, list[str]]:
        """Returns the outcome, and a line for each event that was not located."""
        project = self._session.project
        kept, problems = [], []
        for event, result in located:
            if isinstance(result, Refusal):
                problems.append(f"{event.name}: {result.reason}")
            elif not project.events.is_current(event):
                problems.append(f"{event.name} was edited meanwhile, and keeps its origin.")
            elif project.origins.chosen_since(event.name, self._since):
                problems.append(f"{event.name} got another origin meanwhile, and keeps it.")
            else:
                kept.append((result, Basis(event, self._settings, *self._versions)))
        if kept:
            add_origins(self._session, f"locate {len(kept)} events", kept)
        return f"Located {len(kept)} events by {self._settings.method}.", problems


def add_origins(
    session: Session,
    text: str,
    found: Sequence[tuple[Origin, Basis]],
    note: Callable[[bool], None] = lambda stored: None,
) -> None:
    """As preferred origins, in one undoable step. `note` is told whenever they come or go."""
    origins = session.project.origins
    added: list[tuple[str, int, int | None]] = []

    def change(undo: bool) -> None:
        with session.project.transaction():
            if undo:
                for name, identifier, before in added:
                    origins.withdraw(name, identifier, before)
            else:
                added.clear()
                for origin, basis in found:
                    session.project.events.expect(basis.event)
                    name, before = basis.event.name, origins.preferred_id(basis.event.name)
                    added.append((name, origins.add(name, origin, basis).id, before))
        note(not undo)

    session.change_mine(text, change, relocate=False)
