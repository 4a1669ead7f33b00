"""The density maps and the statistics of the filtered catalogue, kept while they are on show."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from hypomine._compiled import Floats
from hypomine._progress import Progress
from hypomine.errors import InputError, RefusedError
from hypomine.io.tables.seismicity_tables import STATISTICS_TABLES
from hypomine.seismicity.density import DensityMaps, PeriodMap, density_maps
from hypomine.seismicity.foci import Foci
from hypomine.seismicity.statistics import Statistics, statistics_of
from hypomine.workflows.seismicity import Backdrop
from hypomine_app.state.catalogue.events import Catalogue
from hypomine_app.state.session import Session
from hypomine_app.state.worker import Worker
from hypomine_app.state.workings import Workings

Writer = Callable[[Path], None]


@dataclass(frozen=True)
class Choices:
    """None leaves the side and the completeness to the data."""

    quantity: str = "count"
    by: str | None = None
    side: float | None = None
    scale: str = "either"
    completeness: float | None = None


class Seismicity(QObject):
    """`changed` follows new results, and `moved` a new period or section."""

    changed = Signal()
    moved = Signal()

    def __init__(self, session: Session, catalogue: Catalogue, workings: Workings) -> None:
        super().__init__()
        self._session, self._catalogue, self._workings = session, catalogue, workings
        self.worker, self.choices = Worker(), Choices()
        self.maps: DensityMaps | None = None
        self.statistics: Statistics | None = None
        self.problem, self.index = "", 0
        self._through: Floats | None = None
        self._watchers: set[object] = set()
        self._stale = True
        catalogue.changed.connect(self._outdate)
        session.mine_changed.connect(self._outdate)

    def watch(self, view: object, watching: bool) -> None:
        self._watchers.add(view) if watching else self._watchers.discard(view)
        self._work()

    def choose(self, **changes: Any) -> None:
        self.choices = replace(self.choices, **changes)
        self._outdate()

    @property
    def period(self) -> PeriodMap | None:
        return self.maps.periods[self.index] if self.maps else None

    @property
    def through(self) -> Floats:
        """Where the three sections cross: the fullest cube, until the analyst moves them."""
        if self.maps is None:
            return np.zeros(3)
        if self._through is None:
            return self.maps.busiest
        return self.maps.cubes.centre_of(self.maps.cubes.index_of(self._through))

    def cut_at(self, point: Floats | None) -> None:
        self._through = point
        self.moved.emit()

    def show_period(self, index: int) -> None:
        self.index = index
        self.moved.emit()

    def _outdate(self) -> None:
        self._stale = True
        self._work()

    def _work(self) -> None:
        if not (self._stale and self._watchers):
            return
        self._stale = False
        rows, asked, model = self._catalogue.shown, self.choices, self._session.model
        own = {
            key: column[rows] for key, column in self._catalogue.columns.items() if key != "name"
        }
        span = self._catalogue.filter.time

        def job(progress: Progress) -> tuple[DensityMaps | str, Statistics]:
            places = np.column_stack([own["east"], own["north"], own["up"]])
            not_tremors = (own["kind"] != "tremor") | (own["status"] == "rejected")
            foci = Foci.of(own["time"], places, own["energy"], own["moment"], not_tremors)
            found = statistics_of(foci, model, asked.scale, asked.completeness)
            try:
                return density_maps(
                    foci, asked.quantity, asked.by, asked.side, span, progress
                ), found
            except InputError as error:
                return str(error), found

        self.worker.submit(job, self._take, grace=0.02)

    def _take(self, result: tuple[DensityMaps | str, Statistics]) -> None:
        (maps, self.statistics), last = result, self.period
        self.maps, self.problem = (None, maps) if isinstance(maps, str) else (maps, "")
        labels = [each.label for each in self.maps.periods] if self.maps else []
        self.index = labels.index(last.label) if last and last.label in labels else 0
        self.changed.emit()
        self.moved.emit()

    def writer(self, kind: str) -> Writer:
        """A job for a worker, on frozen values: see `EXPORTS`."""
        maps, found, through = self.maps, self.statistics, self.through
        backdrop = Backdrop(self._session.axes, self._workings.drawn, self._session.simulated)
        if self.worker.busy or found is None:
            raise RefusedError("The maps are still being worked out. Try again in a moment.")
        if kind in STATISTICS_TABLES:
            return lambda path: STATISTICS_TABLES[kind](path, found, backdrop.axes)
        if kind == "statistics":
            return lambda path: backdrop.write_statistics(path, found)
        if maps is None:
            raise RefusedError(f"There is no map to export. {self.problem}")
        period = self.index if kind == "map" else None
        return lambda path: backdrop.write_maps(path, maps, through, period)


# For each kind: what the menu calls it, and the file's suffix.
EXPORTS = {
    "map": ("This map as a picture…", ".png"),
    "periods": ("All periods…", ".png"),
    "cells": ("Every period as a table…", ".csv"),
    "statistics": ("The plots as a picture…", ".png"),
    "heights": ("Heights and layers as a table…", ".csv"),
    "cumulative": ("Cumulative count and energy as a table…", ".csv"),
    "magnitudes": ("Frequency and magnitude as a table…", ".csv"),
}
