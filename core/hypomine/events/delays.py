"""Times that belong to more than one event: between two similar ones, and of a sensor's site."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from hypomine.errors import InputError
from hypomine.events.observations import PHASES, Phase
from hypomine.mine.grid import Point, Volume
from hypomine.velocity.layered import LayeredModel


@dataclass(frozen=True, slots=True)
class Delay:
    """By cross-correlation: `event`'s onset at a sensor less that of `other`, in nanoseconds.

    `uncertainty` is in seconds. Only its ratio to those of the other delays matters much, since
    a relocation takes their common scale from the residuals.
    """

    event: str
    other: str
    sensor: str
    phase: Phase
    difference: int
    uncertainty: float = 0.001
    correlation: float | None = None

    def __post_init__(self) -> None:
        if self.phase not in PHASES:
            raise InputError(f"the phase is P or S, not '{self.phase}'")
        if self.event == self.other:
            raise InputError(f"a delay needs two events, but both are {self.event}")
        if not 0 < self.uncertainty < math.inf:
            raise InputError(f"an uncertainty must be above zero, not {self.uncertainty:g}")


class StationTerm(NamedTuple):
    """How many seconds later than the model says a cluster's waves reach a sensor."""

    sensor: str
    phase: Phase
    delay: float
    error: float
    picks: int


@dataclass(frozen=True)
class Corrections:
    """Station corrections. They hold within `region`, in one version of the velocity model.

    `sites` matches `terms`. With a `model`, they are ignored in any other.
    """

    name: str
    region: Volume
    model_version: int
    terms: tuple[StationTerm, ...]
    sites: tuple[Point, ...]
    events: int
    model: LayeredModel | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        if not self.name.strip():
            raise InputError("A set of corrections needs a name.")
        if not self.terms:
            raise InputError("There are no sensor delays to keep as corrections.")

    def holds(self, point: Point, axes: int = 3) -> bool:
        """With two axes, on the plan alone."""
        low, high = self.region.low, self.region.high
        return all(low[axis] <= point[axis] <= high[axis] for axis in range(axes))
