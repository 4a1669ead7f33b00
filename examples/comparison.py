"""What the examples share: their options, their table and their figure."""

import argparse
import csv
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from hypomine.mine.grid import Axes
from hypomine.mine.sensors import Sensor
from hypomine.planning.error_map import QUANTITIES, ErrorMap, Quantity
from hypomine.plots.lettering import FAINT, INK, font
from hypomine.plots.map_views import Backdrop, Plane, Scale, draw_map, merged

_SHOWN: tuple[Quantity, ...] = ("epicentre", "depth")
_SIDE, _GAP = 2.0, 0.55  # inches


class Case(NamedTuple):
    name: str
    variant: str
    sensors: Sequence[Sensor]
    errors: ErrorMap


def options(description: str | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", type=Path, help="where the table and the figure go")
    parser.add_argument("--quick", action="store_true", help="few nodes and few draws")
    parser.add_argument("--seed", type=int, default=0, help="of the simulated noise")
    chosen = parser.parse_args()
    chosen.folder.mkdir(parents=True, exist_ok=True)
    return chosen


def tabulate(path: Path, cases: Sequence[Case]) -> None:
    """Print and write the means over the nodes, in metres, with the median error in depth."""
    rows = [["case", "variant", *QUANTITIES, "median_depth", "located"]]
    for name, variant, _, errors in cases:
        means = [errors.mean(quantity) for quantity in QUANTITIES]
        median = np.nanmedian(errors.depth) if errors.share_located else None
        cells = ["" if value is None else f"{value:.1f}" for value in (*means, median)]
        rows.append([name, variant, *cells, f"{errors.share_located:.2f}"])
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    for name, variant, *cells in rows:
        print(f"{name:18}{variant:16}", *(f"{cell:>12}" for cell in cells))


def draw(path: Path, title: str, cases: Sequence[Case], axes: Axes) -> None:
    """A column for each case, with the epicentre above the depth, all on one scale."""
    pitch = _SIDE + _GAP
    width, height = len(cases) * pitch + 0.1, 2 * pitch + 1.0
    figure = Figure(figsize=(width, height), dpi=110, facecolor="white")

    def place(left: float, bottom: float, wide: float, tall: float) -> tuple[float, ...]:
        return left / width, bottom / height, wide / width, tall / height

    scale = Scale.of_errors(*(case.errors.of(each) for case in cases for each in _SHOWN))
    key = []
    for column, (name, _, sensors, errors) in enumerate(cases):
        backdrop = Backdrop(sensors, (), (), axes, framed=sensors if len(sensors) < 10 else ())
        for row, quantity in enumerate(_SHOWN):
            plot = figure.add_axes(
                place(0.45 + column * pitch, 1 + (1 - row) * pitch, _SIDE, _SIDE)
            )
            grid, label = errors.of(quantity), f"{name}: {quantity}"
            key += draw_map(plot, Plane(errors.target), grid, scale, backdrop, label)
    scale.draw_key(figure.add_axes(place(0.45, 0.42, _SIDE + pitch, 0.1)), "RMS error, m")
    figure.legend(
        handles=merged(key),
        loc="lower right",
        ncols=2,
        frameon=False,
        prop=font(7),
        labelcolor=FAINT,
    )
    figure.text(0.15 / width, 1 - 0.25 / height, title, color=INK, fontproperties=font(9))
    figure.savefig(path)
