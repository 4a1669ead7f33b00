"""A position in a table: on the grid, on the mine's own axes, in degrees, or as a depth."""

from hypomine.errors import AmbiguousError, InputError
from hypomine.io.tables.headings import ANGLE, LENGTH, Column
from hypomine.io.tables.table import Row, Table
from hypomine.mine.grid import Axes, Point

_DEGREES = {unit: factor for unit, factor in ANGLE.items() if factor == 1} | {"n": 1.0, "e": 1.0}
POSITION = (
    Column(
        "east",
        ("east", "easting", "x", "x_coord", "x_coordinate", "e", "location_x"),
        False,
        LENGTH,
    ),
    Column(
        "north",
        ("north", "northing", "y", "y_coord", "y_coordinate", "n", "location_y"),
        False,
        LENGTH,
    ),
    Column(
        "up",
        (
            "up",
            "elevation",
            "elev",
            "z",
            "z_coord",
            "z_coordinate",
            "altitude",
            "rl",
            "height",
            "u",
            "location_z",
        ),
        False,
        LENGTH,
    ),
    Column("depth", required=False, units=LENGTH),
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
                raise AmbiguousError(
                    f"{table.path} is in latitude and longitude. Name the mine's grid with "
                    "--projection, such as EPSG:2180, or LAT,LON for a local one.",
                    "projection",
                )
            self._projection, self._names[:2] = conventions.projection, ["latitude", "longitude"]
        if "up" not in found:
            self._datum = datum_for(table, "depth")
        elif "depth" in found:
            table.warn(
                f"the elevation is taken from '{found['up'].heading}', and depth is not read."
            )
        for column in POSITION:
            if column.name not in self._names:
                table.ignore(column.name)
        self._axes = None if (axes := _axes_of(table, self._names)) == Axes() else axes

    def blank(self, row: Row) -> bool:
        return all(map(row.blank, self._names))

    def of(self, row: Row) -> Point:
        x, y, z = map(row.number, self._names)
        if self._projection:
            x, y = self._projection.to_grid(x, y)
        east, north, up = self._axes.from_mine((x, y, z)) if self._axes else (x, y, z)
        return east, north, up if self._datum is None else self._datum - z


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
