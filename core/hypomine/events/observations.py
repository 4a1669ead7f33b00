"""What the analyst reads off the records: onsets, and directions of P motion."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from hypomine.errors import InputError
from hypomine.mine.grid import Point, unit_vector

Phase = Literal["P", "S"]
PHASES: tuple[Phase, Phase] = ("P", "S")
# The corners of a band-pass in Hz, either of which may be open, and perhaps a notch.
Band = tuple[float | None, float | None] | tuple[float | None, float | None, float]


def _check_uncertainty(uncertainty: float | None) -> None:
    if uncertainty is not None and not 0 < uncertainty < math.inf:
        raise InputError(f"an uncertainty must be above zero, not {uncertainty:g}")


@dataclass(frozen=True, slots=True)
class Pick:
    """An onset in nanoseconds. `uncertainty` is one standard deviation in seconds."""

    sensor: str
    phase: Phase
    time: int
    uncertainty: float | None = None
    rejected: bool = False
    polarity: int = 0
    channel: str = ""

    def __post_init__(self) -> None:
        if self.phase not in PHASES:
            raise InputError(f"the phase is P or S, not '{self.phase}'")
        _check_uncertainty(self.uncertainty)


@dataclass(frozen=True, slots=True)
class Direction:
    """A line without sign through a sensor. `uncertainty` is its RMS error in degrees.

    `window` and `band` say which samples it was fitted to, where it came from a record.
    """

    sensor: str
    azimuth: float
    dip: float
    uncertainty: float | None = None
    linearity: float | None = None
    azimuth_only: bool = False
    rejected: bool = False
    window: tuple[int, int] | None = None
    band: Band | None = None

    def __post_init__(self) -> None:
        if not (math.isfinite(self.azimuth) and -90 <= self.dip <= 90):
            raise InputError(f"a dip lies between -90 and 90 degrees, not at {self.dip:g}")
        _check_uncertainty(self.uncertainty)

    @property
    def line(self) -> Point:
        return unit_vector(self.azimuth, self.dip)


@dataclass(frozen=True)
class Event:
    """One tremor and what has been read from its records."""

    name: str
    picks: tuple[Pick, ...] = ()
    directions: tuple[Direction, ...] = ()

    @property
    def first_onset(self) -> int | None:
        kept = [pick.time for pick in self.picks if not pick.rejected]
        return min(kept or [pick.time for pick in self.picks], default=None)

    def pick(self, sensor: str, phase: Phase) -> Pick | None:
        """The pick that counts: a file may hold rejected or repeated ones beside it."""
        found = [each for each in self.picks if each.sensor == sensor and each.phase == phase]
        return min(found, key=lambda each: each.rejected, default=None)

    def direction(self, sensor: str) -> Direction | None:
        return next((each for each in self.directions if each.sensor == sensor), None)

    def with_pick(self, pick: Pick) -> "Event":
        old = self.pick(pick.sensor, pick.phase)
        if old is None:
            return replace(self, picks=(*self.picks, pick))
        return replace(self, picks=tuple(pick if each is old else each for each in self.picks))

    def without_pick(self, sensor: str, phase: Phase) -> "Event":
        old = self.pick(sensor, phase)
        return replace(self, picks=tuple(each for each in self.picks if each is not old))

    def with_direction(self, direction: Direction) -> "Event":
        others = self.without_direction(direction.sensor).directions
        ordered = sorted((*others, direction), key=lambda each: each.sensor)
        return replace(self, directions=tuple(ordered))

    def without_direction(self, sensor: str) -> "Event":
        return replace(self, directions=tuple(d for d in self.directions if d.sensor != sensor))
