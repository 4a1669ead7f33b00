"""The current event's record, the selected sensor, and the edits of its picks."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from hypomine._progress import Progress
from hypomine.events.observations import Band, Event, Phase, Pick
from hypomine.instants import SECOND, after
from hypomine.location.clocks import Alignment, alignment
from hypomine.project.records import load_record
from hypomine.signals.filters import band_passed, check_band
from hypomine.signals.orientation import along_ray
from hypomine.signals.records import Record, Span, Trace
from hypomine.workflows.records import refitted
from hypomine.workflows.solution import STEADY_ARRIVALS
from hypomine_app.state.locate.display import SensorSignal, has_samples, prepare, recorded_unit
from hypomine_app.state.locate.locating import Locating
from hypomine_app.state.session import Session
from hypomine_app.state.worker import Worker

_Loaded = tuple[Record, dict[str, SensorSignal], Band | None]
# Most records are read this soon, and the views then never flash empty.
_GRACE = 0.12
LAYOUTS = {
    "align": ("Clock", "On origin", "On P", "On S"),
    "sort": ("By distance", "By residual", "By name"),
    "frame": ("E, N, Up", "As recorded", "Along ray"),
}


class Picker(QObject):
    record_loaded = Signal()
    display_changed = Signal()
    sensor_selected = Signal()
    phase_changed = Signal()
    framing_wanted = Signal()
    close_up_moved = Signal()
    refused = Signal(str)

    def __init__(self, session: Session, locating: Locating) -> None:
        super().__init__()
        self._session, self._locating = session, locating
        self.worker = Worker()
        self.record: Record | None = None
        self.signals: dict[str, SensorSignal] = {}
        self.order: list[str] = []
        self.suggested: dict[tuple[str, Phase], Pick] = {}
        self.second_event = False
        self._joined: dict[str, float] = {}
        self.sensor: str | None = session.view.get("sensor")
        self.phase: Phase = "P"
        self.gain: float = session.view.get("gain", 1.0)
        saved = session.view.get("band")
        # `band` is the filter of `signals`. It catches up with `wanted_band` when they do.
        self.wanted_band: Band | None = tuple(saved) if saved else None
        usual = {key: choices[0] for key, choices in LAYOUTS.items()}
        self.layout: dict[str, str] = usual | session.view.get("layout", {})
        self._turned: dict[str, tuple[str, tuple[Trace, ...]]] = {}
        self.band = self.wanted_band
        # The sensor and instant under the mouse, where a key places a pick.
        self.pointer: tuple[str, int] | None = None
        # The stretch of the selected trace that is in the close-up.
        self.close_up: Span | None = None
        # The order awaits the event's first result, unless the analyst has set to work before it.
        self._order_is_open = True
        session.event_selected.connect(self._load)
        locating.changed.connect(self._keep_order)

    def _load(self) -> None:
        self.record, self.signals, self.order, self.pointer = None, {}, [], None
        self._order_is_open, self.suggested = True, {}
        self._prepare()
        self.display_changed.emit()

    def _prepare(self) -> None:
        session, known, band = self._session, self.record, self.wanted_band
        if session.current is None:
            self.worker.cancel()
            return
        files = session.project.records.files_of(session.current.name)
        network, instant, around = session.network, session.instant, session.current.first_onset

        cut = session.project.records.cut_of(session.current.name)
        self._joined = session.project.records.offsets_of(session.current.name)

        def job(_: Progress) -> _Loaded:
            record = known or load_record(files, network, around, cut)
            return record, prepare(record, network, instant, band), band

        self.worker.submit(job, self._show, _GRACE)

    def _show(self, loaded: _Loaded) -> None:
        first = self.record is None
        self.record, self.signals, self.band = loaded
        self._turned = {}
        if first:
            self._keep_order()
            if self.sensor not in self.order:
                oriented = (n for n in self.order if n in self.signals and self.is_triaxial(n))
                self.sensor = next(oriented, next(iter(self.order), None))
            self.record_loaded.emit()
            self.sensor_selected.emit()
        self.display_changed.emit()

    def set_layout(self, key: str, choice: str) -> None:
        self.layout[key] = choice
        self._session.view["layout"] = self.layout
        if key == "sort":
            self.order = self.sorted_order()
        self.display_changed.emit()

    def shown(self, name: str) -> tuple[Trace, ...]:
        """A sensor's traces in the chosen frame, as far as that is known."""
        signal = self.signals.get(name)
        frame = self.layout["frame"]
        solution = self._locating.solution
        if signal is None or self.record is None:
            return ()
        line = solution.predicted_lines.get(name) if solution and not signal.unoriented else None
        if frame != "As recorded" and (frame != "Along ray" or line is None):
            return signal.traces
        key = frame if frame == "As recorded" else str(np.round(line or 0, 2))
        if self._turned.get(name, ("",))[0] != key:
            if frame == "Along ray" and line is not None:
                self._turned[name] = key, along_ray(signal.traces, line)
            else:
                recorded = self.record.traces[name]
                self._turned[name] = key, tuple(band_passed(t, self.band) for t in recorded)
        return self._turned[name][1]

    def unit_of(self, name: str) -> str:
        """Of the traces that `shown` gives."""
        if self.layout["frame"] != "As recorded" and name in self.signals:
            return self.signals[name].unit
        return recorded_unit(self.record.traces.get(name, ()) if self.record else ())

    def lies_outside(self, pick: Pick) -> bool:
        """Whether its sensor has a record, but no samples at its time."""
        traces = self.record.traces.get(pick.sensor) if self.record else None
        return traces is not None and not has_samples(traces, pick.time)

    @property
    def warnings(self) -> list[str]:
        """For the origin, which takes every pick on trust."""
        picks = self._session.current.picks if self._session.current else ()
        names = [
            f"{p.phase} at {p.sensor}" for p in picks if not p.rejected and self.lies_outside(p)
        ]
        return [f"Picked where the record has no samples: {', '.join(names)}."] if names else []

    def fault_of(self, name: str) -> str:
        traces = self.record.traces.get(name, ()) if self.record else ()
        return max((trace.fault for trace in traces), default="")

    def is_triaxial(self, name: str) -> bool:
        sensor = self._session.sensor(name)
        return sensor is not None and sensor.triaxial

    def sorted_order(self) -> list[str]:
        """The order that sorting would give now. Without a steady origin, onsets are the guide."""
        event, solution = self._session.current, self._locating.solution
        if event is None or self.record is None:
            return []
        seen = {each.sensor for each in event.picks} | {each.sensor for each in event.directions}
        names, origin = sorted({*self.signals, *seen}), self._locating.origin
        if self.layout["sort"] == "By name":
            return names
        if self.layout["sort"] == "By residual" and origin:
            rising = sorted(origin.arrivals, key=lambda a: abs(a.residual))
            worst = {a.sensor: abs(a.residual) for a in rising}
            return sorted(names, key=lambda name: -worst.get(name, -1))
        if solution and origin and not 0 < len(origin.arrivals) < STEADY_ARRIVALS:
            return sorted(names, key=lambda name: solution.distances.get(name, math.inf))
        late = self.late(self.alignment())
        return sorted(names, key=lambda n: (self.onset_at(n) or math.inf) - late.get(n, 0))

    def alignment(self) -> Alignment:
        """Of the recorders' clocks, for drawing. Picks keep their recorded times."""
        session, stored = self._session, self._locating.stored
        if not (event := session.current) or session.settings.clocks == "shared":
            return Alignment({})
        onsets = {name: signal.onset for name, signal in self.signals.items()}
        onsets = {p.sensor: p.time for p in event.picks if p.phase == "P"} | onsets
        origin = self._locating.origin or (stored.origin if stored else None)
        if origin and len(origin.arrivals) < STEADY_ARRIVALS:
            origin = replace(origin, figures={})
        return alignment(session.network, session.instant, origin, self._joined, onsets)

    def late(self, aligned: Alignment) -> dict[str, int]:
        """By sensor, in nanoseconds. Empty where there is one clock."""
        sensors = self._session.network.in_service(self._session.instant) if aligned.offsets else ()
        return {each.name: after(0, aligned.offsets.get(each.recorder, 0)) for each in sensors}

    def sort(self) -> None:
        self.set_layout("sort", self.layout["sort"])

    def _keep_order(self) -> None:
        """Traces keep their places until `sort` is asked for. A newcomer goes last."""
        order = self.sorted_order()
        if not self._order_is_open:
            order = list(dict.fromkeys(self.order + order))
        elif self.record is not None and self._locating.solution is not None:
            self._order_is_open = False
        if order != self.order:
            self.order = order
            self.display_changed.emit()

    def onset_at(self, sensor: str, phase: Phase = "P") -> int | None:
        """The best guess: the pick, a suggestion, the prediction, or where the signal begins."""
        event, solution = self._session.current, self._locating.solution
        if event and (pick := event.pick(sensor, phase)):
            return pick.time
        if (sensor, phase) in self.suggested:
            return self.suggested[sensor, phase].time
        origin = self._locating.origin
        steady = origin is not None and len(origin.arrivals) >= STEADY_ARRIVALS
        if solution and steady and (sensor, phase) in solution.predicted:
            return solution.predicted[sensor, phase]
        return self.signals[sensor].onset if phase == "P" and sensor in self.signals else None

    def select(self, sensor: str) -> None:
        if sensor != self.sensor and sensor in self.order:
            self.sensor = self._session.view["sensor"] = sensor
            self._order_is_open = False
            self.sensor_selected.emit()

    def step(self, sensors: int) -> None:
        if self.sensor in self.order:
            self.pointer = None
            place = self.order.index(self.sensor) + sensors
            self.select(self.order[min(max(place, 0), len(self.order) - 1)])

    def set_phase(self, phase: Phase) -> None:
        self.phase = phase
        self.phase_changed.emit()

    def set_band(self, band: Band | None) -> None:
        if band != self.wanted_band:
            if band is not None:
                check_band(band)
            self.wanted_band = self._session.view["band"] = band
            self._prepare()

    def scale_gain(self, factor: float) -> None:
        self.gain = self._session.view["gain"] = min(max(self.gain * factor, 1 / 8), 1024.0)
        self.display_changed.emit()

    def _interval(self, sensor: str) -> float:
        return 1 / self.signals[sensor].traces[0].rate if sensor in self.signals else 1e-3

    def place(self, sensor: str, phase: Phase, instant: int, gesture: object = None) -> None:
        event = self._session.current
        if event is None:
            return
        # A tenth of a sample or finer, and round in decimals.
        unit = 10 ** max(math.floor(math.log10(self._interval(sensor) * SECOND / 10)), 0)
        old, time = event.pick(sensor, phase), (instant + unit // 2) // unit * unit
        self.set_phase(phase)
        self._move(event, old or Pick(sensor, phase, time), time, gesture)

    def place_by_key(self, phase: Phase) -> None:
        """Under the mouse. Away from the traces, it starts a missing pick at the best guess."""
        event = self._session.current
        self.set_phase(phase)
        if self.pointer is not None:
            sensor, instant = self.pointer
            self.place(sensor, phase, instant)
            self.select(sensor)
        elif event and self.sensor and not event.pick(self.sensor, phase):
            guess = self.onset_at(self.sensor, phase) or self.onset_at(self.sensor)
            if guess is not None:
                self.place(self.sensor, phase, guess)

    def take(self, pick: Pick) -> None:
        """In place of that phase's pick, with its own uncertainty and polarity."""
        if event := self._session.current:
            old = event.pick(pick.sensor, pick.phase) or pick
            self._move(event, replace(pick, time=old.time), pick.time)

    def nudge(self, samples: float) -> None:
        if (event := self._session.current) and (pick := self.pick):
            self._move(event, pick, after(pick.time, samples * self._interval(pick.sensor)))

    def _move(self, event: Event, pick: Pick, time: int, gesture: object = None) -> None:
        verb = "move" if event.pick(pick.sensor, pick.phase) else "place"
        # In an event without any record, a pick is only a number, which may be corrected.
        if (self.signals or verb == "place") and not has_samples(self.shown(pick.sensor), time):
            self.refused.emit(
                f"{pick.sensor} has no samples at that time, so no pick can go there."
            )
            return
        self._order_is_open = False
        moved = event.with_pick(replace(pick, time=time, rejected=False, automatic=False))
        sensor = self._session.sensor(pick.sensor)
        if pick.phase == "P" and sensor and self.record and sensor.name in self.record.traces:
            moved = refitted(moved, sensor, self.record.traces[sensor.name], time - pick.time, time)
        self._session.edit(moved, f"{verb} the {pick.phase} pick at {pick.sensor}", gesture)

    @property
    def pick(self) -> Pick | None:
        event = self._session.current
        return event.pick(self.sensor, self.phase) if event and self.sensor else None

    def switch(self) -> None:
        """Turn the current pick off, or on again."""
        off = not (self.pick and self.pick.rejected)
        self._amend("switch off" if off else "switch on", rejected=off)

    def set_uncertainty(self, seconds: float, gesture: object = None) -> None:
        least = self._interval(self.sensor or "") / 10
        self._amend(
            "change the uncertainty of", gesture, uncertainty=float(f"{max(seconds, least):.3g}")
        )

    def scale_uncertainty(self, factor: float) -> None:
        if pick := self.pick:
            self.set_uncertainty(factor * (pick.uncertainty or self._session.pick_error))

    def turn_polarity(self) -> None:
        """From none to up, to down, and to none again."""
        if pick := self.pick:
            self._amend("change the polarity of", polarity={0: 1, 1: -1, -1: 0}[pick.polarity])

    def _amend(self, verb: str, gesture: object = None, **changes: Any) -> None:
        if (event := self._session.current) and (pick := self.pick):
            text = f"{verb} the {pick.phase} pick at {pick.sensor}"
            self._session.edit(
                event.with_pick(replace(pick, automatic=False, **changes)), text, gesture
            )

    def remove(self, sensor: str | None = None, phase: Phase | None = None) -> None:
        event, sensor, phase = self._session.current, sensor or self.sensor, phase or self.phase
        if event is None or sensor is None or event.pick(sensor, phase) is None:
            return
        event = event.without_pick(sensor, phase)
        direction = event.direction(sensor)
        if phase == "P" and direction and direction.window:
            event = event.without_direction(sensor)
        self._session.edit(event, f"delete the {phase} pick at {sensor}")
