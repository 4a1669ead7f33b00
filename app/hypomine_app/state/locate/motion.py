"""The line fitted to the selected sensor's P motion, and whether it is in use."""

from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from hypomine.errors import RefusedError
from hypomine.events.observations import Direction
from hypomine.signals.event_directions import directions_of
from hypomine.signals.particle_motion import MotionFit, default_window, fit_motion
from hypomine.signals.records import Span
from hypomine_app.state.locate.picker import Picker
from hypomine_app.state.session import Session


class Motion(QObject):
    """`fit` is always of the samples on screen within `window`. Without one, `reason` says why."""

    changed = Signal()

    def __init__(self, session: Session, picker: Picker) -> None:
        super().__init__()
        self._session, self._picker = session, picker
        self.fit: MotionFit | None = None
        self.window: Span | None = None
        self.reason = ""
        # A window that was dragged but is not accepted, with the sensor and onset it is for.
        self._trial: tuple[str, int, Span] | None = None
        for signal in (session.event_edited, picker.sensor_selected, picker.display_changed):
            signal.connect(self._refit)

    @property
    def accepted(self) -> Direction | None:
        event, sensor = self._session.current, self._picker.sensor
        direction = event.direction(sensor) if event and sensor else None
        return direction if direction and not direction.rejected else None

    @property
    def is_accepted(self) -> bool:
        """Whether the direction in use is the very one on screen."""
        used = self.accepted
        if used is None or self.fit is None:
            return False
        shown = self.fit.direction
        return abs(used.azimuth - shown.azimuth) + abs(used.dip - shown.dip) < 1e-4

    def _onset(self) -> int | None:
        event, sensor = self._session.current, self._picker.sensor
        pick = event.pick(sensor, "P") if event and sensor else None
        return pick.time if pick else None

    def _refit(self) -> None:
        name, onset, used = self._picker.sensor, self._onset(), self.accepted
        signal = self._picker.signals.get(name or "")
        self.fit, self.window, self.reason = None, None, ""
        if signal is None:
            self.reason = "Particle motion needs the record of a triaxial sensor."
        elif signal.unoriented:
            self.reason = signal.unoriented
        elif onset is None:
            self.reason = f"Pick P on {name} to fit the direction of its motion."
        else:
            try:
                if self._trial and self._trial[:2] == (name, onset):
                    self.window = self._trial[2]
                else:
                    self.window = (used and used.window) or default_window(signal.traces, onset)
                self.fit = fit_motion(signal.traces, onset, self.window, self._picker.band)
                self.window = self.fit.direction.window
            except RefusedError as refusal:
                self.reason = str(refusal)
        self.changed.emit()

    def set_window(self, window: Span, gesture: object = None) -> None:
        """A direction that was fitted and accepted follows its window."""
        name, onset, used = self._picker.sensor, self._onset(), self.accepted
        if name is None or onset is None:
            return
        self._trial = name, onset, window
        self._refit()
        if used and used.window:
            self._use(f"change the fit window at {name}", gesture)

    def accept(self) -> None:
        event, text = self._session.current, f"accept the direction at {self._picker.sensor}"
        off = event.direction(self._picker.sensor or "") if event and not self.accepted else None
        if event and off and not (off.window and self.fit):
            self._session.edit(event.with_direction(replace(off, rejected=False)), text)
        else:
            self._use(text)

    def switch(self) -> None:
        self.drop() if self.accepted else self.accept()

    def _use(self, text: str, gesture: object = None) -> None:
        event, used = self._session.current, self.accepted
        if event and self.fit:
            self._trial = None
            direction = replace(self.fit.direction, azimuth_only=bool(used and used.azimuth_only))
            self._session.edit(event.with_direction(direction), text, gesture)

    def accept_all(self) -> None:
        """At every triaxial sensor that has a P pick and no direction yet."""
        event, record = self._session.current, self._picker.record
        if event and record:
            found, _, _ = directions_of(event, record, self._session.network, self._picker.band)
            for direction in found:
                if not event.direction(direction.sensor):
                    event = event.with_direction(direction)
            self._session.edit(event, "accept all directions")

    def drop(self) -> None:
        event, used, onset = self._session.current, self.accepted, self._onset()
        if event and used:
            if used.window and onset is not None:
                self._trial = used.sensor, onset, used.window
            text = f"drop the direction at {used.sensor}"
            self._session.edit(event.with_direction(replace(used, rejected=True)), text)

    def set_azimuth_only(self, only: bool) -> None:
        event, used = self._session.current, self.accepted
        if event and used:
            text = f"{'ignore' if only else 'use'} the dip at {used.sensor}"
            self._session.edit(event.with_direction(replace(used, azimuth_only=only)), text)
