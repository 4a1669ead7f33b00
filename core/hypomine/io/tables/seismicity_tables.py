"""Write the density maps and a catalogue's statistics as tables."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hypomine.instants import clock_text
from hypomine.io.common.writing import inert, write_rows
from hypomine.io.tables.export_tables import position_headings
from hypomine.mine.grid import Axes
from hypomine.mine.precision import Precision
from hypomine.seismicity.density import QUANTITIES, DensityMaps
from hypomine.seismicity.statistics import Statistics


def write_density_table(path: Path, maps: DensityMaps, axes: Axes) -> None:
    """A row for each cell that holds an event, at its centre. An empty period has one row."""
    headings, senses = position_headings(axes), axes.senses
    kept = [k for k, (axis, _) in enumerate(senses) if maps.in_cubes or axis != 2]
    name, sign = QUANTITIES[maps.quantity].column, 1.0
    if maps.quantity == "height":
        heading, sign = _upward(axes)
        name = f"mean_{heading}"
    header = ["period", *(headings[k] for k in kept), "side", "events"]
    header += [name] * (name not in header)

    def rows() -> Iterator[list[Any]]:
        side, precision = _text(maps.cubes.side), Precision.of(100 * maps.cubes.side)
        for period in maps.periods:
            if not period.events:
                yield [period.label, *[""] * len(kept), side, 0, ""][: len(header)]
            columns = maps.cubes.centre_of(period.cells), period.counts, period.values
            for centre, count, value in zip(*(each.tolist() for each in columns), strict=True):
                place = axes.to_mine(centre)
                cells = [precision.length(place[k], 2) for k in kept]
                yield [period.label, *cells, side, count, _text(sign * value)][: len(header)]

    write_rows(path, header, rows())


def write_height_table(path: Path, found: Statistics, axes: Axes) -> None:
    """The histogram's bins, and then the layers by name."""
    (heading, sign), edges = _upward(axes), found.edges.tolist()
    parts = [("", edges[i + 1], edges[i], n) for i, n in enumerate(found.heights.tolist())][::-1]
    parts += [(inert(each.name), each.top, each.bottom, each.events) for each in found.strata]
    rows = ([name, _text(sign * top), _text(sign * low), n] for name, top, low, n in parts)
    write_rows(path, ["layer", f"top_{heading}", f"bottom_{heading}", "events"], rows)


def write_cumulative_table(path: Path, found: Statistics, axes: Axes) -> None:
    known, pairs = found.has_energy, zip(found.times.tolist(), found.energies.tolist(), strict=True)
    rows = (
        [clock_text(int(time), 3).replace(" ", "T") + "Z", count, _text(energy) * known]
        for count, (time, energy) in enumerate(pairs, 1)
    )
    write_rows(path, ["time", "events", "energy"], rows)


def write_magnitude_table(path: Path, found: Statistics, axes: Axes) -> None:
    """Every row names the magnitude and the fit, so that they cannot be parted from the counts."""
    law = found.law
    fit = [_text(each) for each in (law.completeness, law.a, law.b, law.error)]
    bins = zip(law.bins.tolist(), law.counts.tolist(), law.at_least.tolist(), strict=True)
    header = ["magnitude", "events", "at_least", "completeness", "a", "b", "b_error", "scale"]
    rows = ([f"{m:z.1f}", n, most, *fit, found.magnitudes.name] for m, n, most in bins)
    write_rows(path, header, rows)


STATISTICS_TABLES = {
    "heights": write_height_table,
    "cumulative": write_cumulative_table,
    "magnitudes": write_magnitude_table,
}


def _upward(axes: Axes) -> tuple[str, float]:
    pairs = zip(position_headings(axes), axes.senses, strict=True)
    return next((heading, sign) for heading, (axis, sign) in pairs if axis == 2)


def _text(value: float | None) -> str:
    return "" if value is None or not math.isfinite(value) else f"{value:z.7g}"
