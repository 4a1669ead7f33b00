"""Make further events of the current one's record: cut a long one, or split off a second."""

from collections.abc import Sequence
from itertools import count

from hypomine._progress import Progress
from hypomine.events.observations import Event, Pick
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
        known = self._session.project.events
        new = [(Event(name), *cut) for name, cut in found.items() if name not in known]
        if new:
            _add(self._session, "cut the record", self._name, new)
        return f"Found {len(found)} events, of which {len(new)} are new."


def split_off(session: Session, picks: list[Pick]) -> None:
    """Both events keep the whole record, since their arrivals may overlap."""
    if session.current:
        source, project = session.current.name, session.project
        name = next(n for k in count(2) if (n := f"{source}-{k}") not in project.events)
        new = Event(name, picks), min(pick.time for pick in picks), project.records.cut_of(source)
        _add(session, "split off the second event", source, [new])


def _add(
    session: Session, text: str, source: str, new: Sequence[tuple[Event, int, Span | None]]
) -> None:
    project = session.project

    def change(undo: bool) -> None:
        with project.transaction():
            for event, start, cut in new:
                if undo:
                    project.events.expect(event)
                    kept = [each for each in project.origins.of(event.name) if not each.draft]
                    if project.events.review(event.name) != Review() or kept:
                        raise ConflictError(event.name)
                    project.events.remove(event.name)
                else:
                    project.events.add(event, start)
                    project.records.share(source, event.name, cut)

    session.change_mine(text, change, relocate=False)
    session.select(new[0][0].name)
