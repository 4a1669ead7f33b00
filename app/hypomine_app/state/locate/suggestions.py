"""Onsets that the program suggests. They are never stored, and never replace a pick."""

from dataclasses import replace

from PySide6.QtCore import QObject, QTimer

from hypomine._progress import Progress
from hypomine.errors import RefusedError
from hypomine.events.observations import Pick
from hypomine.picking.suggestions import Listener, Suggested
from hypomine.signals.records import Record
from hypomine.workflows.solution import STEADY_ARRIVALS
from hypomine_app.state.locate.cutting import split_off
from hypomine_app.state.locate.locating import Locating
from hypomine_app.state.locate.picker import Picker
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
        self._heard: tuple[Record, Listener] | None = None
        self.found = Suggested()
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
        self._guided_by = self._awaited = self._heard = None
        self.found, self._picker.second_event = Suggested(), False
        self.worker.cancel()

    def _renew(self) -> None:
        record = self._picker.record if self._watched else None
        solution = self._locating.solution
        origin = self._locating.origin
        steady = origin is not None and len(origin.arrivals) >= STEADY_ARRIVALS
        predicted = solution.predicted if solution and steady else {}
        picks = self._session.current.picks if self._session.current else ()
        firsts = (pick for pick in picks if pick.phase == "P" and not pick.rejected)
        picked = {(pick.sensor, pick.phase): pick.time for pick in firsts}
        guide = dict[object, int](predicted.items()) | {key[0]: at for key, at in picked.items()}
        last, heard, network = self._guided_by, self._heard, self._session.network
        if record is None or (
            last is not None
            and last.keys() == guide.keys()
            and all(abs(last[key] - time) < _WORTH_REDOING for key, time in guide.items())
        ):
            return

        def job(_: Progress) -> tuple[tuple[Record, Listener], Suggested]:
            listener = heard[1] if heard and heard[0] is record else Listener(record, network)
            return (record, listener), listener.suggest(predicted, picked)

        self._guided_by = guide
        self.worker.submit(job, self._show)

    def _show(self, result: tuple[tuple[Record, Listener], Suggested]) -> None:
        self._heard, self.found = result
        known = [pick for pick in self.found.picks if self._session.sensor(pick.sensor)]
        self._picker.suggested = {(pick.sensor, pick.phase): pick for pick in known}
        self._picker.second_event = bool(self.found.second_event)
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
                    event = event.with_pick(replace(pick, automatic=everywhere))
            self._session.edit(event, "accept the suggestions")

    def _candidates(self, sensor: str) -> list[Pick]:
        return self._heard[1].candidates(sensor, self.found) if self._heard else []

    def step(self, way: int) -> None:
        """Put the current pick on the trace's next candidate, or with -1 on the one before."""
        event, sensor, phase = self._session.current, self._picker.sensor or "", self._picker.phase
        if event is None or not (candidates := self._candidates(sensor)):
            raise RefusedError("No onset stands out of the noise at this sensor.")
        now = event.pick(sensor, phase) or self._picker.suggested.get((sensor, phase))
        beyond = [each for each in candidates[::way] if not now or way * (each.time - now.time) > 0]
        chosen = (beyond or candidates[::way])[0]
        self._picker.take(replace(chosen, phase=phase, polarity=chosen.polarity * (phase == "P")))

    def split(self) -> None:
        """A new event, of the onsets that follow the mouse, or else of those that were found."""
        picks = self.found.second_event
        if pointer := self._picker.pointer:
            traces = map(self._candidates, self._picker.order)
            late = self._picker.late(self._picker.alignment())
            since = pointer[1] - late.get(pointer[0], 0)
            later = ([p for p in own if p.time - late.get(p.sensor, 0) > since] for own in traces)
            picks = [replace(own[0], phase="P", automatic=True) for own in later if own]
        if not picks:
            raise RefusedError(
                "No second event stands out. Point just before its first onset, and press Shift+E."
            )
        split_off(self._session, picks)
