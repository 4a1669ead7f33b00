"""Cut the current event's long record into events."""

from hypomine.errors import RefusedError
from hypomine.events.observations import Event
from hypomine.project.records import load_record
from hypomine.signals.records import Span
from hypomine.signals.trigger import find_events
from hypomine_app.state.session import Session
from hypomine_app.state.worker import Progress

# Of an event's length: the quiet kept before it, in which its noise is measured.
_LEAD = 0.4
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
        project, cuts, last_end = self._session.project, {}, 0
        for number, (start, end) in enumerate(spans, 1):
            lead = max(start - round(_LEAD * (end - start)), min(last_end, start))
            cuts[f"{self._name}-{number:03d}"], last_end = (start, (lead, end)), end
        cuts = {name: cut for name, cut in cuts.items() if name not in project.events}

        def change(undo: bool) -> None:
            with project.transaction():
                for name, (start, cut) in cuts.items():
                    if undo:
                        project.events.remove(name)
                    else:
                        project.events.add(Event(name), start)
                        project.records.share(self._name, name, cut)

        if cuts:
            self._session.change_mine("cut the record", change, relocate=False)
            self._session.select(next(iter(cuts)))
        return f"Found {len(spans)} events, of which {len(cuts)} are new."
