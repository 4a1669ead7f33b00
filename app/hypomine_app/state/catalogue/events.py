"""All the events as columns, with the filter, order and selection that every view shares."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QObject, Signal

from hypomine.project.events import EventSummary
from hypomine_app.state.session import Session

Range = tuple[float, float]
_ANY: Range = (-math.inf, math.inf)
_NUMBERS = ("time", "picks", "east", "north", "up", "across_error", "up_error", "energy", "moment")
_WORDS = ("name", "status", "kind", "panel")
COLOURINGS = {"Time": "time", "Depth": "up", "Depth error": "up_error"}


@dataclass(frozen=True)
class Filter:
    """An event without a value passes only an open range. `outline` is on the plan."""

    time: Range = _ANY
    energy: Range = _ANY
    up_error: Range = _ANY
    kind: str | None = None
    status: str | None = None
    outline: tuple[tuple[float, float], ...] = ()


def inside(outline: Any, x: NDArray[np.float64], y: NDArray[np.float64]) -> NDArray[np.bool_]:
    from matplotlib.path import Path

    return Path(outline).contains_points(np.column_stack([x, y]))


class Dots(NamedTuple):
    """The largest first. `shades` run from 0 to 1 between the values in `ends`."""

    rows: NDArray[np.intp]
    shades: NDArray[np.float64]
    radii: NDArray[np.float64]
    ends: Range


class Catalogue(QObject):
    """An event is known by its row in the session's summaries. Columns are built on demand."""

    changed = Signal()
    selection_changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._columns: dict[str, NDArray[Any]] | None = None
        self._shown: NDArray[np.intp] | None = None
        self._dots: Dots | None = None
        self.filter, self.colouring, self.sorting = Filter(), "Time", ("time", False)
        self.selected: NDArray[np.intp] = np.zeros(0, np.intp)
        session.events_changed.connect(self._forget)
        session.summary_changed.connect(self._update)
        session.event_selected.connect(self._follow)

    @property
    def columns(self) -> dict[str, NDArray[Any]]:
        if self._columns is None:
            fields = EventSummary._fields
            values = dict(zip(fields, zip(*self._session.summaries, strict=True), strict=False))
            self._columns = {key: np.array(values.get(key, ()), float) for key in _NUMBERS}
            self._columns |= {key: np.array(values.get(key, ()), object) for key in _WORDS}
        return self._columns

    @property
    def shown(self) -> NDArray[np.intp]:
        """The rows that pass the filter, in the table's order."""
        if self._shown is None:
            columns, rule = self.columns, self.filter
            passes = np.ones(len(columns["name"]), bool)
            for key in ("time", "energy", "up_error"):
                if (limits := getattr(rule, key)) != _ANY:
                    passes &= (limits[0] <= columns[key]) & (columns[key] <= limits[1])
            for key in ("kind", "status"):
                if (word := getattr(rule, key)) is not None:
                    passes &= columns[key] == word
            if rule.outline:
                passes &= inside(rule.outline, columns["east"], columns["north"])
            rows, (key, descending) = np.flatnonzero(passes), self.sorting
            values = columns[key][rows]
            if values.dtype == object:
                order = values.astype(str).argsort(kind="stable")
                self._shown = rows[order[::-1] if descending else order]
            else:
                self._shown = rows[(-values if descending else values).argsort(kind="stable")]
        return self._shown

    @property
    def is_shown(self) -> NDArray[np.bool_]:
        flags = np.zeros(len(self.columns["name"]), bool)
        flags[self.shown] = True
        return flags

    @property
    def dots(self) -> Dots:
        """How the shown events are drawn, in every view. Worked out once for all of them."""
        if self._dots is None:
            (shades, ends), radii = self._shades(), self._radii()
            order = np.argsort(-radii.astype(np.float32))
            self._dots = Dots(self.shown[order], shades[order], radii[order], ends)
        return self._dots

    def _shades(self) -> tuple[NDArray[np.float64], Range]:
        """Where each shown event lies on the colour scale, from 0 to 1, and the scale's ends."""
        values = self.columns[COLOURINGS[self.colouring]][self.shown]
        known = values[np.isfinite(values)]
        low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
        if self.colouring == "Depth error" and len(known):
            high = float(np.percentile(known, 98))
        shades = np.clip((values - low) / (high - low or 1), 0, 1)
        return np.nan_to_num(shades, nan=1.0), (low, high)

    def _radii(self) -> NDArray[np.float64]:
        """In pixels: a little more for each tenfold of energy."""
        logs = np.log10(self.columns["energy"][self.shown])
        least = np.fmin.reduce(logs, initial=np.inf)
        smallest = 3.4 if len(logs) < 300 else 2.3
        return np.minimum(smallest + np.nan_to_num(0.4 + 1.3 * (logs - least)), 11)

    def _forget(self) -> None:
        self._columns = None
        self.selected = self.selected[:0]
        self._renew()

    def _update(self, row: int) -> None:
        if self._columns is not None:
            summary, changed = self._session.summaries[row], False
            for key, column in self._columns.items():
                old, column[row] = column[row], getattr(summary, key)
                changed |= bool(old != column[row] and (old == old or column[row] == column[row]))
            if changed:
                self._renew()

    def _renew(self) -> None:
        self._shown = self._dots = None
        self.changed.emit()

    def set_filter(self, **changes: Any) -> None:
        self.filter = replace(self.filter, **changes)
        self._shown = self._dots = None
        # What cannot be seen must not be relocated with the selection.
        self.selected = self.selected[self.is_shown[self.selected]]
        self.changed.emit()

    def sort_by(self, key: str) -> None:
        self.sorting = key, self.sorting == (key, False)
        self._renew()

    def colour_by(self, name: str) -> None:
        self.colouring, self._dots = name, None
        self.changed.emit()

    def select(self, rows: Any) -> None:
        """A single event also becomes the current one."""
        self.selected = np.unique(np.asarray(rows, np.intp))
        if len(self.selected) == 1 and self.selected[0] != self._session.row:
            self._session.select(self._session.summaries[self.selected[0]].name)
        else:
            self.selection_changed.emit()

    def _follow(self) -> None:
        row = self._session.row
        self.selected = np.array([] if row is None else [row], np.intp)
        self.selection_changed.emit()
