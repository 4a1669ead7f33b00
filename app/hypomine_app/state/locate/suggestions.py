"""Onsets that the program suggests. They are never stored, and never replace a pick."""

from PySide6.QtCore import QObject, QTimer

from hypomine.events.observations import Pick
from hypomine.picking.suggestions import suggest_picks
from hypomine_app.state.locate.locating import Locating
from hypomine_app.state.locate.picker import STEADY_ARRIVALS, Picker
from hypomine_app.state.session import Session
from hypomine_app.state.worker import Worker

# Predictions that have moved by less than this many nanoseconds would find nothing new.
_WORTH_REDOING = 10_000_000


class Suggestions(QObject):
    def __init__(self, session: Session, locating: Locating, picker: Picker) -> None:
        super().__init__()
        self._session, self._locating, self._picker = session, locating, picker
        self.worker = Worker()
        self._guided_by: dict[object, int] | None = None
        self._awaited: bool | None = None
        self._watched = True
        session.event_selected.connect(self._forget)
        # They wait until the traces are on screen, which they would otherwise slow down.
        self.pause = QTimer(self, singleShot=True, interval=120)
        self.pause.timeout.connect(self._renew)
        picker.record_loaded.connect(self.pause.start)
        locating.changed.connect(self.pause.start)

    def watch(self, watched: bool) -> None:
        """None are sought while the traces are out of sight."""
        if watched and not self._watched:
            self.pause.start()
        self._watched = watched

    def _forget(self) -> None:
        self._guided_by = self._awaited = None
        self.worker.cancel()

    def _renew(self) -> None:
        record = self._picker.record if self._watched else None
        solution = self._locating.solution
        origin = self._locating.origin
        steady = origin is not None and len(origin.arrivals) >= STEADY_ARRIVALS
        predicted = solution.predicted if solution and steady else {}
        last = self._guided_by
        if record is None or (
            last is not None
            and last.keys() == predicted.keys()
            and all(abs(last[key] - time) < _WORTH_REDOING for key, time in predicted.items())
        ):
            return
        self._guided_by = dict(predicted.items())
        self.worker.submit(lambda _: suggest_picks(record, predicted or None), self._show)

    def _show(self, picks: list[Pick]) -> None:
        known = [pick for pick in picks if self._session.sensor(pick.sensor)]
        self._picker.suggested = {(pick.sensor, pick.phase): pick for pick in known}
        self._picker.display_changed.emit()
        if self._awaited is not None:
            self.accept(self._awaited)

    @property
    def _pending(self) -> bool:
        return self.pause.isActive() or self.worker.busy or self._picker.worker.busy

    def accept(self, everywhere: bool = False) -> None:
        event, picker = self._session.current, self._picker
        # A quick hand gets here before the suggestions do.
        self._awaited = everywhere if not picker.suggested and self._pending else None
        if event is not None:
            for (sensor, phase), pick in picker.suggested.items():
                if (everywhere or sensor == picker.sensor) and not event.pick(sensor, phase):
                    event = event.with_pick(pick)
            self._session.edit(event, "accept the suggestions")
