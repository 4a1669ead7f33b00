"""The catalogue and the mine as tables, in CSV or xlsx, as the table reader takes them back."""

import io
import math
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from hypomine.errors import InputError
from hypomine.events.origins import Origin
from hypomine.events.review import Review
from hypomine.instants import format_instant
from hypomine.io.common.catalogue import Catalogue, Frame
from hypomine.io.common.writing import (
    Export,
    inert,
    some,
    spreads_of,
    whole,
    write_lines,
    write_rows,
)
from hypomine.io.common.xml_text import legal
from hypomine.io.tables.response_columns import roots_text
from hypomine.mine.grid import Axes
from hypomine.mine.precision import Precision
from hypomine.mine.sensors import Network, Sensor
from hypomine.source.size import PARAMETERS

Rows = Iterator[list[str]]
_SHEET_ROWS = 1 << 20


class _Number(str):
    """A cell that is a number. Every other is text, even 007."""

    __slots__ = ()


def position_headings(axes: Axes) -> tuple[str, str, str]:
    """The mine's own axes apply only to columns headed x, y and z."""
    return ("east", "north", "up") if axes == Axes() else ("x", "y", "z")


def _numbers(values: Iterable[float | None], shape: str = "") -> list[str]:
    return ["" if value is None else _Number(format(value, shape)) for value in values]


def _time(instant: int | None) -> str:
    return "" if instant is None else format_instant(instant)


def _origins(export: Export) -> Rows:
    catalogue, precision = export.catalogue, export.frame.precision
    errors = ["east_error", "north_error", "up_error", "up_low", "up_high"]
    place = ["east", "north", "up", "time", "method", "rms", *errors, "warnings"]
    sizes = ["energy", "energy_source", "moment", "magnitude"]
    own = [] if export.axes == Axes() else ["mine_x", "mine_y", "mine_z"]
    # A catalogue that was only imported is spared the empty columns.
    reviews = catalogue.reviews.values()
    measured = any(x.rigidity or x.size_note or x.local_magnitude is not None for x in reviews)
    more = [*PARAMETERS[1:], "local_magnitude", "size_note"] * measured
    yield ["event", *place, "status", "type", "panel", "comment", *sizes, *own, *more]
    for name in catalogue.events:
        review = catalogue.reviews.get(name, Review())
        origin = catalogue.origins.get(name)
        xyz = export.axes.to_mine(origin.position) if origin else (None, None, None)
        unplaced = [_time(catalogue.times.get(name)) if key == "time" else "" for key in place]
        yield [
            name,
            *(_origin_cells(origin, precision) if origin else unplaced),
            *_review_cells(review),
            *_numbers(xyz[: len(own)], f"z.{precision.decimals(3)}f"),
            *_numbers((getattr(review, key) for key in more[:-1]), ".6g"),
            *[review.size_note] * measured,
        ]


def _origin_cells(origin: Origin, precision: Precision) -> list[str]:
    spreads = spreads_of(origin) or (None, None, None)
    return [
        *_numbers(origin.position, f".{precision.decimals(3)}f"),
        _time(origin.time),
        origin.method,
        *_numbers([origin.rms], f".{precision.decimals(7)}f"),
        *_numbers([*spreads, *(origin.up_interval or (None, None))], f".{precision.decimals(3)}f"),
        " ".join(origin.warnings),
    ]


def _review_cells(review: Review) -> list[str]:
    energy, moment = _numbers((review.energy, review.moment), ".6g")
    words = review.status, review.kind, review.panel, review.comment
    return [*words, energy, review.energy_source, moment, *_numbers([review.magnitude], ".2f")]


def _picks(export: Export) -> Rows:
    events = export.catalogue.events.values()
    modes = any(pick.automatic for event in events for pick in event.picks)
    yield ["event", "sensor", "phase", "time", "uncertainty", "status", *["mode"] * modes]
    for event in events:
        for pick in event.picks:
            onset = pick.phase, format_instant(pick.time), *_numbers([pick.uncertainty])
            mode = ["automatic" if pick.automatic else "manual"] * modes
            yield [event.name, pick.sensor, *onset, "rejected" if pick.rejected else "", *mode]


