"""The mine's plan as lines, and the working that lies nearest to a point."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypomine.mine.grid import Point
from hypomine.mine.plan_roles import SURFACE, WORKING, Style, guess_role

Line = NDArray[np.float64]
# So many lines across a surface show its shape, and still leave the mine beneath it in view.
_SURFACE_CROSSINGS = 14


@dataclass(frozen=True, eq=False)
class PlanLayer:
    """One layer of a drawing. Each line is (n, 3): east, north, up.

    A `flat` layer was drawn without elevations, and is taken to lie in the seam. Two layers are
    equal if their drawings are, whatever their styles.
    """

    plan: str
    name: str
    lines: tuple[Line, ...]
    flat: bool
    style: Style = field(default_factory=Style)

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
    def likely_role(self) -> str:
        return guess_role(self.plan, self.name, self.lines)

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


class Linework(NamedTuple):
    """The lines that are drawn alike, where they lie in the mine."""

    lines: Sequence[Line]
    role: str = WORKING
    colour: str = Style().ink
    label: str = "Workings"

    @property
    def opacity(self) -> float:
        return 0.4 if self.role == SURFACE else 0.9

    @property
    def joined(self) -> Line:
        """As one line with gaps, which is far quicker to draw."""
        gap = np.full((1, 3), np.nan)
        return np.concatenate([gap, *(part for line in self.lines for part in (line, gap))])


def linework_of(layers: Sequence[PlanLayer], seam: float, ground: float) -> list[Linework]:
    """Surfaces come first, to lie behind the rest. They are thinned, and a flat one is `ground`."""
    alike: dict[Style, list[PlanLayer]] = {}
    for layer in sorted(layers, key=lambda each: each.style.role != SURFACE):
        alike.setdefault(Style(layer.style.role, layer.style.colour), []).append(layer)
    drawn = []
    for style, own in alike.items():
        surface = style.role == SURFACE
        lines = [line for layer in own for line in lines_of(layer, ground if surface else seam)]
        label = style.role.title() + "s" * (style.role in ("working", "fault"))
        if style.colour:
            label = own[0].name[:20] + "…" * (len(own) > 1)
        if lines:
            drawn.append(
                Linework(_thinned(lines) if surface else lines, style.role, style.ink, label)
            )
    return drawn


def _thinned(lines: list[Line]) -> list[Line]:
    """Every so many contours, each of them whole. Of other lines, every so many."""
    points = np.concatenate(lines)
    steps = np.diff(points, axis=0)
    steps[np.cumsum([len(line) for line in lines[:-1]], dtype=int) - 1] = 0
    room = _SURFACE_CROSSINGS * math.hypot(*np.ptp(points[:, :2], axis=0))
    every = math.ceil(np.hypot(steps[:, 0], steps[:, 1]).sum() / (room or 1)) or 1
    levels, places = np.unique(np.round([line[0, 2] for line in lines], 3), return_inverse=True)
    if len(levels) < 2 * every or np.mean(np.abs(steps[:, 2]) > 1e-3) > 0.1:
        return lines[::every]
    return [line for line, place in zip(lines, places, strict=True) if place % every == every // 2]


def nearest_working(layers: Sequence[PlanLayer], point: Point, seam: float) -> Working | None:
    """Measured to the lines as drawn, so from inside a panel it is the way to its edge."""
    nearest = None
    for layer in (each for each in layers if each.style.role == WORKING):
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
