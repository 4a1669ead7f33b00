"""The rock divided into equal cubes."""

import math
from dataclasses import dataclass

import numpy as np

from hypomine._compiled import Floats
from hypomine.errors import InputError
from hypomine.mine.precision import Precision
from hypomine.seismicity.foci import Rows

MOST_ALONG = 500


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10 and so on that is no smaller."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)


@dataclass(frozen=True, eq=False)
class Cubes:
    """Faces lie on multiples of the side, so that a filter never shifts them.

    A point on a face belongs to the cube east of, north of or above it.
    """

    side: float
    first: Rows
    shape: Rows

    @classmethod
    def around(cls, places: Floats, side: float | None = None) -> "Cubes":
        if side is not None and not 1e-6 <= side <= 1e6:
            raise InputError(f"A cube's side is from 1 µm to 1,000 km, not {side:g} m.")
        places = places if len(places) else np.zeros((1, 3))
        low, high = places.min(axis=0), places.max(axis=0)
        span = float((high - low).max())
        precision = Precision.of(span)
        finest = round_step(max(span / (MOST_ALONG - 2), precision.scaled(0.1)))
        if side is None:
            # From the bulk of the events, which a few strays must not blur.
            bulk = float(np.ptp(np.percentile(places, [2, 98], axis=0), axis=0).max())
            across = float(np.clip(1.2 * math.sqrt(len(places)), 8, 80))
            side = max(
                round_step(max(bulk / across, precision.scaled(1)) if bulk else 50.0), finest
            )
        first = np.floor(low / side)
        shape = np.floor(high / side) - first + 1
        if shape.max() > MOST_ALONG:
            raise InputError(
                f"The events span {span:,.{precision.decimals(0)}f} m, which is more than "
                f"{MOST_ALONG} cubes of {side:g} m. Use cubes of {finest:g} m, "
                "or filter by an area."
            )
        return cls(side, first.astype(np.intp), shape.astype(np.intp))

    @property
    def corners(self) -> Floats:
        return np.array([self.first, self.first + self.shape], float) * self.side

    def index_of(self, places: Floats) -> Rows:
        """Of the nearest cube, for a place outside them all."""
        return np.clip(np.floor(places / self.side) - self.first, 0, self.shape - 1).astype(np.intp)

    def centre_of(self, index: Rows) -> Floats:
        return (self.first + index + 0.5) * self.side
