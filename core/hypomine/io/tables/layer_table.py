"""A table of layers, given by their tops, their bases or their thicknesses."""

import math
from itertools import pairwise
from pathlib import Path

from hypomine.errors import AmbiguousError, InputError
from hypomine.io.common import limits
from hypomine.io.common.conventions import Conventions
from hypomine.io.tables.headings import LENGTH, VELOCITY, Column, column_option
from hypomine.io.tables.positions import datum_for
from hypomine.io.tables.table import Row, Table
from hypomine.velocity.layered import FASTEST, SLOWEST, Layer, LayeredModel


def _length(name: str, headings: str, vaguer: str = "") -> Column:
    return Column(name, tuple(headings.split()), False, LENGTH, (tuple(vaguer.split()),), "layers")


def _velocity_of(wave: str) -> Column:
    words = "v{} {}_velocity velocity_{} {}_speed {}_wave_velocity {}_vel"
    return Column(f"v{wave}", tuple(words.replace("{}", wave).split()), wave == "p", VELOCITY)


# In order of preference: the first that a table has places its layers.
LEVELS = (
    _length("top", "top top_elevation layer_top elevation_top", "elevation"),
    _length("depth", "top_depth depth_to_top depth_top depth_from from_depth", "depth from"),
    _length("bottom", "bottom base bottom_elevation base_elevation layer_bottom"),
    _length(
        "bottom_depth",
        "bottom_depth base_depth depth_to_base depth_to_bottom depth_bottom depth_base depth_to",
        "to",
    ),
    _length("thickness", "thickness thick layer_thickness"),
)
_UNMODELLED = {
    "dip": "the layers are taken as level",
    "surface": "the layers are taken as level",
    "gradient": "each layer has one velocity throughout",
}
_MODEL = (
    *LEVELS,
    _velocity_of("p"),
    _velocity_of("s"),
    Column("vp/vs", ("vp_vs", "vp_vs_ratio", "vp_to_vs"), False),
    Column("poisson", ("poisson", "poisson_ratio", "poissons_ratio"), False),
    Column("name", ("name", "layer_name"), False, {}, (("lithology",), ("rock",), ("layer",))),
    Column("anisotropy", required=False),
    Column("dip", ("dip", "dip_deg", "dip_angle"), False),
    Column("surface", required=False),
    Column("gradient", ("gradient", "vp_gradient", "vp_grad", "gradient_1_s"), False),
)


def read_model(path: Path | str, conventions: Conventions | None = None) -> LayeredModel:
    """A table of layers, from the top down."""
    table = Table(Path(path), _MODEL, conventions)
    _warn_of_unmodelled(table)
    tops = _Tops(table)
    shear = next((name for name in ("vs", "vp/vs", "poisson") if name in table.found), "vs")
    for name in {"vp/vs", "poisson"} - {shear}:
        table.ignore(name)
    layers: list[Layer] = []

    def add(row: Row) -> None:
        if len(layers) >= limits.LAYERS:
            raise InputError(f"the limit is {limits.LAYERS} layers")
        top, vp = tops.of(row), _velocity(table, row, "vp")
        anisotropy = row.optional_number("anisotropy")
        vs = None if row.blank(shear) else _shear_velocity(table, row, shear, vp)
        layer = Layer(
            top, vp, vs, row.optional_text("name"), 1.0 if anisotropy is None else anisotropy
        )
        # Sorting would hide a table of depths, which would turn the mine upside down.
        if layers and layer.top >= layers[-1].top:
            raise AmbiguousError(
                f"top is {layer.top:g}, which is not below the row above. {tops.advice()}",
                "columns",
            )
        layers.append(layer)

    table.convert(add)
    return LayeredModel(tuple(layers))


def _warn_of_unmodelled(table: Table) -> None:
    for name, instead in _UNMODELLED.items():
        cells = table.sample(lambda row: "" if row.blank(name) else row.raw(name))  # noqa: B023
        if any(cell.strip("0.,") for cell in cells):
            table.warn(f"'{table.heading(name)}' cannot be modelled, so {instead}.")
        table.ignore(name)