def _directions(export: Export) -> Rows:
    events = export.catalogue.events.values()
    flat = any(each.azimuth_only for event in events for each in event.directions)
    fit = ["azimuth", "dip", "uncertainty", "linearity"]
    yield ["event", "sensor", *fit, "status", *["azimuth_only"] * flat]
    for event in events:
        for each in event.directions:
            values = _numbers([each.azimuth, each.dip, each.uncertainty, each.linearity], ".5f")
            flags = ["rejected" * each.rejected, *["yes" * each.azimuth_only] * flat]
            yield [event.name, each.sensor, *values, *flags]


def _sensors(export: Export) -> Rows:
    named = any(sensor.recorder for sensor in export.network)
    rest = "components", "phases", "start", "end", *["recorder"] * named
    yield ["sensor", *position_headings(export.axes), *rest]
    for sensor in export.network:
        shape = f"z.{export.frame.precision.decimals(3)}f"
        place = _numbers(export.axes.to_mine(sensor.position), shape)
        components = _numbers([3 if sensor.triaxial else sensor.components])
        period = _time(sensor.start), _time(sensor.end)
        yield [sensor.name, *place, *components, sensor.phases, *period, *[sensor.recorder] * named]


def _channels(export: Export) -> Rows:
    channels = tuple(each for sensor in export.network for each in sensor.channels)
    geophones = ["natural_frequency", "damping"] * any(x.natural_frequency for x in channels)
    kinds = ["instrument"] * any(x.accelerometer for x in channels)
    roots = ["poles", "zeros", "gain_frequency"] * any(x.poles or x.zeros for x in channels)
    yield ["sensor", "channel", "azimuth", "dip", "gain", *geophones, *kinds, *roots]
    by_age = sorted(export.network, key=lambda each: math.inf if each.end is None else each.end)
    for name, channels in {each.name: each.channels for each in by_age}.items():
        for each in channels:
            keys = "azimuth", "dip", "gain", *geophones
            cells = [name, each.code, *_numbers(getattr(each, key) for key in keys)]
            cells += ["accelerometer" * each.accelerometer] * len(kinds)
            if roots:
                cells += (
                    *map(roots_text, (each.poles, each.zeros)),
                    *_numbers([each.gain_frequency]),
                )
            yield cells


def _model(export: Export) -> Rows:
    if export.model is None:
        raise InputError("There is no model to write.")
    if export.model.is_grid and (grid := export.model.grid) and not export.model.layers[0].gradient:
        phases = "PS" if export.model.has_s_velocities else "P"
        yield ["east", "north", "up", *(f"v{phase.lower()}" for phase in phases)]
        nodes = grid.low + grid.step * np.indices(grid.p.shape).reshape(3, -1).T
        velocities = [export.model.velocity_at(nodes, phase) for phase in phases]
        yield from (_numbers(row, ".12g") for row in np.column_stack([nodes, *velocities]))
        return
    layers = export.model.layers
    more = ["gradient"] * any(each.gradient for each in layers)
    more += ["dip", "dip_direction", "at_east", "at_north"] * any(each.dip for each in layers)
    curved = any(each.surface for each in layers)
    yield ["top", "vp", "vs", "name", "anisotropy", *more, *["surface"] * curved]
    for k, each in enumerate(layers, 1):
        rest = _numbers(getattr(each, key) for key in ("anisotropy", *more))
        surface = [f"{export.stem}-top-{k}.csv" if each.surface else ""] * curved
        yield [*_numbers((each.top, each.vp, each.vs)), each.name, *rest, *surface]


