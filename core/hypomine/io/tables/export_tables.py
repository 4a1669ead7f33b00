"""The catalogue and the mine as tables, in CSV or xlsx, as the table reader takes them back."""

import io
import math
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from hypomine.errors import InputError
from hypomine.events.origins import Origin
from hypomine.events.review import Review
from hypomine.instants import format_instant
from hypomine.io.common.catalogue import Catalogue, Frame
from hypomine.io.common.writing import Export, inert, some, spreads_of, whole, write_rows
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
    yield ["top", "vp", "vs", "name", "anisotropy"]
    for each in export.model.layers:
        yield [*_numbers((each.top, each.vp, each.vs)), each.name, *_numbers([each.anisotropy])]


TABLES: dict[str, Callable[[Export], Rows]] = {
    "origins": _origins,
    "picks": _picks,
    "directions": _directions,
    "sensors": _sensors,
    "channels": _channels,
    "model": _model,
}


def _notes(export: Export) -> list[str]:
    sensors = export.network if export.table == "channels" else ()
    last = {each.name: each.channels for each in sensors}
    if changed := some(each.name for each in sensors if each.channels != last[each.name]):
        return [
            f"The channels of {changed} changed over time, and the table lists the latest. "
            "StationXML keeps them all."
        ]
    return []


def write_csv(path: Path, export: Export) -> list[str]:
    table = TABLES[export.table](export)
    rows = ([cell if isinstance(cell, _Number) else inert(cell) for cell in row] for row in table)
    write_rows(path, next(rows), rows)
    return _notes(export)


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
    return _notes(export)