class _Tops:
    """Gives each row's top as an elevation. The rows must be asked for in order."""

    def __init__(self, table: Table) -> None:
        self._table, found = table, table.found
        self._name = name = next((each.name for each in LEVELS if each.name in found), "")
        for other in LEVELS:
            if other.name != name:
                table.ignore(other.name)
        values = table.sample(lambda row: row.number(name))
        rising = len(values) > 1 and all(a < b for a, b in pairwise(values))
        self._down = name in ("depth", "bottom_depth")
        if name == "top" and "bottom" in found and found["top"].heading in ("top", "layer_top"):
            # A base beyond its top shows that both are depths.
            self._down = _beyond(table, "bottom", "top") and (rising or len(values) == 1)
        if name == "depth" and found[name].heading == "depth" and not table.chosen(name):
            based = "bottom" in found or "bottom_depth" in found
            if len(values) > 1 and values[0] > 0 and not based:
                heading = table.heading(name)
                raise table.question(
                    f"'{heading}' does not begin at 0, so it may be of each layer's top or of its "
                    f"base. Say which, with {column_option('depth', heading)} for the top, or "
                    f"{column_option('bottom_depth', heading)}"
                )
        self._next: float | None = table.conventions.datum or 0.0
        if self._down or name in ("bottom", "thickness"):
            what = "thickness" if name == "thickness" else "depth" if self._down else "layer's base"
            self._next = datum_for(table, what)
        self._datum = self._next
        if self._down and name == "top":
            table.describe(name, "depth")

    def of(self, row: Row) -> float:
        name, top = self._name, self._next
        if name in ("top", "depth"):
            return self._elevation(row.number(name))
        if top is None:
            if name:
                raise InputError(f"the layer above has no {name}, which only the last may lack")
            raise AmbiguousError(
                "the header has no column 'top'. Name it with --column top=HEADING, or else "
                "depth, bottom, bottom_depth or thickness",
                "columns",
            )
        if row.blank(name) or row.raw(name).lower() in ("inf", "∞", "halfspace", "half-space"):
            self._next = None
        elif name == "thickness":
            self._next = top - row.number(name)
        else:
            self._next = self._elevation(row.number(name))
        return top

    def _elevation(self, value: float) -> float:
        return self._datum - value if self._down else value

    def advice(self) -> str:
        if self._down or self._name == "thickness":
            return "List the layers from the top down, each with some thickness"
        heading = self._table.heading(self._name)
        option = column_option("depth" if self._name == "top" else "bottom_depth", heading)
        return (
            f"If '{heading}' is a depth, give {option} with --datum. If it is an elevation, list "
            "the layers from the top down"
        )


def _beyond(table: Table, far: str, near: str) -> bool:
    table.places[far] = table.found[far].place
    beyond = table.sample(lambda row: row.number(far) > row.number(near))
    table.ignore(far)
    return bool(beyond) and all(beyond)


def _shear_velocity(table: Table, row: Row, name: str, vp: float) -> float | None:
    if name == "vs":
        return _velocity(table, row, name) or None
    value = row.number(name)
    if not (0 <= value < 0.5 if name == "poisson" else value > 1):
        raise InputError(f"{name} is {value:g}, which no rock has")
    return vp / (math.sqrt((2 - 2 * value) / (1 - 2 * value)) if name == "poisson" else value)


def _velocity(table: Table, row: Row, name: str) -> float:
    """A value that is no velocity of rock, but would be in the other usual unit, is questioned."""
    velocity, unit = row.number(name), table.units[name].replace("_", "/") or "m/s"
    written = velocity / table.factors[name]
    odd = velocity and not SLOWEST <= velocity <= FASTEST
    for other, factor in (("m/s", 1), ("km/s", 1e3)):
        if odd and SLOWEST <= written * factor <= FASTEST:
            raise AmbiguousError(
                f"{name} is {written:g} {unit}, which is no velocity of rock. If the values are in "
                f"{other}, mend the heading or give --unit velocity={other}",
                "units",
            )
    return velocity
