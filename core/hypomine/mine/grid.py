"""The mine's grid: its axes, boxes in it, and directions as azimuth and dip."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass

from hypomine._kinds import require, require_numbers
from hypomine.errors import InputError

Point = tuple[float, float, float]

_SENSES = {
    "east": (0, 1.0),
    "west": (0, -1.0),
    "north": (1, 1.0),
    "south": (1, -1.0),
    "up": (2, 1.0),
    "down": (2, -1.0),
}


@dataclass(frozen=True)
class Axes:
    """Which way the mine's x, y and z point: east or west, north or south, and up or down."""

    x: str = "east"
    y: str = "north"
    z: str = "up"

    def __post_init__(self) -> None:
        require(str, "text", **vars(self))
        if sorted(_SENSES.get(name, (-1,))[0] for name in self.names) != [0, 1, 2]:
            raise InputError(
                f"The axes '{self}' must name east or west, north or south, and up or down, "
                "once each."
            )

    def __str__(self) -> str:
        return ",".join(self.names)

    @classmethod
    def parse(cls, text: str) -> "Axes":
        """From text such as "north,east,down"."""
        names = [name.strip().lower() for name in str(text).split(",")]
        if len(names) != 3:
            raise InputError(f"The axes '{text}' must be three words, such as north,east,down.")
        return cls(*names)

    @property
    def names(self) -> tuple[str, str, str]:
        return self.x, self.y, self.z

    @property
    def senses(self) -> list[tuple[int, float]]:
        """For x, y and z: which of east, north, up it runs along, and with what sign."""
        return [_SENSES[name] for name in self.names]

    def from_mine(self, xyz: Sequence[float]) -> Point:
        point = [0.0, 0.0, 0.0]
        for (axis, sign), value in zip(self.senses, xyz, strict=True):
            point[axis] = sign * value
        return point[0], point[1], point[2]

    def to_mine(self, point: Sequence[float]) -> Point:
        x, y, z = (sign * point[axis] for axis, sign in self.senses)
        return x, y, z

    @property
    def labels(self) -> tuple[str, str, str]:
        if self == Axes():
            return "East", "North", "Up"
        return f"x ({self.x})", f"y ({self.y})", f"z ({self.z})"


@dataclass(frozen=True)
class Volume:
    """A box in the mine's grid, in metres. `up` is elevation."""

    east_min: float
    east_max: float
    north_min: float
    north_max: float
    up_min: float
    up_max: float

    def __post_init__(self) -> None:
        require_numbers(**vars(self))
        limits = astuple(self)
        for name, low, high in zip(("east", "north", "up"), limits[::2], limits[1::2], strict=True):
            if not (math.isfinite(low) and math.isfinite(high) and low < high):
                raise InputError(
                    f"The volume's {name} runs from {low:g} to {high:g}: give the lower first."
                )

    @property
    def low(self) -> Point:
        return self.east_min, self.north_min, self.up_min

    @property
    def high(self) -> Point:
        return self.east_max, self.north_max, self.up_max


def rounded_box(low: Sequence[float], high: Sequence[float], size: float) -> Volume:
    """Widened to round numbers: whole metres, for an array whose `size` is 1 to 10 km."""
    unit = 10.0 ** (math.floor(math.log10(size) + 1e-9) - 3)
    ends = [
        (math.floor(a / unit + 1e-6), math.ceil(b / unit - 1e-6))
        for a, b in zip(low, high, strict=True)
    ]
    return Volume(*(round(end * unit, 12) for pair in ends for end in pair))


def unit_vector(azimuth: float, dip: float) -> Point:
    """East, north and up parts of a direction. Dip is positive below the horizontal."""
    azimuth, dip = math.radians(azimuth), math.radians(dip)
    return math.cos(dip) * math.sin(azimuth), math.cos(dip) * math.cos(azimuth), -math.sin(dip)


def azimuth_and_dip(east: float, north: float, up: float) -> tuple[float, float]:
    azimuth = math.degrees(math.atan2(east, north)) % 360.0
    return azimuth, math.degrees(math.atan2(-up, math.hypot(east, north)))
