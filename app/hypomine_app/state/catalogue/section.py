"""A vertical section along a line on the plan."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]


class Section(NamedTuple):
    """It holds what lies between its ends, and within half its `width` of the line."""

    start: tuple[float, float]
    end: tuple[float, float]
    width: float

    @property
    def length(self) -> float:
        return float(np.hypot(*np.subtract(self.end, self.start)))

    @property
    def _axes(self) -> Points:
        east, north = np.subtract(self.end, self.start) / self.length
        return np.array([(east, north), (north, -east)])

    @property
    def azimuth(self) -> float:
        return float(np.degrees(np.arctan2(*self._axes[0])) % 360)

    @property
    def corners(self) -> Points:
        side = self._axes[1] * self.width / 2
        return np.array([self.start + side, self.end + side, self.end - side, self.start - side])

    def _turned(self, places: Points) -> Points:
        """Along the line, up, and to its right."""
        along, beside = self._axes @ (places[:, :2] - self.start).T
        return np.column_stack([along, places[:, 2], beside])

    def seen(self, places: Points) -> Points:
        """The distance along it and the elevation, or NaN for places outside it."""
        turned = self._turned(places)
        along, _, beside = turned.T
        within = (along >= 0) & (along <= self.length) & (np.abs(beside) <= self.width / 2)
        return np.where(within[:, None], turned[:, :2], np.nan)

    def pieces(self, lines: list[Points]) -> Points:
        """The parts of these lines that lie within the width, each as its two ends."""
        if not lines:
            return np.zeros((0, 2, 2))
        first = self._turned(np.vstack([line[:-1] for line in lines]))
        step = self._turned(np.vstack([line[1:] for line in lines])) - first
        across = np.where(step[:, 2:] == 0, 1e-12, step[:, 2:])
        shares = np.sort((np.array([-0.5, 0.5]) * self.width - first[:, 2:]) / across).clip(0, 1)
        ends = first[:, None, :2] + shares[..., None] * step[:, None, :2]
        return ends[shares[:, 0] < shares[:, 1]]
