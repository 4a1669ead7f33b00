"""The colour and the size of each event's dot, which all the views share."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypomine_app.state.catalogue.filter import Range

Values = NDArray[np.float64]
COLOURINGS = {
    "Time": "time",
    "Elevation": "up",
    "Magnitude": "magnitude",
    "Depth error": "up_error",
}
SIZINGS = {"Magnitude": "magnitude", "Energy": "log_energy"}
# Of more events than CROWD, only the LARGEST grow with their size, or they would hide the rest.
CROWD, LARGEST = 2500, 150


class Dots(NamedTuple):
    """The largest first. `shades` run from 0 to 1 between the values in `ends`.

    `key` gives a few sizes, each with its radius in pixels. The first stands for all below it too.
    """

    rows: NDArray[np.intp]
    shades: Values
    radii: Values
    ends: Range
    key: list[tuple[float, float]]


def dots_of(rows: NDArray[np.intp], values: Values, sizes: Values, scale: float) -> Dots:
    """`sizes` descend, with the unknown last."""
    ends = low, high = _ends(values)
    shades = np.nan_to_num(np.clip((values - low) / (high - low or 1), 0, 1), nan=1.0)
    least = scale * (3.4 if len(rows) < 300 else 2.3 if len(rows) <= CROWD else 1.5)
    radii, key = np.full(len(rows), least), []
    graded = sizes if len(rows) <= CROWD else sizes[:LARGEST]
    if len(graded := graded[np.isfinite(graded)]):
        # Sizes that hardly differ must not look far apart.
        ramp = [graded[-1], max(graded[0], graded[-1] + 1)], [least, 8 * scale]
        radii[: len(graded)] = np.interp(graded, *ramp)
        marks = np.unique(np.linspace(graded[-1], graded[0], 3).round(1))
        key = list(zip(marks.tolist(), np.interp(marks, *ramp).tolist(), strict=True))
    return Dots(rows, shades, radii, ends, key)


def _ends(values: Values) -> Range:
    known = values[np.isfinite(values)]
    if not len(known):
        return 0.0, 1.0
    low, high = bulk_of(known).tolist()
    return low, high


def bulk_of(values: Values) -> Values:
    """The least and the most along the first axis. Of many, far strays are left out."""
    # NumPy is much slower across a narrow table's rows than along a column.
    columns = np.asfortranarray(values)
    ends = np.array([columns.min(axis=0), columns.max(axis=0)])
    if len(values) < 200:
        return ends
    low, high = np.percentile(values[:: len(values) // 20_000 + 1], [2, 98], axis=0)
    return ends.clip(low - (high - low) / 3, high + (high - low) / 3)
