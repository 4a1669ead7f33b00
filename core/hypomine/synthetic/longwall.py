"""An invented district of four panels, and the tremors that follow its advancing face."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hypomine.mine.plan import PlanLayer

_PLAN = "Simulated plan"
_PANELS, _PILLAR = 4, 30.0
# Standard deviations in metres, east and north: at the face, and on a fault that crosses the roof.
_AT_FACE, _OFF_FAULT = (28.0, 50.0), 12.0
_ON_FAULT = 0.2


@dataclass(frozen=True)
class Longwall:
    """The face runs north to south across the third panel, and moves east in `days`."""

    tremors: int
    days: float
    corner: list[float]
    panel_size: list[float]
    seam: float
    roof: list[float]
    b_value: float
    complete_from: float
    sensor_delay: float

    def _south(self, panel: int) -> float:
        return self.corner[1] + panel * (self.panel_size[1] + _PILLAR)

    def plan(self) -> list[PlanLayer]:
        def layer(name: str, lines: list[list[tuple[float, float]]]) -> PlanLayer:
            drawn = (np.array([(*corner, self.seam) for corner in line]) for line in lines)
            return PlanLayer(_PLAN, name, tuple(drawn), False)

        (length, width), west = self.panel_size, self.corner[0]
        east, souths = west + length, [self._south(panel) for panel in range(_PANELS)]
        panels = [
            [(west, s), (east, s), (east, s + width), (west, s + width), (west, s)] for s in souths
        ]
        gates = [self._south(panel) - _PILLAR / 2 for panel in range(_PANELS + 1)]
        mains = [west - 70, west - 40, east + 40]
        roadways = [[(mains[0], north), (mains[-1], north)] for north in gates]
        roadways += [[(main, gates[0] - 150), (main, gates[-1] + 150)] for main in mains]
        return [layer("Panels", panels), layer("Roadways", roadways)]

    def sources(self, shares: NDArray[np.float64], rng: np.random.Generator) -> NDArray[np.float64]:
        """Where tremors happen when the face has gone these shares of its way."""
        (length, width), count = self.panel_size, len(shares)
        middle = self._south(2) + width / 2
        face = np.column_stack([self.corner[0] + length * (0.1 + 0.8 * shares), [middle] * count])
        flat = face + rng.normal(0, _AT_FACE, (count, 2))
        fault = np.array([self.corner[0] + 0.6 * length, middle - width])
        fault = fault + np.outer(rng.uniform(-0.6, 0.6, count), [0.6 * width, width])
        # The fault wakes once the face has come near.
        slips = (rng.random(count) < 2 * _ON_FAULT) & (shares > 0.5)
        flat[slips] = (fault + rng.normal(0, _OFF_FAULT, (count, 2)))[slips]
        return np.column_stack([flat, rng.normal(self.roof[0], self.roof[1], count)]).round(1)

    def magnitudes(self, rng: np.random.Generator) -> NDArray[np.float64]:
        """By Gutenberg and Richter. Below completeness, ever fewer are heard."""
        lowest, draws = self.complete_from - 0.4, 20 * self.tremors
        sizes = lowest + rng.exponential(np.log10(np.e) / self.b_value, draws)
        heard = rng.random(draws) < ((sizes - lowest) / 0.4) ** 3
        return sizes[heard][: self.tremors]
