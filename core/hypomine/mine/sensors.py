"""Sensors, their channels, and when each was in service."""

import cmath
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from numbers import Number
from typing import TYPE_CHECKING, Any

from hypomine._kinds import require, require_numbers, tuple_of
from hypomine.errors import InputError
from hypomine.instants import Instant, parse_instant, warn_of_seconds
from hypomine.mine.grid import Point, unit_vector

# Of critical. Anything more is a percentage.
MOST_DAMPING = 5.0
_MOST_ROOTS = 60


@dataclass(frozen=True)
class Channel:
    """The way the ground moves when the channel reads positive.

    `azimuth` is degrees clockwise from grid north, and `dip` degrees below the horizontal, so a
    vertical that reads up as positive has -90. `gain` is counts per m/s, or per m/s² for an
    `accelerometer`.

    A geophone's gain holds well above its `natural_frequency` in Hz, and its `damping` is a
    fraction of critical, 0.7 unless given. Any other response has `poles` and `zeros` in rad/s,
    and its gain holds at `gain_frequency` in Hz. With neither, the response is flat.
    """

    code: str
    azimuth: float
    dip: float
    gain: float | None = None
    natural_frequency: float | None = None
    damping: float | None = None
    accelerometer: bool = False
    poles: tuple[complex, ...] = ()
    zeros: tuple[complex, ...] = ()
    gain_frequency: float | None = None

    def __post_init__(self) -> None:
        require(str, "text", code=self.code)
        require_numbers(azimuth=self.azimuth, dip=self.dip)
        require_numbers(True, gain=self.gain)
        if not (math.isfinite(self.azimuth) and -90 <= self.dip <= 90):
            raise InputError(f"the dip of a channel lies between -90 and 90, not at {self.dip:g}")
        if self.gain is not None and not (math.isfinite(self.gain) and self.gain):
            raise InputError("the gain of a channel cannot be zero")
        self._check_geophone()
        self._check_roots()

    def _check_geophone(self) -> None:
        frequency, damping = self.natural_frequency, self.damping
        require_numbers(True, natural_frequency=frequency, damping=damping)
        if frequency is not None and not 0 < frequency < math.inf:
            raise InputError(f"a natural frequency must be above zero, not {frequency:g}")
        if damping is not None and not 0 < damping <= MOST_DAMPING:
            raise InputError(f"damping is a fraction of critical, such as 0.7, not {damping:g}")
        if damping is not None and frequency is None:
            raise InputError("a damping needs a natural frequency")

    def _check_roots(self) -> None:
        for key in ("poles", "zeros"):
            roots: tuple[Any, ...] = tuple_of(Number, key, getattr(self, key))
            object.__setattr__(self, key, tuple(map(complex, roots)))
            if len(roots) > _MOST_ROOTS or not all(map(cmath.isfinite, roots)):
                raise InputError(f"{key} must be finite, and at most {_MOST_ROOTS}")
        require_numbers(True, gain_frequency=self.gain_frequency)
        if self.gain_frequency is not None and not 0 <= self.gain_frequency < math.inf:
            raise InputError("the frequency of a gain cannot be negative")
        if self.poles or self.zeros:
            if self.natural_frequency is not None:
                raise InputError("give a natural frequency, or poles and zeros, but not both")
            if self.gain_frequency is None:
                raise InputError("poles and zeros need the frequency at which the gain holds")
            if 2j * math.pi * self.gain_frequency in (*self.poles, *self.zeros):
                raise InputError(
                    f"these poles and zeros have no gain at {self.gain_frequency:g} Hz"
                )

    @property
    def axis(self) -> Point:
        return unit_vector(self.azimuth, self.dip)


# Metres, for sensors that all stand at one point.
_NOMINAL_SIZE = 1000.0
_ASSUMED = {"E": (90.0, 0.0), "N": (0.0, 0.0), "Z": (0.0, -90.0)}


