"""Between latitude and longitude, and the mine's east and north."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple, Self

from hypomine._kinds import require, require_numbers
from hypomine.errors import InputError

_DEGREES = r"([+-]?\d+(?:\.\d*)?)"
_CENTRE = re.compile(rf"{_DEGREES}\s*[,\s]\s*{_DEGREES}", re.ASCII)
# Half the step along a meridian that finds true north, in degrees.
_STEP = 1e-4
# With longitude first, and its polar radius in metres.
_WGS84, _POLE = "OGC:CRS84", 6_356_752.314


@dataclass(frozen=True)
class Projection:
    """What ties the mine's grid, in metres, to latitude and longitude, in degrees.

    `text` is "LAT,LON" for a local grid, or any projected system as an EPSG code, PROJ or WKT.

    A local grid is a transverse Mercator on WGS 84, with its zero and true scale at that point.
    Degrees are on WGS 84, and are shifted to the system's own datum. Metres run east and north,
    whatever the system's own unit and order of axes.
    """

    text: str

    def __post_init__(self) -> None:
        require(str, "text", projection=self.text)
        object.__setattr__(self, "text", self.text.strip())
        if centre := self.centre:
            check_degrees(*centre)

    @classmethod
    def parse(cls, text: str) -> Self:
        """As the constructor, but refuses at once what is no map grid."""
        projection = cls(text)
        _grid(projection.text)
        return projection

    @classmethod
    def around(cls, places: Sequence[tuple[float, float]]) -> Self:
        """Centred among latitudes and longitudes, which may straddle the date line."""
        turns = [math.radians(longitude) for _, longitude in places]
        longitude = math.atan2(sum(map(math.sin, turns)), sum(map(math.cos, turns)))
        latitude = sum(latitude for latitude, _ in places) / len(places)
        return cls(f"{latitude:.4f},{math.degrees(longitude):.4f}")

    def __str__(self) -> str:
        return self.text

    @property
    def centre(self) -> tuple[float, float] | None:
        match = _CENTRE.fullmatch(self.text)
        return (float(match[1]), float(match[2])) if match else None

    @property
    def name(self) -> str:
        return f"local grid at {self.text}" if self.centre else _grid(self.text).name

    def to_grid(self, latitude: float, longitude: float) -> tuple[float, float]:
        """East and north in metres, from degrees."""
        require_numbers(latitude=latitude, longitude=longitude)
        check_degrees(latitude, longitude)
        grid = _grid(self.text)
        xy = grid.transformer.transform(longitude, latitude)
        if not all(map(math.isfinite, xy)):
            raise InputError(f"{latitude:g}, {longitude:g} is beyond the reach of the {self.name}")
        return xy[grid.east] * grid.to_east, xy[1 - grid.east] * grid.to_north

    def to_degrees(self, east: float, north: float) -> tuple[float, float]:
        """Latitude and longitude in degrees, from metres."""
        require_numbers(east=east, north=north)
        grid = _grid(self.text)
        xy = (east / grid.to_east, north / grid.to_north)[:: -1 if grid.east else 1]
        longitude, latitude = grid.transformer.transform(*xy, direction="INVERSE")
        if grid.shifted and math.isfinite(latitude + longitude):
            # A shift that ignores height does not quite undo itself.
            back = grid.transformer.transform(longitude, latitude)
            aim = (2 * wanted - got for wanted, got in zip(xy, back, strict=True))
            longitude, latitude = grid.transformer.transform(*aim, direction="INVERSE")
        if not math.isfinite(latitude + longitude):
            raise InputError(f"East {east:g}, north {north:g} is beyond the {self.name}.")
        return latitude, longitude

    def convergence(self, east: float, north: float) -> float:
        """Degrees clockwise from true north to grid north: add it to a grid azimuth."""
        latitude, longitude = self.to_degrees(east, north)
        e0, n0 = self.to_grid(max(latitude - _STEP, -90), longitude)
        e1, n1 = self.to_grid(min(latitude + _STEP, 90), longitude)
        return -math.degrees(math.atan2(e1 - e0, n1 - n0))


def datum_notes(projection: Projection | None) -> list[str]:
    """What to say wherever degrees are read or written with this projection."""
    if projection is None or projection.centre or not _grid(projection.text).untied:
        return []
    return [
        f"No shift is known from WGS 84 to the datum of {projection.name}, so none is made, and "
        "degrees may be out by hundreds of metres. An EPSG code or +towgs84 gives one."
    ]


def check_degrees(latitude: float, longitude: float) -> None:
    if not -90 <= latitude <= 90:
        raise InputError(f"a latitude lies between -90 and 90, not at {latitude:g}")
    if not -180 <= longitude <= 360:
        raise InputError(f"a longitude lies between -180 and 360, not at {longitude:g}")


class _Grid(NamedTuple):
    """`east` says which of the transformer's two values runs east or west.

    A datum on another ellipsoid than WGS 84 is `shifted`, or else `untied` for want of a shift.
    """

    name: str
    transformer: Any
    east: int
    to_east: float
    to_north: float
    shifted: bool
    untied: bool


@lru_cache(maxsize=16)
def _grid(text: str) -> _Grid:
    from pyproj import CRS, Transformer  # slow to import, and seldom needed
    from pyproj.exceptions import ProjError

    shown = text if len(text) <= 60 else f"{text[:57]}..."
    if match := _CENTRE.fullmatch(text):
        text = f"+proj=tmerc +lat_0={match[1]} +lon_0={match[2]} +k=1 +datum=WGS84"
    try:
        # A bound system carries its own shift, so the transformer gets it whole.
        crs = whole = CRS(text)
        while crs.is_compound or crs.is_bound:
            whole = crs.sub_crs_list[0] if crs.is_compound else whole
            crs = crs.sub_crs_list[0] if crs.is_compound else crs.source_crs or CRS("")
        if not crs.is_projected or crs.datum is None:
            raise InputError(
                f"'{shown}' is no map grid. Give a projected system, or LAT,LON for a local grid."
            )
        try:
            transformer, tied = Transformer.from_crs(_WGS84, whole, allow_ballpark=False), True
        except ProjError:
            transformer, tied = Transformer.from_crs(_WGS84, whole), False
    except ProjError:
        raise InputError(
            f"The projection '{shown}' is not LAT,LON, a known EPSG code, a PROJ string or WKT."
        ) from None
    axes = crs.axis_info[:2]
    ways = [axis.direction for axis in axes]
    if ways[0] == ways[1]:
        # Round a pole both axes are said to run north, or south.
        ways = ["north", "east"] if axes[0].name.lower() == "northing" else ["east", "north"]
    east = int(ways[0] in ("north", "south"))
    factors = [
        axis.unit_conversion_factor * (-1 if way in ("west", "south") else 1)
        for axis, way in zip(axes, ways, strict=True)
    ]
    name = shown if crs.name == "unknown" else crs.name
    other = crs.ellipsoid is not None and abs(crs.ellipsoid.semi_minor_metre - _POLE) > 0.01
    scales = factors[east], factors[1 - east]
    return _Grid(name, transformer, east, *scales, other and tied, other and not tied)
