"""A camera without perspective that turns about the vertical, so that lengths can be read off."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hypomine.mine.grid import Point, unit_vector

Vectors = NDArray[np.float64]
Size = tuple[float, float]

# The azimuth and dip in which each view looks.
VIEWS = {"3D": (328.0, 17.0), "Top": (0.0, 90.0), "W–E": (0.0, 0.0), "S–N": (270.0, 0.0)}


@dataclass(frozen=True)
class Camera:
    """`reach` is half the height of the view, in metres."""

    focus: Point = (0.0, 0.0, 0.0)
    reach: float = 500.0
    azimuth: float = VIEWS["3D"][0]
    dip: float = VIEWS["3D"][1]

    @property
    def frame(self) -> Vectors:
        """Rows: to the right, up the screen, and into it."""
        right, upward = unit_vector(self.azimuth + 90, 0), unit_vector(self.azimuth, self.dip - 90)
        return np.array([right, upward, unit_vector(self.azimuth, self.dip)])

    @property
    def view(self) -> str:
        angles = self.azimuth, self.dip
        return next((name for name, own in VIEWS.items() if own == angles), "3D")

    def project(self, points: ArrayLike, size: Size) -> Vectors:
        """Pixels from the top left corner."""
        across = (np.asarray(points, float) - self.focus) @ self.frame[:2].T
        return np.array(size) / 2 + across * [1, -1] * (size[1] / (2 * self.reach))

    def turned(self, right: float, down: float) -> "Camera":
        dip = min(max(self.dip + 0.4 * down, -89.9), 89.9)
        return replace(self, azimuth=(self.azimuth + 0.4 * right) % 360, dip=dip)

    def panned(self, right: float, down: float, size: Size) -> "Camera":
        shift = (2 * self.reach / size[1]) * (np.array([-right, down]) @ self.frame[:2])
        east, north, up = (self.focus + shift).tolist()
        return replace(self, focus=(east, north, up))

    def zoomed(self, factor: float, least: float) -> "Camera":
        return replace(self, reach=min(max(self.reach / factor, least), 3e5))

    def looking(self, view: str) -> "Camera":
        return replace(self, azimuth=VIEWS[view][0], dip=VIEWS[view][1])

    def around(self, points: ArrayLike, size: Size, least: float) -> "Camera":
        """Centred on the points, with all inside the block, and at `least` so much reach."""
        low, high = np.min(points, axis=0), np.max(points, axis=0)
        east, north, up = ((low + high) / 2).tolist()
        shares = (high - low) / 2 / replace(self, reach=1.0)._half_block(size)
        return replace(self, focus=(east, north, up), reach=max(1.05 * float(shares.max()), least))

    def block(self, size: Size) -> Vectors:
        """The low and high corners of the piece of rock that fills the view and bears the axes."""
        half = self._half_block(size)
        return np.array([self.focus - half, self.focus + half])

    def _half_block(self, size: Size) -> Vectors:
        metres = 2 * self.reach / size[1]
        wide, tall = max(size[0] / 2 - 58, 20) * metres, max(size[1] / 2 - 44, 20) * metres
        if self.view == "3D":
            side = min(wide / math.sqrt(2) * 1.03, 1.25 * tall)
            return np.array([side, side, 0.56 * tall])
        return np.array([wide, tall, wide] if self.view == "Top" else [wide, wide, tall])
