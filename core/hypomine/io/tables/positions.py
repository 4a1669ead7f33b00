"""A position in a table: on the grid, on the mine's own axes, in degrees, or as a depth."""

import math

from hypomine.errors import AmbiguousError, InputError
from hypomine.io.common.conventions import UNREAD
from hypomine.io.common.geography import grid_needed, metres_per_degree
from hypomine.io.tables.headings import ANGLE, LENGTH, Column, column_option
from hypomine.io.tables.table import Row, Table
from hypomine.mine.grid import Axes, Point


def _axis(name: str, letter: str, words: str, vaguer: str) -> Column:
    lettered = letter, f"{letter}_coord", f"{letter}_coordinate", f"location_{letter}"
    return Column(name, (name, *words.split(), *lettered), False, LENGTH, (tuple(vaguer.split()),))


_DEGREES = {unit: factor for unit, factor in ANGLE.items() if factor == 1} | {"n": 1.0, "e": 1.0}
_BACKWARD = ("west", "westing", "south", "southing", "down")
_COLLARS = tuple(
    f"{place}_{height}"
    for place in ("collar", "surface", "ground", "wellhead")
    for height in ("elevation", "elev", "z", "rl", "level", "height")
)
POSITION = (
    _axis("east", "x", "easting west westing", "e"),
    _axis("north", "y", "northing south southing", "n"),
    _axis("up", "z", "elevation elev altitude rl down", "height u"),
    Column("depth", ("depth", "sensor_depth", "depth_below_collar"), False, LENGTH),
    Column("collar", (*_COLLARS, "z_collar", "elevation_collar"), False, LENGTH),
    Column("latitude", ("latitude", "lat"), False, _DEGREES),
    Column("longitude", ("longitude", "lon", "long"), False, _DEGREES),
)
POSITION_CHOICES = (("east", "longitude"), ("north", "latitude"), ("up", "depth"))


def datum_for(table: Table, heading: str) -> float:
    if (datum := table.conventions.datum) is None:
        raise AmbiguousError(
            f"{table.path} gives a {heading}, but not what it is measured from. Give that "
            "elevation with --datum, such as --datum 0.",
            "datum",
        )
    return datum


class Positions:
    """Reads the positions of one table's rows. The grid wins over degrees, and up over depth."""

    def __init__(self, table: Table) -> None:
        found, conventions = table.found, table.conventions
        self._projection, self._datum = None, None
        self._names = ["east", "north", "up" if "up" in found else "depth"]
        if not ("east" in found and "north" in found):
            if not ("latitude" in found and "longitude" in found):
                raise InputError(
                    f"{table.path} has half a position in metres, and half in degrees."
                )
            if conventions.projection is None:
                raise grid_needed(table.path)
            self._projection, self._names[:2] = conventions.projection, ["latitude", "longitude"]
        else:
            _compare_with_degrees(table)
        self._collared = "up" not in found and "collar" in found
        if "up" not in found:
            self._datum = 0.0 if self._collared else datum_for(table, "depth")
        elif "depth" in found:
            table.warn(
                f"the elevation is taken from '{found['up'].heading}', and depth is not read."
            )
        for column in POSITION:
            if column.name not in (*self._names, "collar" * self._collared):
                table.ignore(column.name)
        self._axes = None if (axes := _axes_of(table, self._names)) == Axes() else axes
        if "up" in found and found["up"].heading == "down":
            self._datum = conventions.datum or 0.0
        self._signs = [-1 if found[name].heading in _BACKWARD else 1 for name in self._names[:2]]
        for name, way in zip(self._names, axes.names, strict=True):
            if name in ("east", "north", "up"):
                own = found[name].heading
                table.describe(name, own if own in _BACKWARD else way)

    def blank(self, row: Row) -> bool:
        return all(map(row.blank, self._names))

    def of(self, row: Row) -> Point:
        x, y, z = map(row.number, self._names)
        if self._projection:
            x, y = self._projection.to_grid(x, y)
        x, y = x * self._signs[0], y * self._signs[1]
        east, north, up = self._axes.from_mine((x, y, z)) if self._axes else (x, y, z)
        if self._collared:
            return east, north, row.number("collar") - z
        return east, north, up if self._datum is None else self._datum - z


def _compare_with_degrees(table: Table) -> None:
    """Pickers write x and y in kilometres beside degrees, and do not say so."""
    names = ("east", "north", "latitude", "longitude")
    if not all(name in table.found for name in names):
        return
    rows = table.sample(lambda row: [row.number(name) for name in names])
    if not rows:
        return
    x, y, latitude, longitude = (max(each) - min(each) for each in zip(*rows, strict=True))
    along, across = metres_per_degree(rows[0][2])
    grid, globe = math.hypot(x, y), math.hypot(latitude * along, longitude * across)
    # Degrees are often rounded, to 100 m or worse, so only far too small a grid is questioned.
    if globe > 100 * grid and longitude < 180:
        doubted = [table.found[name].place for name in names[:2]]
        if "up" in table.found and table.found["up"].rivals:
            heights = (table.found["up"].place, *table.found["up"].rivals)
            doubted += [k for k in heights if table.header[k].strip()[:1] in "zZ"]
        options = " ".join(column_option(UNREAD, table.header[k]) for k in doubted)
        raise table.question(
            f"'{table.heading('east')}' and '{table.heading('north')}' span {grid:.3g} m, but "
            f"latitude and longitude span {globe:.0f} m. To use the degrees, give {options}"
        )


def _axes_of(table: Table, names: list[str]) -> Axes:
    """The mine's axes apply to x, y, z headings only: a column headed east means east."""
    axes, plain = table.conventions.axes, Axes()
    lettered = [table.found[name].heading.removeprefix("location_")[0] in "xyz" for name in names]
    if all(lettered) or axes == plain:
        return axes
    if axes.z in ("up", "down") and lettered[0] == lettered[1]:
        across = axes if lettered[0] else plain
        return Axes(across.x, across.y, axes.z if lettered[2] else "up")
    if any(lettered):
        raise InputError(f"{table.path} mixes x, y, z with other headings, so --axes is ambiguous.")
    return plain
