"""Which events the catalogue shows."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Range = tuple[float, float]
ANY: Range = (-math.inf, math.inf)


@dataclass(frozen=True)
class Filter:
    """An event without a value passes only an open range.

    `outline` is on the plan, and `name` is any part of a name.
    """

    time: Range = ANY
    magnitude: Range = ANY
    up: Range = ANY
    energy: Range = ANY
    up_error: Range = ANY
    kind: str | None = None
    status: str | None = None
    panel: str | None = None
    group: str | None = None
    name: str = ""
    outline: tuple[tuple[float, float], ...] = ()

    def passing(
        self, column: Callable[[str], NDArray[Any]], members: Callable[[str], NDArray[np.intp]]
    ) -> NDArray[np.bool_]:
        passes = np.full(len(column("name")), self.group is None)
        if self.group is not None:
            passes[members(self.group)] = True
        for key in ("time", "magnitude", "up", "energy", "up_error"):
            if (limits := getattr(self, key)) != ANY:
                passes &= (limits[0] <= column(key)) & (column(key) <= limits[1])
        # The slower tests see only what is left.
        for key in ("kind", "status", "panel"):
            if (word := getattr(self, key)) is not None:
                passes[passes] = column(key)[passes] == word
        if part := self.name.casefold():
            passes[passes] = [part in name.casefold() for name in column("name")[passes].tolist()]
        if self.outline:
            passes[passes] = inside(self.outline, column("east")[passes], column("north")[passes])
        return passes


def inside(outline: Any, x: NDArray[np.float64], y: NDArray[np.float64]) -> NDArray[np.bool_]:
    from matplotlib.path import Path

    return Path(outline).contains_points(np.column_stack([x, y]))
