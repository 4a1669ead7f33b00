"""A table of layers, given by their tops, their bases or their thicknesses."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from hypomine._wording import first_few
from hypomine.errors import AmbiguousError, InputError
from hypomine.io.common import limits
from hypomine.io.common.conventions import Conventions
from hypomine.io.common.text import faults_at
from hypomine.io.models.checks import check_layers
from hypomine.io.models.columns import VELOCITIES, Velocities, file_named, name_unread
from hypomine.io.models.surfaces import read_surface
from hypomine.io.tables.headings import ANGLE, LENGTH, Column, column_option
from hypomine.io.tables.positions import datum_for
from hypomine.io.tables.sheets import Sheet
from hypomine.io.tables.table import Row, Table
from hypomine.velocity.layered import Layer, LayeredModel
from hypomine.velocity.surface import Surface


def _length(name: str, headings: str, vaguer: str = "") -> Column:
    return Column(name, tuple(headings.split()), False, LENGTH, (tuple(vaguer.split()),), "layers")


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
_PER_SECOND = "1_s", "s_1", "s", "per_s", "m_s_m", "m_s_per_m", "km_s_km", "km_s_per_km", "ft_s_ft"
_GRADIENT = dict.fromkeys(_PER_SECOND, 1.0) | {"m_s_km": 1e-3, "m_s_per_km": 1e-3, "km_s_m": 1e3}
_COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_AZIMUTHS = {name: 22.5 * k for k, name in enumerate(_COMPASS.split())}
_MODEL = (
    *LEVELS,
    *VELOCITIES,
    Column("name", ("name", "layer_name"), False, {}, (("lithology",), ("rock",), ("layer",))),
    Column("anisotropy", required=False),
    Column("gradient", ("gradient", "vp_gradient", "vp_grad"), False, _GRADIENT),
    Column("dip", ("dip", "dip_angle"), False, ANGLE),
    Column("dip_direction", ("dip_direction", "dip_dir", "dip_azimuth"), False, ANGLE),
    Column("at_east", ("at_east", "at_easting"), False, LENGTH, (("east", "easting"),)),
    Column("at_north", ("at_north", "at_northing"), False, LENGTH, (("north", "northing"),)),
    Column("surface", ("surface", "surface_file", "top_surface"), False),
)


def read_layers(path: Path, conventions: Conventions, sheets: Sequence[Sheet]) -> LayeredModel:
    """From the top down."""
    table = Table(path, _MODEL, conventions, sheets=sheets)
    tops, velocities, planes = _Tops(table), Velocities(table), _Planes(table)
    name_unread(table)
    layers: list[Layer] = []
    notes: list[str] = []

    def add(row: Row) -> None:
        if len(layers) >= limits.LAYERS:
            raise InputError(f"the limit is {limits.LAYERS} layers")
        if row.blank("surface"):
            top, surface, plane = tops.of(row), None, planes.of(row)
        else:
            surface, told = read_surface(file_named(table, row, "surface"), conventions)
            top, plane = tops.of_surface(row, surface), {}
            notes.extend(told)
            if row.optional_number("dip"):
                table.warn(f"row {row.line} has a surface, so its dip is not read.")
        anisotropy = row.optional_number("anisotropy")
        layer = Layer(
            top,
            *velocities.of(row),
            row.optional_text("name"),
            1.0 if anisotropy is None else anisotropy,
            gradient=row.optional_number("gradient") or 0.0,
            surface=surface,
            **plane,
        )
        # Sorting would hide a table of depths, which would turn the mine upside down.
        if layers and not (surface or layers[-1].surface):
            place = next(((x.at_east, x.at_north) for x in (*layers, layer) if x.dip), (0, 0))
            if layer.top_at(place) >= layers[-1].top_at(place):
                raise AmbiguousError(
                    f"top is {layer.top:g}, which is not below the row above. {tops.advice()}",
                    "columns",
                )
        layers.append(layer)

    table.convert(add)
    with faults_at(path):
        model = LayeredModel(tuple(layers))
        conventions.warn([*notes, *(f"{path.name}: {note}" for note in check_layers(model))])
    return model


class _Planes:
    """Gives each row's dip, and the place at which its top holds. One row may give that for all."""

    def __init__(self, table: Table) -> None:
        places = set(table.sample(lambda row: (row.number("at_east"), row.number("at_north"))))
        self._usual = None if len(places) > 1 else next(iter(places), (0.0, 0.0))
        if not any(table.sample(lambda row: row.number("dip"))):
            if any(table.sample(lambda row: row.given("dip_direction"))):
                table.warn("no layer has a dip, so they are level.")
            return
        if not places:
            table.warn("without at_east and at_north, each top is that at east 0, north 0.")
        blank = table.sample(lambda row: row.line * (row.blank("dip") and row.blank("surface")))
        if lines := [line for line in blank[1:] if line]:
            table.warn(f"a top without a dip is level: see row {first_few(lines)}.")

    def of(self, row: Row) -> dict[str, float]:
        if not (dip := row.optional_number("dip")):
            return {}
        if row.blank("dip_direction"):
            raise InputError("a dip needs a dip_direction: the azimuth toward which it descends")
        if (azimuth := _AZIMUTHS.get(row.raw("dip_direction").upper())) is None:
            azimuth = row.number("dip_direction")
        if abs(azimuth) > 360:
            raise InputError(f"dip_direction is {azimuth:g}°, but must be from 0 to 360")
        if self._usual and row.blank("at_east") and row.blank("at_north"):
            east, north = self._usual
        else:
            east, north = row.number("at_east"), row.number("at_north")
        return {"dip": dip, "dip_direction": azimuth, "at_east": east, "at_north": north}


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

    def of_surface(self, row: Row, surface: Surface) -> float:
        """Its mean elevation. A top that is given beside it only serves to check it."""
        if self._name not in ("", "top", "depth"):
            raise InputError(f"a surface is a top, so give the other layers' too, not {self._name}")
        ups, self._next = surface.points[:, 2], None
        if not row.blank(self._name):
            low, high, top = ups.min(), ups.max(), self.of(row)
            if not low - (reach := max(high - low, 1.0)) <= top <= high + reach:
                self._table.warn(
                    f"row {row.line} has its top at {top:g} m, but its surface lies from {low:g} "
                    f"to {high:g} m. The surface holds."
                )
        return round(float(ups.mean()), 6)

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
