"""What the analyst reads off the records: onsets, and directions of P motion."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

from hypomine._kinds import require_numbers, tuple_of
from hypomine.errors import InputError
from hypomine.instants import Instant, parse_instant, warn_of_seconds
from hypomine.mine.grid import Point, unit_vector

Phase = Literal["P", "S"]
PHASES: tuple[Phase, Phase] = ("P", "S")
# The corners of a band-pass in Hz, either of which may be open, and perhaps a notch.
Band = tuple[float | None, float | None] | tuple[float | None, float | None, float]
_NAMES = {letter + path: letter for letter in PHASES for path in ("", "G", "N", "B", "1")}


def phase_named(text: str) -> Phase | None:
    """First arrivals go by several names, such as Pg and Pn."""
    return _NAMES.get(str(text).strip().upper())


def phase_of(text: str) -> Phase:
    if (phase := phase_named(text)) is None:
        raise InputError(f"the phase is P or S, not '{text}'")
    return phase


def _check_uncertainty(uncertainty: float | None) -> None:
    try:
        if uncertainty is not None and not 0 < uncertainty < math.inf:
            raise InputError(f"an uncertainty must be above zero, not {uncertainty:g}")
    except TypeError:
        raise InputError(f"an uncertainty must be a number, not {uncertainty!r}") from None


@dataclass(frozen=True, slots=True)
class Pick:
    """The arrival time of a phase at a sensor.

    `time` takes what `parse_instant` does, and is kept as nanoseconds since 1970. `phase` takes
    the names of first arrivals, such as Pg and Sn, and is kept as P or S. `uncertainty` is one
    standard deviation in seconds. `polarity` is 1 for a first motion up, -1 for down, or 0.
    An `automatic` pick is one that no analyst has made or accepted.
    """

    sensor: str
    phase: Phase
    time: int
    uncertainty: float | None = None
    rejected: bool = False
    polarity: int = 0
    channel: str = ""
    automatic: bool = False

    if TYPE_CHECKING:

        def __init__(
            self,
            sensor: str,
            phase: str,
            time: Instant,
            uncertainty: float | None = None,
            rejected: bool = False,
            polarity: int = 0,
            channel: str = "",
            automatic: bool = False,
        ) -> None: ...

    def __post_init__(self) -> None:
        # An import makes millions, so the usual types cost one test each.
        if self.phase not in PHASES:
            object.__setattr__(self, "phase", phase_of(self.phase))
        if type(self.time) is not int:
            object.__setattr__(self, "time", parse_instant(self.time))
        if not isinstance(self.sensor, str):
            raise InputError(f"a pick names its sensor by text, not by {self.sensor!r}")
        _check_uncertainty(self.uncertainty)


@dataclass(frozen=True, slots=True)
class Direction:
    """The polarisation of P motion at a sensor, as a line without sign.

    `azimuth` is degrees clockwise from grid north, `dip` degrees below the horizontal, and
    `uncertainty` the RMS angle to the true line in degrees. `linearity` runs from 0 to 1. Where it
    came from a record, `window` holds two instants and `band` the filter's corners in Hz.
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
        require_numbers(azimuth=self.azimuth, dip=self.dip)
        if not (math.isfinite(self.azimuth) and -90 <= self.dip <= 90):
            raise InputError(f"a dip lies between -90 and 90 degrees, not at {self.dip:g}")
        if self.window is not None:
            object.__setattr__(self, "window", tuple(map(parse_instant, self.window)))
        _check_uncertainty(self.uncertainty)

    @property
    def line(self) -> Point:
        return unit_vector(self.azimuth, self.dip)


@dataclass(frozen=True)
class Event:
    """One tremor's name, with the picks and directions that were read from its records."""

    name: str
    picks: tuple[Pick, ...] = ()
    directions: tuple[Direction, ...] = ()

    if TYPE_CHECKING:

        def __init__(
            self, name: str, picks: Iterable[Pick] = (), directions: Iterable[Direction] = ()
        ) -> None: ...

    def __post_init__(self) -> None:
        object.__setattr__(self, "picks", tuple_of(Pick, "picks", self.picks))
        object.__setattr__(self, "directions", tuple_of(Direction, "directions", self.directions))
        # No wave crosses an array in a hundred nanoseconds.
        if len(self.picks) > 1 and self.picks[0].time < 2**32:
            warn_of_seconds(self.name, [pick.time for pick in self.picks], within=100)

    @property
    def first_onset(self) -> int | None:
        kept = [pick.time for pick in self.picks if not pick.rejected]
        return min(kept or [pick.time for pick in self.picks], default=None)

    def pick(self, sensor: str, phase: str) -> Pick | None:
        """The pick that counts: a file may hold rejected or repeated ones beside it."""
        phase = phase_named(phase) or phase
        found = [each for each in self.picks if each.sensor == sensor and each.phase == phase]
        return min(found, key=lambda each: each.rejected, default=None)

    def direction(self, sensor: str) -> Direction | None:
        """The direction at that sensor, if there is one."""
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
