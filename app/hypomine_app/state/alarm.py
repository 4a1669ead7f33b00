"""The large events that the analyst has yet to acknowledge."""

import math

from PySide6.QtCore import QObject, Signal

from hypomine.errors import ProjectError
from hypomine.project.summaries import EventSummary
from hypomine.seismicity.foci import Foci
from hypomine_app.state.session import Session


def magnitude_of(event: EventSummary) -> float:
    """NaN if it has no size."""
    return float(Foci.of(None, [0, 0, 0], event.energy, event.moment).magnitudes[0])


class LargeEvents(QObject):
    """`events` has the largest first."""

    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.events = session, list[EventSummary]()
        self._least = math.inf
        # Whatever another program saves is announced as a change of the mine.
        session.mine_changed.connect(self.read)
        session.events_changed.connect(self.read)
        session.summary_changed.connect(self._read_one)
        self.read()

    def _read_one(self, row: int) -> None:
        event = self.session.summaries[row]
        if magnitude_of(event) > self._least - 0.1 or event.name in {x.name for x in self.events}:
            self.read()

    def read(self) -> None:
        project = self.session.project
        try:
            magnitude = project.alarm.magnitude
            events = [project.events.summary(name) for name in project.alarm.raised()]
        except ProjectError as error:
            return self.session.history.failed.emit(str(error))
        self._least = math.inf if magnitude is None else magnitude
        events.sort(
            key=lambda each: -magnitude_of(each) if each.energy or each.moment else math.inf
        )
        if events != self.events:
            self.events = events
            self.changed.emit()

    def acknowledge(self, count: int | None = None) -> None:
        """The first `count` of those on show, or all of them. Undo is kept for the picks."""
        try:
            self.session.project.alarm.acknowledge(each.name for each in self.events[:count])
        except ProjectError as error:
            self.session.history.failed.emit(str(error))
        self.read()
