"""Location errors over a target."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from hypomine._compiled import Floats
from hypomine.planning.target import Target

Quantity = Literal["epicentre", "depth", "hypocentre"]
QUANTITIES: tuple[Quantity, ...] = ("epicentre", "depth", "hypocentre")


@dataclass(frozen=True, eq=False)
class ErrorMap:
    """RMS metres on the target's grid, and NaN where no location is possible.

    `draws` is 0 for a linearised map. `notes` are sentences that belong beside the map.
    While a simulation runs, `pending` marks the nodes that it has not reached.
    """

    target: Target
    epicentre: Floats
    depth: Floats
    draws: int = 0
    notes: tuple[str, ...] = ()
    pending: NDArray[np.bool_] | None = None

    @cached_property
    def hypocentre(self) -> Floats:
        return np.hypot(self.epicentre, self.depth)

    def of(self, quantity: Quantity) -> Floats:
        return getattr(self, quantity)

    def mean(self, quantity: Quantity) -> float | None:
        """Over the nodes that can be located."""
        errors = self.of(quantity)
        located = errors[np.isfinite(errors)]
        return float(located.mean()) if len(located) else None

    def share_within(self, quantity: Quantity, metres: float) -> float:
        """Of the whole target. A node that cannot be located fails."""
        counted = self.target.inside if self.pending is None else self.target.inside & ~self.pending
        return float((self.of(quantity)[counted] <= metres).sum() / max(counted.sum(), 1))

    @property
    def share_located(self) -> float:
        return self.share_within("hypocentre", np.inf)
