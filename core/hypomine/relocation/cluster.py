"""A linked group of events, laid out for the kernels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from hypomine._compiled import Floats, Integers, Records
from hypomine.events.delays import Corrections, Delay
from hypomine.inference.problem import Problem, Station
from hypomine.instants import SECOND
from hypomine.location import posterior
from hypomine.location.station_corrections import corrected, terms_for
from hypomine.mine.grid import Point
from hypomine.traveltimes.forward import Medium
from hypomine.traveltimes.observations import LINE, ONSET, as_point
from hypomine.traveltimes.tables import bind
from hypomine.velocity.layered import VelocityModel
from hypomine.velocity.model_error import ModelError

# A delay between two paths, as the difference of their times after their events' references.
LINK = np.dtype([("one", "i8"), ("other", "i8"), ("lag", "f8"), ("sigma", "f8")])


@dataclass
class Member:
    """One event. `stations` lists those of its picks, and then those with delays alone.

    The latter have their `recorders` here.
    """

    name: str
    problem: Problem
    start: Point
    stations: dict[Station, int] = field(default_factory=dict)
    recorders: dict[Station, str] = field(default_factory=dict)

    @cached_property
    def clocks(self) -> dict[str, int]:
        """As the problem's. An event with delays alone is timed by the main clock."""
        return self.problem.clocks or {self.problem.network.recorders[0]: 0}

    @cached_property
    def model(self) -> VelocityModel:
        """With the voids of its day, which its start tells if it has no picks."""
        return self.problem.model.at(self.problem.reference or None)


@dataclass(frozen=True)
class Cluster:
    """A path joins an event to a station. One without a pick has an infinite `sigma`.

    Event i has `paths[first_path[i]:first_path[i + 1]]`, and likewise its lines. Each
    station's `correction` has been taken off its paths, and has a `correction_error`.
    A cluster that is `held` keeps its centroid where it is.

    A path's `clock` is its recorder's place among the `clocks`. An event has an origin time by
    each clock, counted from its reference plus that clock's rough offset.
    """

    members: Sequence[Member]
    model: VelocityModel
    medium: Medium
    bounds: Floats
    master: int | None
    clocks: list[str]
    stations: list[Station]
    paths: Records
    station_of: Integers
    first_path: Integers
    lines: Records
    first_line: Integers
    links: Records
    corrections: Corrections | None
    correction: Floats
    correction_error: Floats
    error: ModelError
    held: bool = False

    @property
    def automatic(self) -> bool:
        """Whether the model's `error` is, or else is only that of each layer, as given."""
        return self.members[0].problem.rock is not None

    @cached_property
    def event_of(self) -> Integers:
        return np.repeat(np.arange(len(self.members)), np.diff(self.first_path))

    @cached_property
    def clock_of(self) -> Integers:
        """Each station's."""
        clocks = np.zeros(len(self.stations), np.int64)
        clocks[self.station_of] = self.paths["clock"]
        return clocks

    @cached_property
    def unknowns(self) -> int:
        return sum(3 + len(member.clocks) for member in self.members)

    @cached_property
    def lines_by_sensor(self) -> list[Integers]:
        places = np.column_stack([self.lines[axis] for axis in ("east", "north", "up")])
        sensor = np.unique(places, axis=0, return_inverse=True)[1]
        return [np.flatnonzero(sensor == each) for each in np.unique(sensor)]

    @cached_property
    def picked(self) -> Integers:
        return np.flatnonzero(np.isfinite(self.paths["sigma"]))

    @cached_property
    def _by_day(self) -> dict[VelocityModel, list[int]]:
        """The events that may stray into the open, under the mine that they saw."""
        days: dict[VelocityModel, list[int]] = {}
        for i, member in enumerate(self.members):
            if i != self.master and (member.model.voids or self.model.layers[0].surface):
                days.setdefault(member.model, []).append(i)
        return days

    def in_rock(self, sources: Floats) -> Floats:
        """Indexed [..., event, column]. Those in open air are moved to the nearest rock."""
        sources = sources.copy() if self._by_day else sources
        for model, events in self._by_day.items():
            for *draw, i in np.argwhere(model.in_the_open(sources[..., events, :3])).tolist():
                place = sources[(*draw, events[i])][:3]
                place[:] = model.nearest_rock(as_point(place))
        return sources


