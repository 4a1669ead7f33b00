"""A cluster's sensor delays, as corrections for later events in the same place."""

import math
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hypomine.errors import InputError
from hypomine.events.delays import StationTerm
from hypomine.events.origins import Origin
from hypomine.inference.problem import Problem, positions_of
from hypomine.mine.grid import Point, Volume
from hypomine.mine.sensors import Network

MARGIN = 100.0
# A sensor that now stands farther than this, in metres, from where it did has lost its delay.
_SAME_SITE = 1.0


@dataclass(frozen=True)
class Corrections:
    """They hold within `region`, in one version of the model. `sites` matches `terms`."""

    name: str
    region: Volume
    model_version: int
    terms: tuple[StationTerm, ...]
    sites: tuple[Point, ...]
    events: int

    def __post_init__(self) -> None:
        if not self.name.strip():
            raise InputError("A set of corrections needs a name.")
        if not self.terms:
            raise InputError("There are no sensor delays to keep as corrections.")

    def holds(self, point: Point, axes: int = 3) -> bool:
        """With two axes, on the plan alone."""
        low, high = self.region.low, self.region.high
        return all(low[axis] <= point[axis] <= high[axis] for axis in range(axes))


def corrections_from(
    name: str,
    terms: Iterable[StationTerm],
    origins: Sequence[Origin],
    network: Network,
    model_version: int,
    margin: float = MARGIN,
) -> Corrections:
    """A sensor that moved while the cluster was recorded has no one delay, and is left out."""
    instants = {origin.time for origin in origins}
    kept, sites = [], []
    for term in terms:
        places = {found.position for at in instants if (found := network.at(term.sensor, at))}
        if len(places) == 1:
            kept.append(term)
            sites.append(places.pop())
    points = np.array([origin.position for origin in origins])
    ends = np.column_stack([np.floor(points.min(0) - margin), np.ceil(points.max(0) + margin)])
    region = Volume(*ends.ravel().tolist())
    return Corrections(name.strip(), region, model_version, tuple(kept), tuple(sites), len(origins))


def sets_over(sets: Iterable[Corrections], point: Point) -> list[Corrections]:
    """Those whose plan holds the point, the nearest first. Uncorrected depths are too unsure."""

    def distance(each: Corrections) -> float:
        return math.dist(point, np.add(each.region.low, each.region.high) / 2)

    return sorted((each for each in sets if each.holds(point, axes=2)), key=distance)


def corrected(problem: Problem, corrections: Corrections) -> tuple[Problem, list[StationTerm]]:
    """Also gives the term of each pick. One that the set lacks rests on no picks.

    That pick is given the middle delay, since all may share an offset, and their spread as its
    error.
    """
    delays = [term.delay for term in corrections.terms]
    middle, spread = statistics.median(delays), statistics.pstdev(delays)
    known = {
        term[:2]: (term, site)
        for term, site in zip(corrections.terms, corrections.sites, strict=True)
    }
    terms = []
    for pick, place in zip(problem.picks, positions_of(problem.onsets), strict=True):
        found = known.get((pick.sensor, pick.phase))
        unknown = StationTerm(pick.sensor, pick.phase, middle, spread, 0)
        terms.append(found[0] if found and math.dist(found[1], place) <= _SAME_SITE else unknown)
    onsets = problem.onsets.copy()
    onsets["time"] -= [term.delay for term in terms]
    onsets["sigma"] = np.hypot(onsets["sigma"], [term.error for term in terms])
    return replace(problem, onsets=onsets), terms


def marked(origin: Origin, corrections: Corrections, terms: Sequence[StationTerm]) -> Origin:
    figures = {"corrections": corrections.name, "sensor_delays": delays_figure(terms)}
    warnings = origin.warnings
    if lacking := [f"{term.sensor} {term.phase}" for term in terms if not term.picks]:
        warnings += (f"'{corrections.name}' has no delay for {', '.join(lacking)}.",)
    return replace(origin, figures=origin.figures | figures, warnings=warnings)


def delays_figure(terms: Iterable[StationTerm]) -> list[list[object]]:
    """An origin's `sensor_delays`: the sensor, the phase, and the seconds taken off its pick."""
    return [[term.sensor, term.phase, round(term.delay, 7)] for term in terms]


def used_by(origin: Origin, sets: Iterable[Corrections]) -> Corrections | None:
    return next((each for each in sets if each.name == origin.figures.get("corrections")), None)
