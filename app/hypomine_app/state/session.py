"""The open project and its current event."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from PySide6.QtCore import QObject, Signal

from hypomine._progress import Progress
from hypomine.errors import ProjectError
from hypomine.events.observations import Event
from hypomine.events.review import Review
from hypomine.inference.settings import Settings, default_volume
from hypomine.location.methods import METHODS
from hypomine.mine.grid import Volume
from hypomine.mine.precision import Precision
from hypomine.mine.sensors import Sensor
from hypomine.project.origins import Basis
from hypomine.project.store import Project
from hypomine.velocity.layered import LayeredModel
from hypomine.velocity.model_error import ModelError
from hypomine.workflows.revision import Revision
from hypomine_app.state.history import Edit, History

_Result = TypeVar("_Result")
# An event goes on being located the way it last was. The other settings are the project's.
KEPT_BY_EVENT = ("method", "phases", "solver", "solve")


class Session(QObject):
    events_changed = Signal()
    summary_changed = Signal(int)
    event_selected = Signal()
    event_edited = Signal()
    settings_changed = Signal()
    mine_changed = Signal()
    review_changed = Signal()

    def __init__(self, project: Project) -> None:
        super().__init__()
        self.project = project
        self.history = History()
        self.history.changed.connect(self._end_gesture)
        self.axes, self.simulated = project.axes, project.simulated
        self.history.overtaken.connect(self._after_conflict)
        self._read_mine()
        # The project's settings, and the reviews, as last shown: what an edit means to replace.
        self.settings = self.defaults = project.settings
        # What was tried on each event, for as long as no origin of it records that.
        self._trials: dict[str, Settings] = {}
        self._reviews_seen: dict[str, Review] = {}
        self._read_summaries()
        self.current: Event | None = None
        self.instant: int | None = None
        self.row: int | None = None
        self.review = Review()
        # Where the analyst was looking. Each view keeps its own keys here.
        self.view: dict[str, Any] = project.get_property("view", {})
        self._gesture: tuple[object, Event] | None = None

    def _read_mine(self) -> None:
        project = self.project
        with project.snapshot():
            self.versions, self._properties = project.versions, project.properties()
            self.network, self.model = project.network(), project.model()
            self._stamp = project.stamp()
        self._properties.pop("view", None)

    def _read_summaries(self) -> None:
        self.summaries = self.project.events.summaries()
        # Its rows as Locate lists them, once it has.
        self.listed: Any = None
        self.row = None

    @property
    def volume(self) -> Volume:
        return self.settings.volume or default_volume(self.network, self.model)

    @property
    def precision(self) -> Precision:
        return Precision.of(self.network.size)

    @property
    def pick_error(self) -> float:
        return self.settings.pick_error(self.network, self.model)

    def keep_estimate(self, version: int, phases: str, estimate: ModelError) -> None:
        """No edit: origins keep the sizes that made them, and later ones take these."""
        with self.project.transaction():
            self.project.keep_estimate(version, phases, estimate)
            self._properties["model_errors"] = self.project.properties()["model_errors"]

    def sensor(self, name: str | None) -> Sensor | None:
        """That sensor as it stood at the current event."""
        return self.network.at(name or "", self.instant)

    def basis(self, event: Event) -> Basis:
        settings = self.project.settings_for(self.settings, self.versions[1])
        return Basis(event, settings, *self.versions)

    def job(self, work: Callable[[Project, Progress], _Result]) -> Callable[[Progress], _Result]:
        """For a worker, whose thread must open the project for itself."""
        folder = self.project.folder

        def run(progress: Progress) -> _Result:
            with Project.open(folder) as project:
                return work(project, progress)

        return run

    def resume(self) -> None:
        """Select the event that was open last, or else the first with a record to look at."""
        last = self.current.name if self.current else self.view.get("event")
        row, columns = self.summaries.row_of(last), self.summaries.columns
        if row is None and self.summaries:
            row = int(columns["has_record"].argmax())
        self.select(None if row is None else columns["name"][row])

    def select(self, name: str | None) -> None:
        if name is not None and name not in self.project.events:
            # Another program has removed it.
            self.reload()
            return
        self.current = None if name is None else self.project.events.get(name)
        self.settings, self.instant, self.review = self.project.settings, None, Review()
        self.row, self.defaults = self.summaries.row_of(name), self.settings
        if self.current is not None:
            self.instant = self.current.first_onset or self.project.events.summary(name or "").time
            self.review = self.project.events.review(self.current.name)
            self._reviews_seen[self.current.name] = self.review
            stored = self.project.origins.preferred(self.current.name)
            if stored and stored.basis:
                self.adopt(stored.basis.settings)
            elif self.current.name in self._trials:
                self.adopt(self._trials[self.current.name])
        self.view["event"] = name
        self.event_selected.emit()
        self.review_changed.emit()

    def adopt(self, used: Settings) -> None:
        """A cluster's method cannot locate one event, so the project's own stays."""
        if used.method in METHODS:
            kept = {key: getattr(used, key) for key in KEPT_BY_EVENT}
            self.settings = replace(self.settings, **kept)

    def step(self, events: int) -> None:
        row = self.row
        if row is not None and 0 <= row + events < len(self.summaries):
            self.select(self.summaries[row + events].name)

    def step_to_new(self) -> None:
        """To the next in Locate's list that awaits review, round to the top if need be."""
        rows = np.arange(len(self.summaries)) if self.listed is None else self.listed
        rows = np.roll(rows, -int((rows == self.row).argmax())) if len(rows) else rows
        new = rows[(self.summaries.columns["status"] == "new")[rows] & (rows != self.row)]
        if len(new):
            self.select(self.summaries[new[0]].name)

    def reload(self) -> None:
        """Read everything anew, after changes that reach beyond the current event."""
        self._read_mine()
        self._read_summaries()
        self.mine_changed.emit()
        self.events_changed.emit()
        self.resume()

    def catch_up(self) -> bool:
        """Show what another program has saved, and tell whether that was anything.

        The current event is left as it is on screen, unless the changes concern it.
        """
        if self.project.stamp() in (None, self._stamp):
            return False
        versions, properties = self.versions, self._properties
        summaries, row, order = self.summaries, self.row, self.listed
        self._read_mine()
        self._read_summaries()
        listed, mine = self.summaries != summaries, self._properties != properties
        own = self.summaries.row_of(self.current.name) if self.current else None
        stale = (
            self.current is None
            or row is None
            or own is None
            or self.summaries[own] != summaries[row]
            or (self.versions, self.project.settings) != (versions, self.defaults)
            or self.project.events.review(self.current.name) != self.review
            or not self.project.events.is_current(self.current)
        )
        if not stale:
            self.row = own
        self.listed = None if listed else order
        # Plans are in neither the list nor the properties.
        self.mine_changed.emit()
        if listed:
            self.events_changed.emit()
        changed = listed or mine or (stale and self.current is not None)
        if stale and changed:
            self.resume()
        return changed

    def _after_conflict(self) -> None:
        with suppress(ProjectError):
            self.reload()

    def refresh_summary(self) -> None:
        if (row := self.row) is not None and self.summaries[row].name in self.project.events:
            self.summaries[row] = self.project.events.summary(self.summaries[row].name)
            self.summary_changed.emit(row)
            # A review goes and comes with its origin.
            now = self.summaries[row]
            if (now.status, now.kind) != (self.review.status, self.review.kind):
                self.refresh_reviews([now.name])

    def refresh_reviews(self, names: list[str]) -> None:
        """After a change that is no edit, such as a size that was measured."""
        for name in (name for name in names if name in self.project.events):
            if (row := self.summaries.row_of(name)) is not None:
                self.summaries[row] = self.project.events.summary(name)
                self.summary_changed.emit(row)
            if self.current is not None and self.current.name == name:
                self.review = self._reviews_seen[name] = self.project.events.review(name)
                self.review_changed.emit()

    def edit(self, after: Event, text: str, gesture: object = None) -> None:
        """Replace the current event. Edits that share a `gesture` are undone together."""
        before = self.current
        if before is None or after == before:
            return
        continued = self._gesture if self._gesture and self._gesture[0] is gesture else None
        first = continued[1] if continued else before
        whole = Edit.between(text, self._save, first, after) if continued else None
        step = Edit.between(text, self._save, before, after)
        if self.history.do(step, whole) and gesture is not None:
            self._gesture = gesture, first

    def _end_gesture(self) -> None:
        self._gesture = None

    def _save(self, before: Event, after: Event) -> None:
        self.project.events.change(before, after)
        if self.current is not None and self.current.name == after.name:
            self.current = after
            self.event_edited.emit()
        else:
            self.select(after.name)
        self.refresh_summary()

    def change_settings(self, text: str, **changes: Any) -> None:
        """The project's. The current event keeps its own locator, unless that is what changes."""
        same = [key for key in KEPT_BY_EVENT if changes.get(key) == getattr(self.defaults, key)]
        own = replace(self.settings, **{key: changes[key] for key in changes if key not in same})
        self._use_settings(text, own, replace(self.defaults, **changes))

    def try_locator(self, **changes: Any) -> None:
        """A method, phases, solver or unknowns for the current event alone."""
        self._use_settings("change the locator", replace(self.settings, **changes), self.defaults)

    def _use_settings(self, text: str, own: Settings, defaults: Settings) -> None:
        name = self.current.name if self.current else None
        states = (self.settings, self.defaults), (own, defaults)
        if states[0] == states[1]:
            return

        def use(undo: bool) -> None:
            (_, old), (wanted, new) = states[undo], states[not undo]
            if old != new:
                self.project.change_settings(old, new)
            self.revisit(name)
            self.settings = self.defaults = self.project.settings
            self.adopt(wanted)
            self._trials.pop(name or "", None)
            if name and self.settings != self.defaults:
                self._trials[name] = wanted
            self.settings_changed.emit()

        self.history.do(Edit.of(text, use))

    def change_review(self, text: str, **changes: Any) -> bool:
        """False if it could not be saved."""
        if self.current is None or replace(self.review, **changes) == self.review:
            return True
        return self.history.do(self.review_edit(text, self.current.name, **changes))

    def review_edit(self, text: str, name: str, **changes: Any) -> Edit:
        """It touches only the fields named, so another program's other changes survive it."""
        events = self.project.events
        seen = self._reviews_seen.get(name) or events.review(name)
        edited = replace(seen, **changes)

        def use(before: Review, after: Review) -> None:
            events.change_review(name, before, after)
            self.revisit(name)
            self.review = self._reviews_seen[name] = events.review(name)
            self.refresh_summary()
            self.review_changed.emit()

        return Edit.between(text, use, seen, edited)

    def classify(self, rows: Any, key: str, word: str) -> None:
        """Set the "kind" or the "status" of these rows of the summaries, as one step."""
        columns = self.summaries.columns
        rows = rows[columns[key][rows] != word]
        names, before = columns["name"][rows].tolist(), columns[key][rows].tolist()

        def use(old: list[str], new: list[str]) -> None:
            self.project.events.classify(key, zip(names, old, new, strict=True))
            # The rows may have moved since.
            words, own = dict(zip(names, new, strict=True)), self.summaries.rows_of(names)
            self.summaries.put(key, own, [words[n] for n in self.summaries.columns["name"][own]])
            for name in words.keys() & self._reviews_seen.keys():
                change: dict[str, Any] = {key: words[name]}
                self._reviews_seen[name] = replace(self._reviews_seen[name], **change)
            if self.current is not None:
                self.review = self._reviews_seen[self.current.name]
            self.events_changed.emit()
            self.review_changed.emit()

        if names:
            text = f"mark {names[0] if len(names) == 1 else f'{len(names):,} events'} as {word}"
            self.history.do(Edit.between(text, use, before, [word] * len(names)))

    def change_mine(self, text: str, change: Callable[[bool], None], relocate: bool = True) -> None:
        """A change that reaches beyond the current event. `change` is told when to undo it."""

        def run(undo: bool) -> None:
            change(undo)
            self.reload()
            if relocate:
                self.settings_changed.emit()

        self.history.do(Edit.of(text, run))

    def revise(self, text: str, make: Callable[[], Revision], relocate: bool = True) -> bool:
        """`make` is called once, and its revision undone and redone. False if it was not saved."""
        made: list[Revision] = []

        def change(undo: bool) -> None:
            if made:
                made[0].apply(self.project, undo)
            else:
                made.append(make())

        self.change_mine(text, change, relocate)
        return bool(made)

    def use_model(self, model: LayeredModel, note: str) -> None:
        """As a new version. Earlier origins keep the model that made them."""
        project, versions = self.project, [self.versions[1]]

        def change(undo: bool) -> None:
            if len(versions) == 1:
                versions.append(project.add_model(model, note, replacing=versions[0]))
            project.change_property("models", versions[undo], versions[not undo], "The model")

        self.change_mine("change the model", change)

    def revisit(self, name: str | None) -> None:
        """Show the event that an undone or redone edit belongs to."""
        if name is not None and (self.current is None or self.current.name != name):
            self.select(name)

    def close(self) -> None:
        # A read-only project can still be looked at.
        with suppress(ProjectError):
            self.project.set_property("view", self.view)
        self.project.close()
