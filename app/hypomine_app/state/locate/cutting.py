"""Cut the current event's long record into events."""

from hypomine._progress import Progress
from hypomine.events.observations import Event
from hypomine.events.review import Review
from hypomine.project.conflicts import ConflictError
from hypomine.project.records import load_record
from hypomine.signals.records import Span
from hypomine.workflows.records import cuts_of
from hypomine_app.state.session import Session


class Cutting:
    def __init__(self, session: Session, name: str) -> None:
        self._session, self._name, self._network = session, name, session.network
        self._files = session.project.records.files_of(name)

    def run(self, _: Progress) -> dict[str, tuple[int, Span]]:
        return cuts_of(self._name, load_record(self._files, self._network, None))

    def store(self, found: dict[str, tuple[int, Span]]) -> str:
        project = self._session.project
        cuts = {name: cut for name, cut in found.items() if name not in project.events}

        def change(undo: bool) -> None:
            with project.transaction():
                for name, (start, cut) in cuts.items():
                    if undo:
                        project.events.expect(Event(name))
                        if project.events.review(name) != Review() or project.origins.of(name):
                            raise ConflictError(name)
                        project.events.remove(name)
                    else:
                        project.events.add(Event(name), start)
                        project.records.share(self._name, name, cut)

        if cuts:
            self._session.change_mine("cut the record", change, relocate=False)
            self._session.select(next(iter(cuts)))
        return f"Found {len(found)} events, of which {len(cuts)} are new."
