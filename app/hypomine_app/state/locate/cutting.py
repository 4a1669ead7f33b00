"""Cut the current event's long record into events."""

from hypomine.errors import RefusedError
from hypomine.events.observations import Event
from hypomine.events.review import Review
from hypomine.picking.trigger import find_events, with_margins
from hypomine.project.conflicts import ConflictError
from hypomine.project.records import load_record
from hypomine.signals.records import Span
from hypomine_app.state.session import Session
from hypomine_app.state.worker import Progress

_LEAST_SENSORS = 4


class Cutting:
    def __init__(self, session: Session, name: str) -> None:
        self._session, self._name, self._network = session, name, session.network
        self._files = session.project.records.files_of(name)

    def run(self, _: Progress) -> list[Span]:
        record = load_record(self._files, self._network, None)
        spans = find_events(record, min(_LEAST_SENSORS, max(len(record.traces), 1)))
        if not spans:
            raise RefusedError("No event stands out on enough sensors at once in this record.")
        return spans

    def store(self, spans: list[Span]) -> str:
        project, pairs = self._session.project, zip(spans, with_margins(spans), strict=True)
        cuts = {f"{self._name}-{i:03d}": (span[0], cut) for i, (span, cut) in enumerate(pairs, 1)}
        cuts = {name: cut for name, cut in cuts.items() if name not in project.events}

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
        return f"Found {len(spans)} events, of which {len(cuts)} are new."
