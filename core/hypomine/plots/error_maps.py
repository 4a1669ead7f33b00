"""An error map as a picture."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from hypomine.io.tables.map_tables import require_finished
from hypomine.mine.grid import Axes
from hypomine.mine.plan import Linework
from hypomine.mine.precision import Precision
from hypomine.mine.sensors import Sensor
from hypomine.planning.error_map import QUANTITIES, ErrorMap
from hypomine.plots.lettering import FAINT, INK, legend, wrapped
from hypomine.plots.map_views import Backdrop, Plane, Scale, draw_map, how_made, merged
from hypomine.plots.pictures import Picture, drawing, save

_MOST_LEVELS = 5
# Millimetres: a map's side, the room for its ticks and title, and the picture's margin.
_SIDE, _AROUND, _MARGIN = 76.0, 15.0, 5.0
_WIDTH = 3 * (_SIDE + _AROUND) + _MARGIN


def write_map_picture(
    path: Path,
    error_map: ErrorMap,
    sensors: Sequence[Sensor],
    workings_lines: Sequence[Linework],
    axes: Axes,
    planned: Sequence[Sensor] = (),
) -> None:
    """The three errors side by side, on one scale, with a row for each of a volume's levels."""
    require_finished(error_map)
    with drawing():
        save(map_figure(error_map, sensors, workings_lines, axes, planned), path)


def map_figure(
    error_map: ErrorMap,
    sensors: Sequence[Sensor],
    workings_lines: Sequence[Linework],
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
    page = Picture(_WIDTH, height)
    smooth = any(note.startswith("Smoothed") for note in error_map.notes)
    page.text("Location error, RMS", _MARGIN, 8, 12, INK, bold=True)
    where = f"; {planes[0].caption(axes)}" if len(planes) == 1 else ""
    page.text(f"{how_made(error_map)}{', then smoothed' * smooth}{where}", _MARGIN, 13, 8.5, FAINT)
    scale = Scale.of_errors(*(error_map.of(each) for each in QUANTITIES))
    backdrop = Backdrop(sensors, planned, workings_lines, axes, framed=planned)
    key = []
    for row, plane in enumerate(planes):
        for column, quantity in enumerate(QUANTITIES):
            left, top = _AROUND + column * (_SIDE + _AROUND), 22 + row * (_SIDE + _AROUND)
            plot = page.plot(left - 2, top, _SIDE, _SIDE)
            title = quantity.capitalize()
            if len(planes) > 1:
                title += f", {plane.caption(axes)}"
            elif (mean := error_map.mean(quantity)) is not None:
                title += f", mean {Precision.of(target.size).length(mean, int(mean < 10))} m"
            key += draw_map(plot, plane, error_map.of(quantity), scale, backdrop, title)
    scale.draw_key(page.plot(_AROUND - 2, foot + 2, _SIDE + 20, 3), "Error, m")
    if key:
        corner = page.place(_SIDE + _AROUND + 28, foot, 0, 0)[:2]
        legend(page.figure, handles=merged(key), loc="upper left", bbox_to_anchor=corner, ncols=4)
    for number, line in enumerate(lines):
        page.text(line, _MARGIN, foot + 18 + 4 * number, 7.5)
    return page.figure
