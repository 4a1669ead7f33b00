"""All the events as columns, with the filter, order and selection that every view shares."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QObject, Signal

from hypomine.events.review import MagnitudeFormula
from hypomine_app.state.catalogue.dots import COLOURINGS, SIZINGS, Dots, dots_of
from hypomine_app.state.catalogue.filter import Filter
from hypomine_app.state.catalogue.groups import Groups
from hypomine_app.state.catalogue.section import Section
from hypomine_app.state.session import Session


class Catalogue(QObject):
    """An event is known by its row in the session's summaries. All else is built on demand.

    `restyled` follows a change in the look of the dots alone.
    """

    changed = Signal()
    restyled = Signal()
    selection_changed = Signal()
    section_changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.groups = session, Groups(session)
        self._summaries, self._edits = session.summaries, 0
        self._derived: dict[str, NDArray[Any]] = {}
        self._orders: dict[tuple[str, bool], NDArray[np.intp]] = {}
        self._passes: NDArray[np.bool_] | None = None
        self._shown: NDArray[np.intp] | None = None
        self._dots: Dots | None = None
        self.filter, self.sorting = Filter(), ("time", False)
        self.colouring, self.dot_scale = "Time", 1.0
        self._sizing: str | None = None
        self.section: Section | None = None
        self.selected: NDArray[np.intp] = np.zeros(0, np.intp)
        session.events_changed.connect(self._forget)
        session.summary_changed.connect(self._update)
        session.event_selected.connect(self._follow)
        self.groups.changed.connect(self._follow_groups)

    @property
    def columns(self) -> dict[str, NDArray[Any]]:
        return self._session.summaries.columns

    def column(self, key: str) -> NDArray[Any]:
        """One of `columns`, or one that is worked out or read only when it is wanted."""
        if key in self.columns:
            return self.columns[key]
        if key not in self._derived:
            self._derived[key] = self._derive(key)
        return self._derived[key]

    def _derive(self, key: str) -> NDArray[np.float64]:
        if key == "magnitude":
            # Rounded, so that a magnitude imported as 1.0 passes a limit of 1.0.
            return ((np.log10(self.columns["moment"]) - 9.1) / 1.5).round(9)
        if key == "log_energy":
            return np.log10(self.columns["energy"])
        events = self._session.project.events
        if key == "local_magnitude":
            terms = vars(events.formula or MagnitudeFormula()).copy()
            constant = terms.pop("constant")
            logs = [factor * np.log10(self.column(of)) for of, factor in terms.items() if factor]
            return constant + sum(logs) if logs else np.full(len(self._summaries), np.nan)
        known = events.figures(key)
        return np.array(list(map(known.get, self.columns["name"])), float)

    def _order(self, key: str, descending: bool) -> NDArray[np.intp]:
        """Of all the events, so that a new filter needs no sorting. The unknown come last."""
        if (key, descending) not in self._orders:
            values = self.column(key)
            if values.dtype == object:
                order = values.astype(str).argsort(kind="stable")[:: -1 if descending else 1]
            else:
                order = (-values if descending else values).argsort(kind="stable")
            self._orders[key, descending] = order
        return self._orders[key, descending]

    @property
    def is_shown(self) -> NDArray[np.bool_]:
        if self._passes is None:
            self._passes = self.filter.passing(self.column, self.groups.rows)
        return self._passes

    @property
    def shown(self) -> NDArray[np.intp]:
        """The rows that pass the filter, in the table's order."""
        if self._shown is None:
            order = self._order(*self.sorting)
            self._shown = order[self.is_shown[order]]
        return self._shown

    @property
    def sizing(self) -> str:
        """Until the analyst chooses, whichever is known for more events."""
        return self._sizing or max(
            SIZINGS, key=lambda n: np.isfinite(self.column(SIZINGS[n])).sum()
        )

    @property
    def dots(self) -> Dots:
        """How the shown events are drawn, in every view. Worked out once for all of them."""
        if self._dots is None:
            order = self._order(size := SIZINGS[self.sizing], True)
            rows = order[self.is_shown[order]]
            values = self.column(COLOURINGS[self.colouring])[rows]
            self._dots = dots_of(rows, values, self.column(size)[rows], self.dot_scale)
        return self._dots

    def _forget(self) -> None:
        if self._summaries is not self._session.summaries:
            self._summaries, self.selected = self._session.summaries, self.selected[:0]
        self._edits, self._derived, self._orders = self._summaries.edits, {}, {}
        self._renew()

    def _update(self) -> None:
        # An RMS or a source parameter may change while the summary does not.
        if self._edits != self._summaries.edits or self._derived.keys() - SIZINGS.values():
            self._forget()

    def _follow_groups(self) -> None:
        if (group := self.filter.group) is not None:
            self.set_filter(group=group if group in self.groups.names else None)

    def _renew(self) -> None:
        self._passes = self._shown = self._dots = None
        # What cannot be seen must not be relocated or classified with the selection.
        if len(self.selected) and self.filter != Filter():
            self.selected = self.selected[self.is_shown[self.selected]]
        self.changed.emit()

    def set_filter(self, **changes: Any) -> None:
        self.filter = replace(self.filter, **changes)
        self._renew()

    def clear_filter(self) -> None:
        self.set_filter(**vars(Filter()))

    def sort_by(self, key: str) -> None:
        self.sorting, self._shown = (key, self.sorting == (key, False)), None
        self.changed.emit()

    def colour_by(self, name: str) -> None:
        self.colouring = name
        self._restyle()

    def size_by(self, name: str) -> None:
        self._sizing = name
        self._restyle()

    def scale_dots(self, scale: float) -> None:
        self.dot_scale = scale
        self._restyle()

    def _restyle(self) -> None:
        self._dots = None
        self.restyled.emit()

    def cut(self, section: Section | None) -> None:
        self.section = section
        self.section_changed.emit()

    def select(self, rows: Any) -> None:
        """A single event also becomes the current one."""
        chosen = np.zeros(len(self._session.summaries), bool)
        chosen[np.asarray(rows, np.intp)] = True
        self.selected = np.flatnonzero(chosen)
        if len(self.selected) == 1 and self.selected[0] != self._session.row:
            self._session.select(self._session.summaries[self.selected[0]].name)
        else:
            self.selection_changed.emit()

    def select_group(self, name: str) -> None:
        """Filters that would hide some of its events are cleared."""
        rows = self.groups.rows(name)
        if not self.is_shown[rows].all():
            self.clear_filter()
        self.select(rows)

    def _follow(self) -> None:
        row = self._session.row
        hidden = row is None or (self.filter != Filter() and not self.is_shown[row])
        self.selected = np.array([] if hidden else [row], np.intp)
        self.selection_changed.emit()
