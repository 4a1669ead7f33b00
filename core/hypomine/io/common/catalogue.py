"""What a file of picks, directions or origins holds, whatever its format."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from hypomine._progress import Progress, unheeded
from hypomine.errors import InputError
from hypomine.events.observations import Event
from hypomine.events.origins import Origin
from hypomine.events.review import Review
from hypomine.instants import clock_text
from hypomine.mine.grid import Point
from hypomine.mine.precision import Precision
from hypomine.mine.projection import Projection
from hypomine.mine.sensors import Network

_LONGEST_NAME = 24


@dataclass
class Catalogue:
    """Events by name, in the file's order, with an origin for those that have one.

    Where the file has not `named` them, they are known by their times. `times` holds the
    origin times of those that have no place. `automatic` tells the origins that no person made
    from the manual ones, where that is known.
    """

    events: dict[str, Event] = field(default_factory=dict)
    origins: dict[str, Origin] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    reviews: dict[str, Review] = field(default_factory=dict)
    named: bool = True
    times: dict[str, int] = field(default_factory=dict)
    automatic: dict[str, bool] = field(default_factory=dict, compare=False)
    _repeats: dict[str, int] = field(default_factory=dict, compare=False, repr=False)

    def absorb(self, other: "Catalogue") -> None:
        for event in other.events.values():
            self.add(event)
        self.origins |= other.origins
        self.reviews |= other.reviews
        self.times |= other.times
        self.automatic |= other.automatic
        self.warnings += other.warnings

    def time_of(self, name: str) -> int | None:
        """The origin time that the file states."""
        origin = self.origins.get(name)
        return origin.time if origin else self.times.get(name)

    def name_for(self, identifier: str, instant: int | None) -> str:
        """The end of another program's identifier, or the time where that is too long to read."""
        name = re.split(r"[/=#]", identifier.strip())[-1]
        if not 0 < len(name) <= _LONGEST_NAME and instant is not None:
            name = re.sub(r"[-:]", "", clock_text(instant)).replace(" ", "-")
        return self.unused(name[:100] or "event")

    def unused(self, name: str) -> str:
        unique = name
        while unique in self.events:
            self._repeats[name] = self._repeats.get(name, 1) + 1
            unique = f"{name}-{self._repeats[name]}"
        return unique

    def add(self, event: Event) -> None:
        known = self.events.get(event.name)
        self.events[event.name] = merged(known, event)[0] if known else event


def merged(known: Event, added: Event) -> tuple[Event, list[str]]:
    """Add observations without replacing any. Also returns what differed, and so is unused.

    A person's pick switches an automatic one off.
    """
    picks, directions, clashes = list(known.picks), list(known.directions), []
    for pick in added.picks:
        rivals = [p for p in known.picks if (p.sensor, p.phase) == (pick.sensor, pick.phase)]
        if any(rival.time == pick.time for rival in rivals):
            continue
        used = [rival for rival in rivals if not rival.rejected]
        if not (pick.rejected or pick.automatic) and all(rival.automatic for rival in used):
            picks = (
                [replace(p, rejected=True) if p in used else p for p in picks] if used else picks
            )
        elif used and not pick.rejected:
            clashes.append(f"the {pick.phase} pick at {pick.sensor}")
            pick = replace(pick, rejected=True)
        picks.append(pick)
    for direction in added.directions:
        rival = known.direction(direction.sensor)
        if rival is None:
            directions.append(direction)
        elif abs(rival.azimuth - direction.azimuth) + abs(rival.dip - direction.dip) > 1e-6:
            clashes.append(f"the direction at {direction.sensor}")
    return Event(known.name, tuple(picks), tuple(directions)), clashes


@dataclass(frozen=True)
class Frame:
    """What ties another program's files to a mine: its grid, and any shortened names."""

    projection: Projection | None = None
    network: Network | None = None
    events: Sequence[str] = ()
    progress: Progress = unheeded

    @property
    def centre(self) -> Point:
        """What is put at latitude 0, longitude 0, where there is no projection."""
        return next(iter(self.network)).position if self.network else (0.0, 0.0, 0.0)

    @cached_property
    def precision(self) -> Precision:
        return Precision.of(self.network.size) if self.network else Precision()

    def grid_for(self, path: Path) -> Projection:
        if self.projection is None:
            raise InputError(
                f"{path} is in latitude and longitude, and the mine's grid has no projection. "
                "Give one with --projection."
            )
        return self.projection
