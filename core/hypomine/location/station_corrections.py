"""A cluster's station terms, as station corrections for later events in the same place."""

import math
import statistics
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hypomine.errors import RefusedError
from hypomine.events.delays import Corrections, StationTerm
from hypomine.events.origins import Origin
from hypomine.inference.problem import Problem, Station
from hypomine.mine.grid import Point, rounded_box
from hypomine.mine.sensors import Network

# In metres, for an array of `_LARGE` or more. Below that they shrink with it.
# A sensor that now stands farther than `_SAME_SITE` from where it did has lost its delay.
_MARGIN, _SAME_SITE, _LARGE = 100.0, 1.0, 1000.0


def default_margin(network: Network) -> float:
    """How far beyond a cluster its corrections hold, in metres."""
    return _MARGIN * min(network.size / _LARGE, 1)


def corrections_from(
    name: str,
    terms: Iterable[StationTerm],
    origins: Sequence[Origin],
    network: Network,
    model_version: int,
    margin: float | None = None,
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
    margin = default_margin(network) if margin is None else margin
    low, high = (points.min(0) - margin).tolist(), (points.max(0) + margin).tolist()
    region = rounded_box(low, high, min(network.size, _LARGE))
    return Corrections(name.strip(), region, model_version, tuple(kept), tuple(sites), len(origins))


def sets_over(sets: Iterable[Corrections], point: Point) -> list[Corrections]:
    """Those whose plan holds the point, the nearest first. Uncorrected depths are too unsure."""

    def distance(each: Corrections) -> float:
        return math.dist(point, np.add(each.region.low, each.region.high) / 2)

    return sorted((each for each in sets if each.holds(point, axes=2)), key=distance)


def corrected(problem: Problem, place: Callable[[Problem], Point]) -> Problem:
    """The picks less the settings' corrections, of the set in whose region they then `place`.

    Every job that reads picks passes through here. `place` may raise `RefusedError`.
    """
    sets = [each for each in problem.settings.corrections if each.model in (None, problem.model)]
    with suppress(RefusedError):
        for each in sets and sets_over(sets, place(problem)):
            mended = less_corrections(problem, each)
            with suppress(RefusedError):
                if any(term.picks for term in mended.terms) and each.holds(place(mended)):
                    return mended
    return problem


def terms_for(corrections: Corrections, stations: Iterable[Station]) -> list[StationTerm]:
    """A station that the set lacks gets a term that rests on no picks.

    That is the middle delay, since all may share an offset, with their spread as its error.
    """
    delays = [term.delay for term in corrections.terms]
    middle, spread = statistics.median(delays), statistics.pstdev(delays)
    known = {
        term[:2]: (term, site)
        for term, site in zip(corrections.terms, corrections.sites, strict=True)
    }
    size = float(np.ptp(corrections.sites, axis=0).max())
    terms, near = [], _SAME_SITE * min(size / _LARGE, 1)
    for sensor, phase, place in stations:
        found, unknown = known.get((sensor, phase)), StationTerm(sensor, phase, middle, spread, 0)
        terms.append(found[0] if found and math.dist(found[1], place) <= near else unknown)
    return terms


def less_corrections(problem: Problem, corrections: Corrections) -> Problem:
    terms, onsets = terms_for(corrections, problem.stations), problem.onsets.copy()
    onsets["time"] -= [term.delay for term in terms]
    onsets["sigma"] = np.hypot(onsets["sigma"], [term.error for term in terms])
    warnings = problem.warnings
    if lacking := [f"{term.sensor} {term.phase}" for term in terms if not term.picks]:
        warnings += (f"'{corrections.name}' has no delay for {', '.join(lacking)}.",)
    return replace(
        problem, onsets=onsets, warnings=warnings, corrections=corrections, terms=tuple(terms)
    )


def delays_figure(terms: Iterable[StationTerm]) -> list[list[str | float]]:
    """An origin's `sensor_delays`: the sensor, the phase, and the seconds taken off its pick."""
    return [[term.sensor, term.phase, round(term.delay, 9)] for term in terms]