def cluster_of(
    members: Sequence[Member], master: str | None, delays: Sequence[tuple[Delay, Station]]
) -> Cluster:
    numbers: dict[Station, int] = {}
    station_of = [numbers.setdefault(key, len(numbers)) for m in members for key in m.stations]
    first_path = np.cumsum([0, *(len(member.stations) for member in members)])
    first_line = np.cumsum([0, *(len(member.problem.lines) for member in members)])
    unpicked = np.array([(*key[2], key[1] == "S", 0.0, math.inf, 0, 0) for key in numbers], ONSET)
    paths, lines = unpicked[station_of], np.empty(first_line[-1], LINE)
    used = {recorder for member in members for recorder in member.clocks}
    clocks = [name for name in members[0].problem.network.recorders if name in used]
    for member, path, line in zip(members, first_path.tolist(), first_line.tolist(), strict=False):
        onsets, own = member.problem.onsets, member.problem.lines
        paths[path : path + len(onsets)] = onsets
        if len(clocks) > 1:
            named = list(member.clocks)
            named = [*(named[i] for i in onsets["clock"]), *member.recorders.values()]
            paths["clock"][path : path + len(named)] = [clocks.index(name) for name in named]
        if len(own):
            lines[line : line + len(own)] = own
        if member.model.needs_tables:
            bind(member.model, paths[path + len(onsets) : path + len(member.stations)])
        if not len(onsets):
            lines["table"][line : line + len(own)] = 0
            bind(member.model, lines[line : line + len(own)])

    places = {member.name: i for i, member in enumerate(members)}
    firsts, links = first_path.tolist(), []
    for delay, station in delays:
        if delay.event in places and delay.other in places:
            i, j = places[delay.event], places[delay.other]
            one, other = members[i], members[j]
            lag = delay.difference - (one.problem.reference - other.problem.reference)
            ends = firsts[i] + one.stations[station], firsts[j] + other.stations[station]
            if len(clocks) > 1:
                recorder, others = (clocks[paths["clock"][end]] for end in ends)
                lag -= one.clocks[recorder] - other.clocks[others]
            links.append((*ends, lag / SECOND, delay.uncertainty))

    problem, starts = members[0].problem, np.array([member.start for member in members])
    # One set for all, since the station terms must mean the same for every event.
    central = members[np.linalg.norm(starts - np.median(starts, axis=0), axis=1).argmin()]
    corrections = corrected(central.problem, posterior.best_point).corrections
    correction, correction_error = np.zeros((2, len(numbers)))
    for i, term in enumerate(terms_for(corrections, numbers) if corrections else ()):
        correction[i], correction_error[i] = term.delay, term.error
    paths["time"] -= correction[station_of]
    bounds = problem.bounds
    if problem.settings.volume is None:
        # A cluster may lie outside the usual volume, though not above the ground.
        margin = 0.2 * problem.size
        low, high = starts.min(0) - margin, starts.max(0) + np.array([margin, margin, 0])
        bounds = np.array([np.minimum(bounds[0], low), np.maximum(bounds[1], high)])
    return Cluster(
        members,
        problem.model,
        problem.medium,
        bounds,
        places.get(master or ""),
        clocks,
        list(numbers),
        paths,
        np.array(station_of),
        first_path,
        lines,
        first_line,
        np.array(links, LINK),
        corrections,
        correction,
        correction_error,
        problem.rock or ModelError(layer=problem.settings.model_error),
    )
