"""An error map as a picture."""

import io
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from hypomine.errors import InputError
from hypomine.io.common.writing import PICTURE_SUFFIXES, write_whole
from hypomine.io.tables.map_tables import require_finished
from hypomine.mine.grid import Axes
from hypomine.mine.plan import Line
from hypomine.mine.precision import Precision
from hypomine.mine.sensors import Sensor
from hypomine.planning.error_map import QUANTITIES, ErrorMap
from hypomine.plots.lettering import FAINT, INK, font, wrapped
from hypomine.plots.map_views import Backdrop, Plane, Scale, draw_map, drawing, how_made, merged

_MOST_LEVELS = 5
# Millimetres: a map's side, the room for its ticks and title, and the picture's margin.
_SIDE, _AROUND, _MARGIN = 76.0, 15.0, 5.0
_WIDTH = 3 * (_SIDE + _AROUND) + _MARGIN


def write_map_picture(
    path: Path,
    error_map: ErrorMap,
    sensors: Sequence[Sensor],
    workings_lines: Sequence[Line],
    axes: Axes,
    planned: Sequence[Sensor] = (),
) -> None:
    """The three errors side by side, on one scale, with a row for each of a volume's levels."""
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
) -> Figure:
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
                title += f", mean {Precision.of(target.size).length(mean, int(mean < 10))} m"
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
