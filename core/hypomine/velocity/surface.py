"""A boundary that is no plane: a seam, or the ground."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hypomine.errors import InputError
from hypomine.velocity._arrays import ByContent

_Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False, repr=False)
class Surface(ByContent):
    """Rows of east, north and up in metres, joined by Delaunay's triangles.

    Beyond the outermost points it keeps the elevation of the nearest place on their outline.
    """

    points: _Floats

    def __post_init__(self) -> None:
        self._freeze("points", self.points)
        if self.points.shape[1:] != (3,) or not np.isfinite(self.points).all():
            raise InputError("Every point of a surface is three numbers: east, north, up.")
        if len(self.points) < 3 or np.linalg.matrix_rank(self.points[:, :2] - self._middle) < 2:
            raise InputError("A surface needs three points that are not in one line.")

    @cached_property
    def _middle(self) -> _Floats:
        return self.points[:, :2].mean(axis=0)

    @cached_property
    def _triangles(self) -> tuple[Callable[[_Floats], _Floats], _Floats]:
        """The elevation within the outline, and the outline's [edge, end, axis]."""
        from scipy.interpolate import LinearNDInterpolator

        local = self.points - [*self._middle, 0]
        within = LinearNDInterpolator(local[:, :2], local[:, 2])
        return within, local[within.tri.convex_hull]

    def elevation_at(self, points: ArrayLike) -> _Floats:
        """On the vertical through a point, or through each row."""
        places = np.asarray(points, float)[..., :2] - self._middle
        (within, outline), rows = self._triangles, places.reshape(-1, 2)
        ups = within(rows)
        beyond = np.flatnonzero(np.isnan(ups))
        least = np.full(len(beyond), np.inf)
        for start, end in outline if len(beyond) else ():
            way, gaps = end - start, rows[beyond] - start[:2]
            share = (gaps @ way[:2] / (way[:2] @ way[:2])).clip(0, 1)
            squares = ((gaps - share[:, None] * way[:2]) ** 2).sum(axis=1)
            nearer = squares < least
            least[nearer], ups[beyond[nearer]] = squares[nearer], start[2] + share[nearer] * way[2]
        return ups.reshape(places.shape[:-1])
