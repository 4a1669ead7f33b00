"""Layers and voids as rows of text, and back. What cannot be typed is named in a cell."""

from dataclasses import replace
from functools import partial
from typing import TypeVar

from hypomine.errors import InputError
from hypomine.instants import DAY, parse_instant
from hypomine.velocity.grid import VelocityGrid
from hypomine.velocity.layered import Layer, LayeredModel
from hypomine.velocity.surface import Surface
from hypomine.velocity.voids import Mesh, Void
from hypomine_app.setup.mine.rows import Line, lines_in
from hypomine_app.widgets.cells import Heading, Problems, Rows, number_text, parse_number, time_text

_Shape = TypeVar("_Shape", Surface, VelocityGrid, Mesh)

LAYER_HEADINGS = (
    Heading("Top (m)", ("top",), True, "An elevation: negative below the datum"),
    Heading("Vp (m/s)", ("vp", "p"), True, "At the layer's top", 5),
    Heading("Vs (m/s)", ("vs", "s"), True, "May be empty", 5),
    Heading("Name", ("name", "layer")),
    Heading(
        "Anisotropy", ("anisotropy",), True, "Vertical velocity over horizontal. Empty means 1", 4
    ),
    Heading("Dip (°)", ("dip",), True, "Of the layer's top. Empty means level", 4),
    Heading("Dip direction (°)", ("dip_direction",), True, "Downhill, clockwise from north", 4),
    Heading("Gradient (1/s)", ("gradient",), True, "The gain of Vp in m/s for each metre down", 4),
    Heading("At east (m)", ("at_east",), True, "Where a dipping top has its elevation"),
    Heading("At north (m)", ("at_north",), True, "Empty means the middle of the mine"),
    Heading("Surface", (), tip="From a loaded table. It stands in for the top and the dip"),
    Heading("3D grid", (), tip="From a loaded table. It scales the velocities of all layers"),
)
# The columns that a tick shows, and those that show only when they hold something.
SHAPE_COLUMNS, LOADED_COLUMNS = range(5, 10), range(10, 12)
_SHAPE_FIELDS = "dip", "dip_direction", "gradient", "at_east", "at_north"
_ANISOTROPY, (_SURFACE, _GRID) = 4, LOADED_COLUMNS
VOID_HEADINGS = (
    Heading("Void", ("name", "void")),
    Heading("Start (UTC)", ("start",), tip="Year first. Empty means always"),
    Heading("End (UTC)", ("end",), tip="A date without a time includes that day"),
    Heading("Fill Vp (m/s)", ("vp",), True, "Empty for an open void", 5),
    Heading("Fill Vs (m/s)", ("vs",), True, "May be empty", 5),
    Heading("Mesh", ()),
)


def _velocity_ratio(cells: list[str]) -> str:
    try:
        return f"{parse_number(cells[1]) / parse_number(cells[2]):.2f}"
    except (InputError, ZeroDivisionError):
        return ""


VELOCITY_RATIO = Heading("Vp/Vs", (), True, "About 1.7 in hard rock"), _velocity_ratio


