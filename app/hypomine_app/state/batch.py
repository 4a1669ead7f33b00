"""Locate many events in the background, as one undoable step."""

from dataclasses import replace

from hypomine.events.observations import Event
from hypomine.events.origins import Origin, Refusal
from hypomine.location.batch import in_parallel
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
        self._model = session.project.model(version)
        self._versions = session.project.network_version, version or session.project.model_version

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
        project, origins = self._session.project, self._session.project.origins
        kept, problems = [], []
        for event, result in located:
            if isinstance(result, Refusal):
                problems.append(f"{event.name}: {result.reason}")
            elif event.name not in project.events or project.events.get(event.name) != event:
                problems.append(f"{event.name} was edited meanwhile, and keeps its origin.")
            else:
                kept.append((event, result))
        added: list[tuple[str, int, int | None]] = []

        def change(undo: bool) -> None:
            with project.transaction():
                if undo:
                    for name, identifier, before in added:
                        origins.remove(identifier)
                        origins.prefer(name, before)
                    return
                added.clear()
                for event, origin in kept:
                    before, basis = (
                        origins.preferred_id(event.name),
                        Basis(event, self._settings, *self._versions),
                    )
                    added.append((event.name, origins.add(event.name, origin, basis).id, before))

        if kept:
            self._session.change_mine(f"locate {len(kept)} events", change, relocate=False)
        return f"Located {len(kept)} events by {self._settings.method}.", problems
