"""Maps of where tremors gather, one for each period, on one grid and one scale."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hypomine._compiled import Floats
from hypomine._progress import Progress, unheeded
from hypomine.errors import InputError
from hypomine.seismicity.cubes import Cubes
from hypomine.seismicity.foci import Foci, Rows, periods_of

NEIGHBOURS = 3
# What each cut shows across and upward, by the axis that it is square to.
SEEN = {2: (0, 1), 1: (0, 2), 0: (1, 2)}
_HECTARE = 1e4


class Quantity(NamedTuple):
    """One that is not `in_cubes` is mapped in squares, through all heights."""

    title: str
    unit: str
    column: str
    in_cubes: bool
    lacking: str = ""


QUANTITIES = {
    "count": Quantity("Events in a cube", "", "events", True),
    "energy": Quantity("Energy in a cube", "J", "energy", True, "No event has an energy"),
    "spacing": Quantity(
        "Distance between epicentres",
        "m",
        "spacing",
        False,
        f"A distance needs {NEIGHBOURS + 1} events, and there are fewer",
    ),
    "epicentres": Quantity("Epicentres per hectare", "", "per_hectare", False),
    "height": Quantity("Mean elevation", "m", "mean_up", False),
}


def neighbour_distances(epicentres: Floats, neighbours: int = NEIGHBOURS) -> Floats:
    """From each epicentre, the mean distance to its nearest few. NaN where there are too few."""
    from scipy.spatial import cKDTree

    if len(epicentres) <= neighbours:
        return np.full(len(epicentres), np.nan)
    # A tree is very slow on many events at one place, so each place enters it once.
    spots, spot_of, counts = np.unique(epicentres @ [1, 1j], False, True, True)
    points = np.column_stack([spots.real, spots.imag])
    gaps, near = cKDTree(points).query(points, range(1, min(neighbours + 1, len(points)) + 1))
    reached = np.minimum(counts[near].cumsum(axis=1) - 1, neighbours)
    return ((gaps * np.diff(reached, axis=1, prepend=0)).sum(axis=1) / neighbours)[spot_of]


@dataclass(frozen=True, eq=False)
class PeriodMap:
    """Only the cells that hold an event: their places in the grid, counts and values."""

    label: str
    cells: Rows
    counts: Rows
    values: Floats

    @property
    def events(self) -> int:
        return int(self.counts.sum())

    @property
    def title(self) -> str:
        return f"{self.label}: {self.events:,} event{'s' * (self.events != 1)}"


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    logarithmic: bool
    # Short distances mean many tremors, and take the colour that high counts have.
    reverse: bool = False

    def shades(self, values: Floats) -> Floats:
        """From 0 to 1. NaN stays."""
        warp: Any = np.log if self.logarithmic else np.asarray
        low, high = warp(self.low), warp(self.high)
        shades = (warp(np.clip(values, self.low, self.high)) - low) / (high - low)
        return np.clip(1 - shades if self.reverse else shades, 0, 1)


@dataclass(frozen=True, eq=False)
class DensityMaps:
    quantity: str
    cubes: Cubes
    periods: list[PeriodMap]
    scale: Scale
    # The middle of the cell with the most events.
    busiest: Floats
    notes: list[str]

    @property
    def in_cubes(self) -> bool:
        return QUANTITIES[self.quantity].in_cubes

    def cut(self, period: PeriodMap, axis: int, through: Floats) -> Floats:
        """The slab square to an axis, as rows from the bottom up. NaN is blank."""
        across, upward = SEEN[axis]
        cells, values = period.cells, period.values
        if self.in_cubes:
            own = cells[:, axis] == self.cubes.index_of(through)[axis]
            cells, values = cells[own], values[own]
        grid = np.full(self.cubes.shape[[upward, across]], np.nan)
        grid[cells[:, upward], cells[:, across]] = values
        return grid

    def why_blank(self, period: PeriodMap, cut: Floats) -> str:
        """What an empty map says. Nothing, if it is not empty."""
        if not period.events:
            return "No located events" + " in this period" * (period.label != "All events")
        if np.isnan(period.values).all():
            return QUANTITIES[self.quantity].lacking
        return "Nothing in this slab" if np.isnan(cut).all() else ""


def density_maps(
    foci: Foci,
    quantity: str = "count",
    by: str | None = None,
    side: float | None = None,
    span: tuple[Any, Any] = (None, None),
    progress: Progress = unheeded,
) -> DensityMaps:
    if quantity not in QUANTITIES:
        raise InputError(f"There is no map '{quantity}'. Choose from {', '.join(QUANTITIES)}.")
    located = foci[foci.located]
    cubes = Cubes.around(located.places, side)
    index = cubes.index_of(located.places)
    if not QUANTITIES[quantity].in_cubes:
        index[:, 2] = 0
    shape = cubes.shape.tolist()
    keys = np.ravel_multi_index(tuple(index.T), shape)
    maps, periods = list[PeriodMap](), periods_of(located.times, by, span)
    for label, rows in periods:
        progress(len(maps), len(periods))
        own, cell_of, counts = np.unique(keys[rows], return_inverse=True, return_counts=True)
        values = _values(quantity, located[rows], cell_of, counts, cubes.side)
        maps.append(PeriodMap(label, np.column_stack(np.unravel_index(own, shape)), counts, values))
    own, counts = np.unique(keys, return_counts=True)
    busiest = np.array(np.unravel_index(own[counts.argmax()] if len(own) else 0, shape))
    missing = (
        ("a location", len(foci) - len(located)),
        ("a time", np.isnan(located.times).sum() if by else 0),
        ("an energy", np.isnan(located.energies).sum() if quantity == "energy" else 0),
    )
    notes = [f"Not in the maps, for want of {what}: {count:,}." for what, count in missing if count]
    scale = _scale(quantity, np.concatenate([each.values for each in maps]))
    return DensityMaps(
        quantity, cubes, maps, scale, cubes.centre_of(busiest), notes + located.cautions()
    )


def _values(quantity: str, foci: Foci, cell_of: Rows, counts: Rows, side: float) -> Floats:
    def total(weights: Floats) -> Floats:
        return np.bincount(cell_of, weights, len(counts)).astype(float)

    if quantity == "energy":
        sums = total(np.nan_to_num(foci.energies))
        return np.where(sums > 0, sums, np.nan)
    if quantity == "spacing":
        return total(neighbour_distances(foci.places[:, :2])) / counts
    if quantity == "height":
        return total(foci.places[:, 2]) / counts
    return counts.astype(float) * (_HECTARE / side**2 if quantity == "epicentres" else 1.0)


def _scale(quantity: str, values: Floats) -> Scale:
    """Sums keep their peak. Means leave out a few lone events, which would take all the colours."""
    known = values[np.isfinite(values)]
    known = known if len(known) else np.ones(1)
    ends = [2, 98] if quantity in ("height", "spacing") else [0, 100]
    low, high = np.percentile(known, ends).tolist()
    if quantity == "height":
        return Scale(math.floor(low), max(math.ceil(high), math.floor(low) + 1), False)
    if quantity == "spacing":
        low = max(low, 0.1)
    return Scale(low, max(high, 2 * low), high > 20 * low, quantity == "spacing")
