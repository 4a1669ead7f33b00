"""Velocities that vary smoothly in three dimensions."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hypomine.errors import InputError
from hypomine.velocity._arrays import ByContent

_Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False, repr=False)
class VelocityGrid(ByContent):
    """Factors on a model's velocities, indexed [east, north, up], and trilinear between nodes.

    `low` is the first node and `step` the spacing, in metres. Without `s`, S has the factors of P.
    Beyond the grid, those on its faces hold.
    """

    low: _Floats
    step: _Floats
    p: _Floats
    s: _Floats | None = None

    def __post_init__(self) -> None:
        for name in ("low", "step", "p", "s"):
            if (values := getattr(self, name)) is not None:
                self._freeze(name, values)
        if self.p.ndim != 3 or min(self.p.shape) < 2 or self.factors("S").shape != self.p.shape:
            raise InputError("A grid needs at least two nodes along each of east, north and up.")
        if (self.low.shape, self.step.shape) != ((3,), (3,)) or not (self.step > 0).all():
            raise InputError("A grid's first node and its steps are three numbers each.")
        if not all(0 < each.min() <= each.max() < np.inf for each in map(self.factors, "PS")):
            raise InputError("Every node of a grid needs a velocity above zero.")

    @property
    def high(self) -> _Floats:
        """The last node."""
        return self.low + self.step * (np.array(self.p.shape) - 1)

    def factors(self, phase: str) -> _Floats:
        return self.s if phase == "S" and self.s is not None else self.p

    def factor_at(self, points: ArrayLike, phase: str) -> _Floats:
        from scipy.ndimage import map_coordinates

        indices = (np.asarray(points, float) - self.low) / self.step
        found = map_coordinates(
            self.factors(phase), indices.reshape(-1, 3).T, order=1, mode="nearest"
        )
        return np.asarray(found).reshape(indices.shape[:-1])
