"""An invented district of four panels, and the tremors that follow its advancing face."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hypomine.instants import after
from hypomine.mine.plan import PlanLayer
from hypomine.velocity.layered import LayeredModel
from hypomine.velocity.voids import Mesh, Void

_PLAN = "Simulated plan"
_PANELS, _PILLAR = 4, 30.0
# Standard deviations in metres, east and north: at the face, and on a fault that crosses the roof.
_AT_FACE, _OFF_FAULT = (28.0, 50.0), 12.0
_ON_FAULT = 0.2
# Of a box whose corners are counted with east slowest and up fastest, seen from outside.
_FACES = np.array(
    [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
)


def in_strata(model: LayeredModel, points: ArrayLike) -> NDArray[np.float64]:
    """Points of a level mine, raised or lowered with a model's parallel dipping layers."""
    moved, last = np.array(points, float), model.layers[-1]
    moved[..., 2] += last.top_at(moved) - last.top
    return moved.round(1)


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
    goaf_days: float
    goaf_height: float
    goaf_velocities: list[float]
    spacing: float

    def _south(self, panel: int) -> float:
        return self.corner[1] + panel * (self.panel_size[1] + _PILLAR)

    def plan(self, model: LayeredModel) -> list[PlanLayer]:
        def layer(name: str, lines: list[list[tuple[float, float]]]) -> PlanLayer:
            drawn = (in_strata(model, [(*corner, self.seam) for corner in line]) for line in lines)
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

    def mined_out(self, model: LayeredModel, start: int) -> LayeredModel:
        """With the second panel as caved rock, in the last days of a face that left at `start`."""
        low = np.array([self.corner[0], self._south(1), self.seam])
        corners = low + np.array(list(product((0, 1), repeat=3))) * [
            *self.panel_size,
            self.goaf_height,
        ]
        mesh = Mesh(in_strata(model, corners), _FACES[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3))
        first, last = (after(start, (self.days - days) * 86_400) for days in (self.goaf_days, 0))
        goaf = Void("Panel 2, mined out", mesh, first, last, *self.goaf_velocities)
        return replace(model, voids=(goaf,), spacing=self.spacing)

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