def _write_beside(path: Path, export: Export) -> list[str]:
    """What of a model its table cannot hold: the surfaces, and the voids with their meshes."""
    if export.table != "model" or not (model := export.model):
        return []
    notes, rows = [], []
    for k, layer in enumerate(model.layers, 1):
        if layer.surface:
            file = path.with_name(f"{path.stem}-top-{k}.csv")
            write_rows(file, ("east", "north", "up"), layer.surface.points.tolist())
            notes.append(f"The surface of {model.label(k - 1)} is in {file.name}.")
    for k, void in enumerate(model.voids, 1):
        vertices = (
            "v {} {} {}".format(*export.axes.to_mine(x)) for x in void.mesh.vertices.tolist()
        )
        faces = ("f {} {} {}".format(*each) for each in (void.mesh.triangles + 1).tolist())
        write_lines(file := path.with_name(f"{path.stem}-void-{k}.obj"), chain(vertices, faces))
        dates = _time(void.start), _time(void.end)
        rows.append([inert(void.name), inert(file.name), *dates, void.vp, void.vs])
    if rows:
        file = path.with_name(f"{path.stem}-voids.csv")
        write_rows(file, ("name", "file", "start", "end", "vp", "vs"), rows)
        notes.append(f"The voids are in {file.name}, and in the meshes that it names.")
    if model.grid and (not model.is_grid or model.layers[0].gradient):
        notes.append("The table holds the layers, without the grid that varies their velocities.")
    if model.spacing:
        notes.append(f"The table does not hold the spacing. Give --spacing {model.spacing:g}.")
    return notes


TABLES: dict[str, Callable[[Export], Rows]] = {
    "origins": _origins,
    "picks": _picks,
    "directions": _directions,
    "sensors": _sensors,
    "channels": _channels,
    "model": _model,
}


def _notes(path: Path, export: Export) -> list[str]:
    sensors = export.network if export.table == "channels" else ()
    last = {each.name: each.channels for each in sensors}
    if changed := some(each.name for each in sensors if each.channels != last[each.name]):
        return [
            f"The channels of {changed} changed over time, and the table lists the latest. "
            "StationXML keeps them all."
        ]
    return _write_beside(path, export)


def write_csv(path: Path, export: Export) -> list[str]:
    table = TABLES[export.table](export)
    rows = ([cell if isinstance(cell, _Number) else inert(cell) for cell in row] for row in table)
    write_rows(path, next(rows), rows)
    return _notes(path, export)


def write_sensors(path: Path, sensors: Iterable[Sensor], axes: Axes) -> None:
    """As the table that `read_network` reads."""
    frame = Frame(network=Network(listed) if (listed := list(sensors)) else None)
    write_csv(path, Export(Catalogue(), table="sensors", frame=frame, axes=axes))


def write_xlsx(path: Path, export: Export) -> list[str]:
    """Times are text, because a spreadsheet's own keep only a millisecond."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    if sum(1 for _ in TABLES[export.table](export)) > _SHEET_ROWS:
        raise InputError(f"A sheet holds {_SHEET_ROWS:,} rows, which is too few. Export CSV.")
    book = Workbook(write_only=True)
    sheet = book.create_sheet(export.table.capitalize())
    sheet.freeze_panes = "A2"
    for column, heading in enumerate(next(TABLES[export.table](export)), 1):
        width = 31 if heading in ("time", "start", "end") else 15
        sheet.column_dimensions[get_column_letter(column)].width = width

    def cell_for(text: str) -> Any:
        if isinstance(text, _Number):
            return float(text)
        if not text:
            # A cell with a format is stored though empty. A short row could pass for a remark.
            cell = WriteOnlyCell(sheet)
            cell.number_format = "@"
            return cell
        # The table reader unwraps text that starts like this.
        cell = WriteOnlyCell(sheet, legal(inert(text) if text.startswith(("'", '="')) else text))
        cell.data_type = "s"
        if inert(text) != text:
            # It then stays text when the cell is edited, too.
            cell.quotePrefix = True
        return cell

    with whole(path) as file:
        for row in TABLES[export.table](export):
            sheet.append([cell_for(text) for text in row])
        # In memory first: an archive left open on a full disk complains when it is collected.
        book.save(packed := io.BytesIO())
        file.write(packed.getbuffer())
    return _notes(path, export)
