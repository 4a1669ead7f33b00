"""Write an error map as a table or as a picture."""

import csv
import io
import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from hypomine.errors import InputError, RefusedError
from hypomine.formats.files import write_whole
from hypomine.formats.sensor_table import position_headings
from hypomine.mine.grid import Axes
from hypomine.mine.plan import Line
from hypomine.mine.sensors import Sensor
from hypomine.planning.error_map import QUANTITIES, ErrorMap

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURE_SUFFIXES = (".png", ".pdf", ".svg")
_MOST_LEVELS = 5
# Millimetres: a map's side, the room for its ticks and title, and the picture's margin.
_SIDE, _AROUND, _MARGIN = 76.0, 15.0, 5.0
_WIDTH = 3 * (_SIDE + _AROUND) + _MARGIN


def require_finished(error_map: ErrorMap) -> None:
    """In a file, a node that was not reached would pass for one that cannot be located."""
    if error_map.pending is not None:
        raise RefusedError("The simulation has not finished, so its map cannot be exported.")


def write_map_table(path: Path, error_map: ErrorMap, axes: Axes) -> None:
    """A row for each node of the target. The errors are empty where no location is possible."""
    require_finished(error_map)
    target, text = error_map.target, io.StringIO()
    writer = csv.writer(text)
    writer.writerow([*position_headings(axes), *(f"{each}_error" for each in QUANTITIES)])
    columns = [error_map.of(each)[target.inside].tolist() for each in QUANTITIES]
    for node, *errors in zip(target.nodes.tolist(), *columns, strict=True):
        place = [f"{value:z.3f}" for value in axes.to_mine(node)]
        writer.writerow([*place, *(f"{x:.3f}" if math.isfinite(x) else "" for x in errors)])
    write_whole(path, text.getvalue().encode())


def write_map_picture(
    path: Path,
    error_map: ErrorMap,
    sensors: Sequence[Sensor],
    workings_lines: Sequence[Line],
    axes: Axes,
    planned: Sequence[Sensor] = (),
) -> None:
    """The three errors side by side, on one scale, with a row for each of a volume's levels."""
    from hypomine.formats.map_views import drawing

    require_finished(error_map)
    suffix = path.suffix.lower()
    if suffix not in PICTURE_SUFFIXES:
        raise InputError(f"{path}: the suffix must be one of {', '.join(PICTURE_SUFFIXES)}.")
    buffer = io.BytesIO()
    with drawing():
        figure = map_figure(error_map, sensors, workings_lines, axes, planned)
        figure.savefig(buffer, format=suffix[1:])
    write_whole(path, buffer.getvalue())


def map_figure(
    error_map: ErrorMap,
    sensors: Sequence[Sensor],
    workings_lines: Sequence[Line],
    axes: Axes,
    planned: Sequence[Sensor] = (),
) -> "Figure":
    # Matplotlib takes a second to load, and a table needs none of it.
    from matplotlib.figure import Figure

    from hypomine.formats.map_views import Backdrop, Plane, Scale, draw_map, how_made, merged
    from hypomine.formats.report_text import FAINT, INK, font, wrapped

    target = error_map.target
    planes = Plane.some_of(target, _MOST_LEVELS)
    notes = list(error_map.notes)
    if len(planes) == _MOST_LEVELS < target.up.size:
        notes.insert(0, f"{len(planes)} of the volume's {target.up.size} levels are shown.")
    lines = wrapped("\n".join(notes), _WIDTH - 2 * _MARGIN, 7.5) if notes else []
    foot = 17 + len(planes) * (_SIDE + _AROUND)
    height = foot + 14 + 4 * len(lines) + _MARGIN
    figure = Figure(figsize=(_WIDTH / 25.4, height / 25.4), dpi=160, facecolor="white")

    def place(
        left: float, top: float, wide: float, tall: float
    ) -> tuple[float, float, float, float]:
        return left / _WIDTH, 1 - (top + tall) / height, wide / _WIDTH, tall / height

    def write(text: str, top: float, size: float, colour: str, bold: bool = False) -> None:
        x, y, _, _ = place(_MARGIN, top, 0, 0)
        figure.text(x, y, text, color=colour, fontproperties=font(size, bold), parse_math=False)

    smooth = any(note.startswith("Smoothed") for note in error_map.notes)
    write("Location error, RMS", 8, 12, INK, bold=True)
    where = f"; {planes[0].caption(axes)}" if len(planes) == 1 else ""
    write(f"{how_made(error_map)}{', then smoothed' * smooth}{where}", 13, 8.5, FAINT)
    scale = Scale.of_errors(*(error_map.of(each) for each in QUANTITIES))
    backdrop = Backdrop(sensors, planned, workings_lines, axes, framed=planned)
    key = []
    for row, plane in enumerate(planes):
        for column, quantity in enumerate(QUANTITIES):
            left, top = _AROUND + column * (_SIDE + _AROUND), 22 + row * (_SIDE + _AROUND)
            plot = figure.add_axes(place(left - 2, top, _SIDE, _SIDE))
            title = quantity.capitalize()
            if len(planes) > 1:
                title += f", {plane.caption(axes)}"
            elif (mean := error_map.mean(quantity)) is not None:
                title += f", mean {mean:.{0 if mean >= 10 else 1}f} m"
            key += draw_map(plot, plane, error_map.of(quantity), scale, backdrop, title)
    scale.draw_key(figure.add_axes(place(_AROUND - 2, foot + 2, _SIDE + 20, 3)), "Error, m")
    if key:
        figure.legend(
            handles=merged(key),
            loc="upper left",
            bbox_to_anchor=place(_SIDE + _AROUND + 28, foot, 0, 0)[:2],
            ncols=4,
            frameon=False,
            prop=font(7),
            labelcolor=FAINT,
        )
    for number, line in enumerate(lines):
        write(line, foot + 18 + 4 * number, 7.5, INK)
    return figure