class ModelRows:
    """It keeps every surface, grid and mesh that it has named, so that undo finds them again.

    `middle` is the east and north at which a top holds, if a dip is typed without a place.
    """

    def __init__(self, model: LayeredModel, middle: tuple[float, float]) -> None:
        self._model, self._middle = model, middle
        self._shapes: dict[str, object] = {}

    def _named(self, shape: Surface | VelocityGrid | Mesh | None) -> str:
        if shape is None:
            return ""
        if isinstance(shape, Surface):
            name = f"{len(shape.points)} points"
        elif isinstance(shape, Mesh):
            name = f"{len(shape.triangles)} triangles, {shape.volume:.0f} m³"
        else:
            name = f"{'×'.join(map(str, shape.p.shape))} nodes"
        text, number = name, 1
        while self._shapes.setdefault(text, shape) != shape:
            text = f"{name} ({(number := number + 1)})"
        return text

    def _shape(self, kind: type[_Shape], text: str) -> _Shape:
        if not isinstance(shape := self._shapes.get(text), kind):
            raise InputError("it cannot be typed: undo this, or load a table")
        return shape

    def layer_rows(self, model: LayeredModel) -> Rows:
        def shape(layer: Layer, name: str) -> str:
            value = getattr(layer, name)
            return number_text(value) if value or (layer.dip and name != "gradient") else ""

        return [
            [
                *map(number_text, (each.top, each.vp, each.vs)),
                each.name,
                number_text(each.anisotropy),
                *(shape(each, name) for name in _SHAPE_FIELDS),
                *map(self._named, (each.surface, model.grid)),
            ]
            for each in model.layers
        ]

    def void_rows(self, voids: tuple[Void, ...]) -> Rows:
        return [
            [
                each.name,
                *map(time_text, (each.start, each.end)),
                *map(number_text, (each.vp, each.vs)),
                self._named(each.mesh),
            ]
            for each in voids
        ]

    def read_voids(self, rows: Rows) -> tuple[dict[int, Void], Problems]:
        problems: Problems = {}
        voids = {}
        for line in lines_in(rows, problems):
            name, _ = line.text(0), line.text(5)
            start, end = (line.optional(column, parse_instant) for column in (1, 2))
            if end is not None and ":" not in line.cells[2]:
                end += DAY
            vp, vs = (line.optional(column, parse_number) for column in (3, 4))
            if vp is not None:
                with line.blaming(3):
                    Layer(0, vp)
            if (mesh := line.optional(5, partial(self._shape, Mesh))) and line.sound:
                with line.blaming(2):
                    Void(name, mesh, start, end)
                    with line.blaming(4):
                        voids[line.row] = Void(name, mesh, start, end, vp, vs)
        return voids, problems

    def _layer(self, line: Line) -> Layer | None:
        top, vp, vs = line.number(0), line.number(1), line.optional(2, parse_number)
        with line.blaming(1):
            Layer(top, vp)
            with line.blaming(2):
                Layer(top, vp, vs)
        fields = {}
        for column, name in enumerate(("anisotropy", *_SHAPE_FIELDS), _ANISOTROPY):
            if (value := line.optional(column, parse_number)) is not None:
                fields[name] = value
                with line.blaming(column):
                    Layer(top, 1000, **{name: value})  # type: ignore[arg-type]
        if fields.get("dip"):
            if not line.cells[6]:
                line.fault(6, "a dip needs its direction")
            fields = dict(zip(("at_east", "at_north"), self._middle, strict=True)) | fields
        surface = line.optional(_SURFACE, partial(self._shape, Surface))
        if not line.sound:
            return None
        return Layer(top, vp, vs, line.cells[3], surface=surface, **fields)

    def read_layers(
        self, rows: Rows, voids: tuple[Void, ...]
    ) -> tuple[LayeredModel | None, list[int], Problems]:
        """The model that the sound rows make, and the numbers of those rows."""
        problems: Problems = {}
        lines, layers, grid = lines_in(rows, problems), dict[int, Layer](), None
        # Whether anisotropy is allowed is known only when the whole model is.
        isotropic: tuple[Layer, ...] = ()
        for line in lines:
            own = line.optional(_GRID, partial(self._shape, VelocityGrid))
            if own and own != (grid := grid or own):
                line.fault(_GRID, "a model has only one grid")
            if layer := self._layer(line):
                try:
                    isotropic = LayeredModel((*isotropic, replace(layer, anisotropy=1.0))).layers
                    layers[line.row] = layer
                except InputError:
                    line.fault(0, "it must be below the row above: tops are elevations, not depths")
        if not lines:
            problems[0, 0] = "a model needs at least one layer"
        if not layers:
            return None, [], problems
        model = replace(self._model, layers=isotropic, grid=grid, voids=voids)
        try:
            model = replace(model, layers=tuple(layers.values()))
        except InputError as error:
            first = next(row for row, layer in layers.items() if layer.anisotropy != 1)
            problems[first, _ANISOTROPY] = str(error).rstrip(".")
        return model, list(layers), problems
