"""One plane of an error map, with its scale and its contours, ready to be drawn."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from contourpy import contour_generator
from numpy.typing import NDArray

from hypomine.planning.target import Target

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
_COARSE, _FINE = (1, 2, 5), (1, 1.5, 2, 3, 5, 7)


def _round_values(low: float, high: float, steps: tuple[float, ...]) -> list[float]:
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    values = [float(f"{step * 10.0**power:.2g}") for power in powers for step in steps]
    return [value for value in values if low <= value <= high]


@dataclass(frozen=True)
class Scale:
    """Logarithmic, in metres. A `signed` one is for differences, and runs from -high to high."""

    low: float
    high: float
    signed: bool = False

    @classmethod
    def spanning(cls, errors: Floats, usual: float) -> "Scale":
        """With room below, for a better network. With no errors to go by, around the `usual`."""
        errors = errors[np.isfinite(errors) & (errors > 0)]
        least, most = np.percentile(errors, [2, 95]) if len(errors) else (usual / 2, usual * 5)
        low = _round_values(least / 15, least / 1.3, _COARSE)[-1]
        most = min(max(most, 4 * low), 1000 * low)
        return cls(low, _round_values(most, 10 * most, _COARSE)[0])

    def shades(self, values: Floats) -> Floats:
        """From 0 to 1."""
        if self.signed:
            knee = self.low / 5
            shades = 0.5 + 0.5 * np.arcsinh(values / knee) / math.asinh(self.high / knee)
        else:
            shades = np.log(np.maximum(values, self.low) / self.low) / math.log(
                self.high / self.low
            )
        return np.nan_to_num(shades).clip(0, 1)

    @property
    def levels(self) -> list[float]:
        """Of the contours. They go on past the colours' ends."""
        if self.signed:
            sizes = _round_values(self.low / 5, 10 * self.high, _COARSE)
            return [-size for size in reversed(sizes)] + sizes
        own = _round_values(self.low, self.high, _FINE if self.high <= 50 * self.low else _COARSE)
        return sorted({*own, *_round_values(self.low / 10, 10 * self.high, _COARSE)})

    def text(self, level: float) -> str:
        return f"{level:+g}".replace("-", "−") if self.signed else f"{level:g}"


def filled_in(values: Floats, missing: Mask) -> Floats:
    """Each missing node takes the value of the nearest other."""
    if not missing.any() or missing.all():
        return values
    from scipy.ndimage import distance_transform_edt

    nearest = distance_transform_edt(missing, return_distances=False, return_indices=True)
    return values[tuple(nearest)]


@dataclass(frozen=True, eq=False)
class MapPlane:
    """Rows run north on a level, and up on a section. `places` has each node's position."""

    target: Target
    places: Floats
    values: Floats
    blank: Mask
    unreliable: Mask
    scale: Scale

    @classmethod
    def cut(
        cls, target: Target, values: Floats, up: float, scale: Scale, unreliable: Mask | None = None
    ) -> "MapPlane":
        """The section itself, or the level nearest to `up`."""
        index = np.s_[:, 0] if target.section else int(np.abs(target.up.values - up).argmin())
        own, inside = values[index], target.inside[index]
        located = np.isfinite(own)
        marked = np.zeros_like(located) if unreliable is None else unreliable[index] & located
        return cls(target, target.grid[index], own, inside & ~located, marked, scale)

    def at(self, indices: Floats) -> Floats:
        """Positions for pairs of column and row, which may lie between the nodes."""
        corner, (rows, columns) = self.places[0, 0], self.values.shape
        across = (self.places[0, -1] - corner) / max(columns - 1, 1)
        upward = (self.places[-1, 0] - corner) / max(rows - 1, 1)
        return corner + indices @ np.array([across, upward])

    @cached_property
    def contours(self) -> list[tuple[str, Floats]]:
        """Each line with its label, the longest first."""
        values = self.values[np.isfinite(self.values)]
        if not len(values) or min(self.values.shape) < 2:
            return []
        lines, least, most = contour_generator(z=self.values), values.min(), values.max()
        found = [
            (self.scale.text(level), self.at(np.asarray(line)))
            for level in self.scale.levels
            if least < level < most
            for line in lines.lines(level)
        ]
        return sorted(found, key=lambda each: -len(each[1]))

    @cached_property
    def blank_rims(self) -> list[Floats]:
        return self._rims(self.blank)

    @cached_property
    def unreliable_rims(self) -> list[Floats]:
        return self._rims(self.unreliable)

    def _rims(self, mask: Mask) -> list[Floats]:
        if not mask.any():
            return []
        lines = contour_generator(z=np.pad(mask, 1).astype(float)).lines(0.5)
        last = np.subtract(mask.shape[::-1], 1)
        return [self.at(np.clip(np.asarray(line) - 1, 0, last)) for line in lines]
