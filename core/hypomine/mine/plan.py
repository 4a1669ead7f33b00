"""The mine's plan as lines, and the working that lies nearest to a point."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hypomine.mine.grid import Point

Line = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class PlanLayer:
    """One layer of a drawing. Each line is (n, 3): east, north, up.

    A `flat` layer was drawn without elevations, and is taken to lie in the seam.
    """

    plan: str
    name: str
    lines: tuple[Line, ...]
    flat: bool

    @property
    def key(self) -> str:
        return f"{self.plan}: {self.name}"

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, PlanLayer)
            and (self.plan, self.name, self.flat) == (other.plan, other.name, other.flat)
            and len(self.lines) == len(other.lines)
            and all(map(np.array_equal, self.lines, other.lines))
        )

    def __hash__(self) -> int:
        return hash((self.plan, self.name, self.flat, len(self.lines)))

    @cached_property
    def _segments(self) -> tuple[Line, Line]:
        """Starts and steps, kept because every location asks for the nearest working."""
        lines = [np.repeat(line, 2, axis=0) if len(line) == 1 else line for line in self.lines]
        starts = np.concatenate([np.empty((0, 3)), *(line[:-1] for line in lines)])
        ends = np.concatenate([np.empty((0, 3)), *(line[1:] for line in lines)])
        if self.flat:
            starts[:, 2] = ends[:, 2] = 0.0
        return starts, ends - starts


@dataclass(frozen=True)
class Working:
    """The nearest `point` of a plan to a tremor, which lies `height` above it."""

    layer: PlanLayer
    point: Point
    distance: float
    across: float
    height: float


def lines_of(layer: PlanLayer, seam: float) -> list[Line]:
    """The lines where they lie in the mine: a flat layer is laid at the seam's elevation."""
    if not layer.flat:
        return list(layer.lines)
    lines = [np.array(line, dtype=float) for line in layer.lines]
    for line in lines:
        line[:, 2] = seam
    return lines


def nearest_working(layers: Sequence[PlanLayer], point: Point, seam: float) -> Working | None:
    """Measured to the lines as drawn, so from inside a panel it is the way to its edge."""
    nearest = None
    for layer in layers:
        starts, steps = layer._segments
        if not len(starts):
            continue
        offsets = np.subtract(point, (0.0, 0.0, seam if layer.flat else 0.0)) - starts
        squares = np.maximum(np.einsum("ij,ij->i", steps, steps), 1e-18)
        along = np.clip(np.einsum("ij,ij->i", offsets, steps) / squares, 0.0, 1.0)
        offsets -= along[:, None] * steps
        gap = offsets[np.einsum("ij,ij->i", offsets, offsets).argmin()]
        east, north, up = map(float, gap)
        distance = math.hypot(east, north, up)
        if nearest is None or distance < nearest.distance:
            place = point[0] - east, point[1] - north, point[2] - up
            nearest = Working(layer, place, distance, math.hypot(east, north), up)
    return nearest
