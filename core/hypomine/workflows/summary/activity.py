"""A period's tremors by panel, against the periods before it."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypomine._compiled import Floats
from hypomine.project.store import Project
from hypomine.project.summaries import Summaries
from hypomine.seismicity.foci import Foci, Rows
from hypomine.signals.records import Span
from hypomine.workflows.seismicity import foci_of
from hypomine.workflows.summary.panels import panels_of
from hypomine.workflows.summary.periods import MineClock

FEWEST_BEFORE = 5


class Usual(NamedTuple):
    median: float
    least: float
    most: float


@dataclass(frozen=True, eq=False)
class Level:
    """The count and the energy in J, of the period and then of each one before it."""

    counts: Floats
    energies: Floats

    def __add__(self, other: "Level") -> "Level":
        return Level(self.counts + other.counts, self.energies + other.energies)

    @property
    def count(self) -> int:
        return int(self.counts[0])

    @property
    def energy(self) -> float:
        return float(self.energies[0])

    @property
    def usual_count(self) -> Usual | None:
        return _usual(self.counts[1:])

    @property
    def usual_energy(self) -> Usual | None:
        return _usual(self.energies[1:]) if self.energies[1:].any() else None

    @property
    def above(self) -> list[str]:
        """Which of the two is greater than in any earlier period."""
        pairs = ("count", self.count, self.usual_count), ("energy", self.energy, self.usual_energy)
        return [word for word, value, usual in pairs if usual and value > usual.most]

    @property
    def below(self) -> bool:
        return self.usual_count is not None and self.count < self.usual_count.least


def _usual(values: Floats) -> Usual | None:
    if len(values) < FEWEST_BEFORE:
        return None
    return Usual(float(np.median(values)), float(values.min()), float(values.max()))


@dataclass(frozen=True, eq=False)
class Activity:
    """`rows` are the period's events, and `tremors` those that count, the largest first.

    `magnitudes` and `panels` have a value for every event of the project.
    """

    span: Span
    before: list[Span]
    events: Summaries
    foci: Foci
    magnitudes: Floats
    panels: NDArray[Any]
    rows: Rows
    tremors: Rows
    whole: Level
    by_panel: dict[str, Level]
    outlines: dict[str, Floats]

    def own(self, key: str) -> NDArray[Any]:
        return self.events.columns[key][self.rows]

    @property
    def apart(self) -> dict[str, int]:
        """How many events are not counted as tremors."""
        rejected = self.own("status") == "rejected"
        kinds = {x: int((self.own("kind")[~rejected] == x).sum()) for x in ("blast", "noise")}
        return kinds | {"rejected": int(rejected.sum())}

    @property
    def unreviewed(self) -> Rows:
        return _by_size(self.rows[self.own("status") == "new"], self.magnitudes)


def _by_size(rows: Rows, magnitudes: Floats) -> Rows:
    return rows[(-magnitudes[rows]).argsort(kind="stable")]


def activity_of(project: Project, events: Summaries, clock: MineClock, span: Span) -> Activity:
    foci = foci_of(events)
    before = clock.before(span, np.fmin.reduce(foci.times, initial=np.inf))
    # The number of each event's period, with 0 for this one.
    periods = np.full(len(foci), -1)
    for number, (start, end) in enumerate([span, *before]):
        periods[(foci.times >= float(start)) & (foci.times < float(end))] = number
    panels = events.columns["panel"].copy()
    wanted = np.flatnonzero((periods >= 0) | (panels != ""))
    layers = project.shown_plan_layers()
    panels[wanted], outlines = panels_of(panels[wanted], foci.places[wanted], layers, project.seam)

    def level(rows: Rows) -> Level:
        own, count, energies = periods[rows], len(before) + 1, np.nan_to_num(foci.energies[rows])
        return Level(*(np.bincount(own, x, count).astype(float) for x in (None, energies)))

    counted = np.flatnonzero((periods >= 0) & ~foci.not_tremors)
    names = panels[counted]
    levels = {name: level(counted[names == name]) for name in sorted(set(names))}
    order = sorted(levels, key=lambda x: (not levels[x].above, -levels[x].energy, -levels[x].count))
    rows, magnitudes = np.flatnonzero(periods == 0), foci.magnitudes
    tremors = _by_size(rows[~foci.not_tremors[rows]], magnitudes)
    by_panel = {name: levels[name] for name in order}
    totals = level(counted), by_panel, outlines
    return Activity(span, before, events, foci, magnitudes, panels, rows, tremors, *totals)
