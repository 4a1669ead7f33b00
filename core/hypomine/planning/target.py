"""The nodes at which a map tells the location error."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypomine._compiled import Floats
from hypomine.errors import InputError

MOST_NODES = 1_000_000
_FEWEST_ACROSS = 12
Outline = tuple[tuple[float, float], ...]


class Span(NamedTuple):
    """`size` evenly spaced values from `first` to `last`."""

    first: float
    last: float
    size: int

    @property
    def values(self) -> Floats:
        return np.linspace(self.first, self.last, self.size)


@dataclass(frozen=True)
class Target:
    """A level, a volume or a section. Grids over it are indexed [up][north][east].

    A `section` is the vertical plane from the first east and north to the last. It has one row,
    of `east.size` nodes. With an `outline` in plan, only the nodes inside it count.
    """

    east: Span
    north: Span
    up: Span
    outline: Outline = ()
    section: bool = False

    def __post_init__(self) -> None:
        for name, span in (("east", self.east), ("north", self.north), ("up", self.up)):
            if not (math.isfinite(span.first) and math.isfinite(span.last)):
                raise InputError(f"The target's {name} must run between two numbers.")
            if span.size < 1:
                raise InputError(f"The target is empty: it has {span.size} nodes along {name}.")
        if (count := math.prod(self.shape)) > MOST_NODES:
            raise InputError(
                f"The target has {count:,} nodes, and the limit is {MOST_NODES:,}. "
                "Use a coarser grid."
            )
        if self.outline and not self.inside.any():
            raise InputError("The target is empty: no node lies inside its outline.")

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.up.size, 1 if self.section else self.north.size, self.east.size

    @property
    def size(self) -> float:
        """Its greatest extent along an axis, in metres."""
        return max(abs(span.last - span.first) for span in (self.east, self.north, self.up))

    @cached_property
    def grid(self) -> Floats:
        """East, north and up of every node, along the last axis."""
        grid = np.empty((*self.shape, 3))
        grid[..., 0], grid[..., 2] = self.east.values, self.up.values[:, None, None]
        along = self.north._replace(size=self.east.size)
        grid[..., 1] = along.values if self.section else self.north.values[:, None]
        return grid

    @cached_property
    def inside(self) -> NDArray[np.bool_]:
        if not self.outline:
            return np.ones(self.shape, bool)
        return np.broadcast_to(within(self.outline, self.grid[0]), self.shape)

    @cached_property
    def nodes(self) -> Floats:
        """The nodes that count, as rows."""
        return self.grid[self.inside]

    def coarser(self, nodes: int) -> "Target":
        """The same rock with about so many nodes, if it has more. A volume keeps its levels."""
        share = math.sqrt(nodes / len(self.nodes))
        east, north, up = (
            span._replace(size=min(span.size, max(round(share * span.size), _FEWEST_ACROSS)))
            for span in (self.east, self.north, self.up)
        )
        try:
            return replace(self, east=east, north=north, up=up if self.section else self.up)
        except InputError:  # a thin outline, which falls between the nodes
            return self

    def spread(self, values: Floats) -> Floats:
        """One value for each row of `nodes`, as a grid that is NaN outside the outline."""
        grid = np.full(self.shape, np.nan)
        grid[self.inside] = values
        return grid


def within(outline: Outline, points: Floats) -> NDArray[np.bool_]:
    """Which points, with east and north first along the last axis, lie inside an outline."""
    from matplotlib.path import Path

    inside = Path(np.array(outline)).contains_points(points[..., :2].reshape(-1, 2))
    return inside.reshape(points.shape[:-1])
