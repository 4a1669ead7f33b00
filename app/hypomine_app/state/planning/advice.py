"""Suggested sites, and the sensors that would be missed most."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from hypomine._progress import Progress
from hypomine.errors import HypomineError, InputError
from hypomine.io.files import read_network
from hypomine.mine.sensors import Sensor
from hypomine.planning.sites.candidates import along_workings, in_area
from hypomine.planning.sites.choice import Choice, Loss, choose_sites, missed_most
from hypomine.planning.target import Outline
from hypomine_app.state.planning.layouts import Planning
from hypomine_app.state.planning.maps import PlanningMaps
from hypomine_app.state.session import Session
from hypomine_app.state.worker import Worker
from hypomine_app.state.workings import Workings

IN_AREA, ALONG_WORKINGS, FROM_TABLE = PLACES = ("In an area", "Along the workings", "From a table")

# No table can give a name that starts with a space, so these never pass for a sensor's upgrade.
_UNNAMED = " Site "


def _numbered(sites: list[Sensor]) -> list[Sensor]:
    return [replace(site, name=f"{_UNNAMED}{number}") for number, site in enumerate(sites, 1)]


class Advice(QObject):
    """Advice is withdrawn once the layout or the conditions that it was given for have changed."""

    changed = Signal()

    def __init__(
        self, session: Session, planning: Planning, maps: PlanningMaps, workings: Workings
    ) -> None:
        super().__init__()
        self._session, self._planning, self._maps = session, planning, maps
        self._workings = workings
        self.chooser, self.ranker = Worker(), Worker()
        self.area: Outline = ()
        self.table: list[Sensor] = []
        self.candidates: list[Sensor] = []
        self.choice: Choice | None = None
        self.losses: list[Loss] = []
        self.criterion, self.ranked_by = "", maps.quantity
        self._basis: object = None
        planning.changed.connect(self._withdraw)

    def _withdraw(self) -> None:
        if self._basis not in (None, (self._maps.conditions, self._planning.after)):
            self._basis, self.choice, self.losses, self.candidates = None, None, [], []
            self.chooser.cancel()
            self.ranker.cancel()
            self.changed.emit()

    def set_area(self, outline: Outline) -> None:
        self.area, self.candidates = outline, []
        self.changed.emit()

    def read_table(self, path: Path) -> None:
        try:
            self.table = self.candidates = list(
                read_network(path, None, self._session.project.conventions)
            )
        except HypomineError as error:
            self._session.history.failed.emit(str(error))
        self.changed.emit()

    def _finder(self, place: str, spacing: float, triaxial: bool) -> Callable[[], list[Sensor]]:
        area, table, lines = self.area, self.table, self._workings.lines
        target, level = self._planning.target, self._planning.level
        planned = {(each.name, each.position) for each in self._planning.layout.planned}

        def find() -> list[Sensor]:
            if place == FROM_TABLE:
                if not table:
                    raise InputError("There are no candidates: open a table of sites first.")
                usual = 3 if triaxial else 1
                sites = [replace(each, components=each.components or usual) for each in table]
                return [each for each in sites if (each.name, each.position) not in planned]
            if place == ALONG_WORKINGS:
                if not lines:
                    raise InputError("There are no workings: import a mine plan first.")
                return _numbered(along_workings(lines, spacing, triaxial, area))
            if target.section and not area:
                raise InputError("A section covers no ground: draw an area for the candidates.")
            (west, east, _), (south, north, _) = target.east, target.north
            box = (west, south), (east, south), (east, north), (west, north)
            return _numbered(in_area(area or target.outline or box, spacing, level, triaxial))

        return find

    def suggest(self, place: str, spacing: float, triaxial: bool, count: int, by: str) -> None:
        self._basis = conditions, sensors = self._maps.conditions, self._planning.after
        find, self.choice, self.criterion = self._finder(place, spacing, triaxial), None, by

        def take(found: tuple[list[Sensor], Choice]) -> None:
            self.candidates, self.choice = found
            self.changed.emit()

        def job(progress: Progress) -> tuple[list[Sensor], Choice]:
            candidates = find()
            return candidates, choose_sites(sensors, candidates, count, *conditions, by, progress)

        self.chooser.submit(job, take)
        self.changed.emit()

    def accept(self) -> None:
        if self.choice is not None:
            self._planning.add(
                replace(site, name="") if site.name.startswith(_UNNAMED) else site
                for site in self.choice.sites
            )

    def rank(self) -> None:
        self._basis = conditions, sensors = self._maps.conditions, self._planning.after
        quantity = self._maps.quantity

        def take(losses: list[Loss]) -> None:
            self.losses, self.ranked_by = losses, quantity
            self.changed.emit()

        self.ranker.submit(lambda tell: missed_most(sensors, *conditions, quantity, tell), take)