@dataclass(frozen=True)
class Sensor:
    """A geophone at one place, in metres, from the instant `start` up to `end`.

    Those take what `parse_instant` does. `components` is 1, 3, or None when not known. `phases`
    are those that can be read there, which only error maps heed. Sensors with one `recorder`
    share a clock.
    """

    name: str
    east: float
    north: float
    up: float
    components: int | None = None
    start: int | None = None
    end: int | None = None
    channels: tuple[Channel, ...] = ()
    phases: str = "PS"
    recorder: str = ""

    if TYPE_CHECKING:

        def __init__(
            self,
            name: str,
            east: float,
            north: float,
            up: float,
            components: int | None = None,
            start: "Instant | None" = None,
            end: "Instant | None" = None,
            channels: Iterable[Channel] = (),
            phases: str = "PS",
            recorder: str = "",
        ) -> None: ...

    def __post_init__(self) -> None:
        require(str, "text", name=self.name, recorder=self.recorder)
        require_numbers(east=self.east, north=self.north, up=self.up)
        for key in ("start", "end"):
            if (given := getattr(self, key)) is not None:
                object.__setattr__(self, key, instant := parse_instant(given))
                warn_of_seconds(self.name, [instant], within=1)
        object.__setattr__(self, "channels", tuple_of(Channel, "channels", self.channels))
        if not all(map(math.isfinite, self.position)):
            raise InputError(f"the position of {self.name} must be three numbers")
        if self.components not in (None, 1, 3):
            raise InputError(f"a sensor has 1 or 3 components, not {self.components}")
        if self.phases not in ("P", "S", "PS"):
            raise InputError(f"the phases of a sensor are P, S or PS, not '{self.phases}'")
        if self.start is not None and self.end is not None and self.end <= self.start:
            raise InputError(f"the service of {self.name} ends before it starts")

    @property
    def position(self) -> Point:
        """East, north and up in metres."""
        return self.east, self.north, self.up

    @property
    def triaxial(self) -> bool:
        """Whether it has three components, and so can give a direction."""
        return self.components == 3 or len(self.channels) >= 3

    def in_service(self, instant: int) -> bool:
        return (self.start is None or self.start <= instant) and (
            self.end is None or instant < self.end
        )

    def channel(self, code: str) -> Channel | None:
        """The orientation of a recorded channel. With none given, its last letter decides."""
        wanted = code.upper()
        if not self.channels:
            angles = _ASSUMED.get(wanted[-1:])
            return Channel(code, *angles) if angles else None
        # A table may say Z where the record says GPZ.
        matches = [each for each in self.channels if wanted.endswith(each.code.upper())]
        return max(matches, key=lambda each: len(each.code), default=None)


class Network:
    """Every sensor of a mine. One that moved appears once for each period.

    It can be iterated and counted, and `in` asks for a sensor by its name.
    """

    def __init__(self, sensors: Iterable[Sensor]) -> None:
        self._sensors = tuple_of(Sensor, "sensors", sensors)
        if not self._sensors:
            raise InputError("A network needs at least one sensor.")
        self._hash = hash(self._sensors)
        self._periods: dict[str, list[Sensor]] = {}
        for sensor in self._sensors:
            self._periods.setdefault(sensor.name, []).append(sensor)
        for name, periods in self._periods.items():
            periods.sort(key=lambda each: -math.inf if each.start is None else each.start)
            for earlier, later in pairwise(periods):
                if earlier.end is None or later.start is None or later.start < earlier.end:
                    raise InputError(f"{name} is listed twice for the same dates")

    @cached_property
    def size(self) -> float:
        """The array's greatest extent along an axis, in metres. All lengths follow from it."""
        axes = zip(*(sensor.position for sensor in self._sensors), strict=True)
        return float(max(max(axis) - min(axis) for axis in axes)) or _NOMINAL_SIZE

    @cached_property
    def recorders(self) -> tuple[str, ...]:
        """The one with most sensors is first, and its clock gives the origin time."""
        named = dict.fromkeys((sensor.name, sensor.recorder) for sensor in self._sensors)
        return tuple(name for name, _ in Counter(name for _, name in named).most_common())

    def __iter__(self) -> Iterator[Sensor]:
        return iter(self._sensors)

    def __len__(self) -> int:
        return len(self._sensors)

    def __contains__(self, name: object) -> bool:
        return name in self._periods

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Network) and self._sensors == other._sensors

    def __hash__(self) -> int:
        return self._hash

    def at(self, name: str, instant: "Instant | None") -> Sensor | None:
        """The sensor as it stood then. With no instant, only one that never moved is certain."""
        periods = self._periods.get(name, ())
        if instant is None:
            return periods[0] if len(periods) == 1 else None
        instant = instant if type(instant) is int else parse_instant(instant)
        for sensor in periods:
            if sensor.in_service(instant):
                return sensor
        return None

    def in_service(self, instant: "Instant | None") -> list[Sensor]:
        """The sensors that stood then. With no instant, every period of each."""
        instant = None if instant is None else parse_instant(instant)
        return [each for each in self._sensors if instant is None or each.in_service(instant)]

    def why_absent(self, name: str, instant: int | None) -> str:
        """The reason that `at` found nothing."""
        if name not in self:
            return f"{name} is not in the sensor table"
        if instant is None:
            return f"{name} has moved, and the event has no time"
        return f"{name} was out of service at that time"
