"""A catalogue's heights, its growth in time, and its sizes."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hypomine._compiled import Floats
from hypomine.seismicity.cubes import round_step
from hypomine.seismicity.foci import Foci, Rows
from hypomine.seismicity.magnitudes import Magnitudes, Recurrence, magnitudes_of, recurrence
from hypomine.velocity.layered import LayeredModel

_MOST_BINS = 2000


@dataclass(frozen=True)
class Stratum:
    """The first has no top and the last no bottom: they are infinite."""

    name: str
    top: float
    bottom: float
    events: int


@dataclass(frozen=True, eq=False)
class Statistics:
    """`energies` is the sum so far at each of `times`, to which an unknown energy adds nothing."""

    events: int
    edges: Floats
    heights: Rows
    strata: list[Stratum]
    times: Floats
    energies: Floats
    magnitudes: Magnitudes
    law: Recurrence
    notes: list[str]

    @property
    def height_limits(self) -> tuple[float, float]:
        """The histogram's, with room to see the layers above and below."""
        margin = max(0.08 * float(np.ptp(self.edges)), 10.0)
        return self.edges[0] - margin, self.edges[-1] + margin

    @property
    def has_energy(self) -> bool:
        return bool(self.energies.any())

    @property
    def energy_unit(self) -> tuple[str, float]:
        """One in which the sum has few digits, and its size in J."""
        power = int(np.clip(np.log10(self.energies.max(initial=1.0)) // 3, 0, 4))
        return ("J", "kJ", "MJ", "GJ", "TJ")[power], 1e3**power


def statistics_of(
    foci: Foci,
    model: LayeredModel | None = None,
    scale: str = "either",
    completeness: float | None = None,
) -> Statistics:
    ups = foci.places[foci.located, 2]
    dated = np.flatnonzero(np.isfinite(foci.times))
    dated = dated[foci.times[dated].argsort(kind="stable")]
    missing = (
        ("a location", "heights", len(foci) - len(ups)),
        ("a time", "sums", len(foci) - len(dated)),
        ("an energy", "sum of energy", np.isnan(foci.energies[dated]).sum()),
    )
    notes = [f"Not in the {where}, for want of {what}: {n:,}." for what, where, n in missing if n]
    magnitudes = magnitudes_of(foci, scale)
    return Statistics(
        len(foci),
        *_histogram(ups),
        _strata(ups, model) if model else [],
        foci.times[dated],
        np.nan_to_num(foci.energies[dated]).cumsum(),
        magnitudes,
        recurrence(magnitudes.values, completeness),
        notes + foci.cautions(),
    )


def _histogram(ups: Floats) -> tuple[Floats, Rows]:
    if not len(ups):
        return np.zeros(1), np.zeros(0, np.intp)
    quartiles = float(np.ptp(np.percentile(ups, [25, 75])))
    step = round_step(max(quartiles / len(ups) ** (1 / 3), float(np.ptp(ups)) / _MOST_BINS, 1.0))
    index = np.floor(ups / step).astype(np.intp)
    return np.arange(index.min(), index.max() + 2) * step, np.bincount(index - index.min())


def _strata(ups: Floats, model: LayeredModel) -> list[Stratum]:
    edges = [np.inf, *model.boundaries, -np.inf]
    return [
        Stratum(model.label(i), top, bottom, int(((ups <= top) & (ups > bottom)).sum()))
        for i, (top, bottom) in enumerate(pairwise(edges))
    ]
