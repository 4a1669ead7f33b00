"""The origins that an edit of the sensors or the velocity model has left behind."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Signal

from hypomine._progress import Progress
from hypomine.location.methods import METHODS, locate
from hypomine.project.origins import StoredOrigin
from hypomine.project.store import Project
from hypomine.workflows.changes import Staleness, stale_text
from hypomine.workflows.inputs import Inputs
from hypomine.workflows.locating import for_each_event, ready_to_locate
from hypomine_app.state.batch import Located
from hypomine_app.state.session import KEPT_BY_EVENT, Session


class Stale(QObject):
    """`names` are the events whose preferred origins are stale."""

    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._judge = Staleness(session.project)
        self.names = self._judge.names()
        session.events_changed.connect(self._read)
        session.mine_changed.connect(self._follow_versions)
        session.summary_changed.connect(self._read_one)

    def _follow_versions(self) -> None:
        if self._session.versions != self._judge.versions:
            self._read()

    def _read(self) -> None:
        self._judge = Staleness(self._session.project)
        self._tell(self._judge.names())

    def _read_one(self, row: int) -> None:
        name = self._session.summaries[row].name
        if bool(self.why(name)) != (name in self.names):
            self._tell(self.names ^ {name})

    def _tell(self, names: set[str]) -> None:
        if names != self.names:
            self.names = names
            self.changed.emit()

    def about(self, stored: StoredOrigin | None) -> str:
        """What has changed since that origin was made. Empty if nothing that it rests on has."""
        return stale_text(self._judge.changes(stored.basis)) if stored and stored.basis else ""

    def why(self, name: str) -> str:
        return self.about(self._session.project.origins.preferred(name))

    def relocation(self) -> Callable[[Progress], list[Located]]:
        """A job that locates each of them again, the way that it last was."""
        names = sorted(self.names)

        def run(project: Project, progress: Progress) -> list[Located]:
            usual, ways = project.settings, dict[tuple[object, ...], list[str]]()
            for name in names:
                if (stored := project.origins.preferred(name)) and stored.basis:
                    # A cluster's method cannot locate one event.
                    own = stored.basis.settings if stored.origin.method in METHODS else usual
                    way = tuple(getattr(own, key) for key in KEPT_BY_EVENT)
                    ways.setdefault(way, []).append(name)
            runs: list[Located] = []
            for way, alike in ways.items():
                kept: dict[str, Any] = dict(zip(KEPT_BY_EVENT, way, strict=True))
                given = ready_to_locate(Inputs.of(project, alike, replace(usual, **kept)), progress)
                runs.append((given, for_each_event(locate, given, progress)))
            return runs

        return self._session.job(run)
