"""What the tables of layers, grids and voids share: velocities, and cells that name files."""

import math
import os
from pathlib import Path

from hypomine.errors import AmbiguousError, InputError
from hypomine.io.common.conventions import UNREAD, heading_key
from hypomine.io.tables.headings import VELOCITY, Column
from hypomine.io.tables.table import Row, Table
from hypomine.velocity.layered import FASTEST, SLOWEST


def _velocity_of(wave: str) -> Column:
    words = "v{} {}_velocity velocity_{} {}_speed {}_wave_velocity {}_vel"
    return Column(f"v{wave}", tuple(words.replace("{}", wave).split()), wave == "p", VELOCITY)


VELOCITIES = (
    _velocity_of("p"),
    _velocity_of("s"),
    Column("vp/vs", ("vp_vs", "vp_vs_ratio", "vp_to_vs"), False),
    Column("poisson", ("poisson", "poisson_ratio", "poissons_ratio"), False),
)


class Velocities:
    """Reads vp and vs from the rows of one table. A vs of 0 is none."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._shear = next((x for x in ("vs", "vp/vs", "poisson") if x in table.found), "vs")
        for name in {"vp/vs", "poisson"} - {self._shear}:
            table.ignore(name)

    def of(self, row: Row) -> tuple[float, float | None]:
        vp = self._velocity(row, "vp")
        vs = None if row.blank(self._shear) else self._shear_velocity(row, vp)
        for name, velocity in (("vp", vp), ("vs", vs)):
            if velocity is not None and not SLOWEST <= velocity <= FASTEST:
                raise InputError(f"{name} is {velocity:g} m/s, which is no velocity of rock")
        if vs is not None and vs >= vp:
            raise InputError(f"vs ({vs:g} m/s) must be below vp ({vp:g} m/s)")
        return vp, vs

    def _shear_velocity(self, row: Row, vp: float) -> float | None:
        if (name := self._shear) == "vs":
            return self._velocity(row, name) or None
        value = row.number(name)
        if not (0 <= value < 0.5 if name == "poisson" else value > 1):
            raise InputError(f"{name} is {value:g}, which no rock has")
        return vp / (math.sqrt((2 - 2 * value) / (1 - 2 * value)) if name == "poisson" else value)

    def _velocity(self, row: Row, name: str) -> float:
        """One that no rock has, but would in the other usual unit, is questioned."""
        table, velocity = self._table, row.number(name)
        if not velocity or SLOWEST <= velocity <= FASTEST:
            return velocity
        written, unit = velocity / table.factors[name], table.units[name].replace("_", "/") or "m/s"
        for other, factor in (("m/s", 1), ("km/s", 1e3)):
            if SLOWEST <= written * factor <= FASTEST:
                raise AmbiguousError(
                    f"{name} is {written:g} {unit}, which is no velocity of rock. If the values "
                    f"are in {other}, mend the heading or give --unit velocity={other}",
                    "units",
                )
        return velocity


def name_unread(table: Table) -> None:
    """A column that was passed over may have been meant to change the travel times."""
    known = {heading_key(x) for meaning, x in table.conventions.given() if meaning == UNREAD}
    rest = (x for k, x in enumerate(table.header) if k not in table.places.values())
    if unread := [f"'{' '.join(x.split())}'" for x in rest if heading_key(x) not in {"", *known}]:
        table.warn(f"the model takes nothing from {', '.join(unread)}.")


def file_named(table: Table, row: Row, name: str) -> Path:
    """Relative to the table, which may have been written on Windows."""
    path = table.path.parent / (row.prose(name) or row.text(name)).replace("\\", "/")
    if not os.path.exists(path) and os.path.isdir(path.parent):
        alike = [x for x in path.parent.iterdir() if x.name.casefold() == path.name.casefold()]
        return alike[0] if len(alike) == 1 else path
    return path
