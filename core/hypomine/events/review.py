"""What is known of an event besides its place: the analyst's judgement, and its size."""

import math
from dataclasses import dataclass, field

from hypomine.errors import InputError

STATUSES = ("new", "reviewed", "rejected")
KINDS = ("tremor", "blast", "noise")
_POSITIVE = ("energy", "moment", "corner", "rigidity", "radius", "energy_ratio", "peak_velocity")


def moment_magnitude(moment: float) -> float:
    """From a moment in N m."""
    return (math.log10(moment) - 9.1) / 1.5


@dataclass(frozen=True)
class Review:
    """Energy is in J, moment in N m, and the corner frequency in Hz.

    `energy_source` is "typed", "imported" or "measured". `moment_source` is "measured", or empty
    for a moment from a file. `rigidity` is that at the source in Pa, `radius` is Brune's in
    metres, `energy_ratio` is Es/Ep, and `peak_velocity` is the greatest at any sensor in m/s.
    `size_note` says why the size is in doubt, or why there is none. A project works out
    `local_magnitude` by its own formula whenever it reads a review.
    """

    status: str = "new"
    kind: str = "tremor"
    panel: str = ""
    comment: str = ""
    energy: float | None = None
    energy_source: str = ""
    moment: float | None = None
    corner: float | None = None
    moment_source: str = ""
    rigidity: float | None = None
    radius: float | None = None
    energy_ratio: float | None = None
    peak_velocity: float | None = None
    size_note: str = ""
    local_magnitude: float | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if self.status not in STATUSES or self.kind not in KINDS:
            raise InputError(f"An event cannot be a '{self.status}' '{self.kind}'.")
        for name in _POSITIVE:
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise InputError(f"{name} must be above zero, not {value:g}")

    @property
    def magnitude(self) -> float | None:
        return None if self.moment is None else moment_magnitude(self.moment)

    @property
    def potency(self) -> float | None:
        """In m³."""
        return self.moment / self.rigidity if self.moment and self.rigidity else None

    @property
    def apparent_stress(self) -> float | None:
        """In Pa."""
        return self.energy / self.potency if self.energy and self.potency else None

    @property
    def stress_drop(self) -> float | None:
        """Of a circular crack, in Pa."""
        return 7 / 16 * self.moment / self.radius**3 if self.moment and self.radius else None


@dataclass(frozen=True)
class MagnitudeFormula:
    """A mine's own magnitude: factors of log10 of J, N m and m³, and a constant."""

    energy: float = 0.0
    moment: float = 0.0
    potency: float = 0.0
    constant: float = 0.0

    def __post_init__(self) -> None:
        if not all(abs(value) <= 100 for value in vars(self).values()):
            raise InputError("The terms of a magnitude formula lie between -100 and 100.")

    def of(
        self, energy: float | None, moment: float | None, potency: float | None = None
    ) -> float | None:
        """None without a formula, or without a value that it needs."""
        pairs = (self.energy, energy), (self.moment, moment), (self.potency, potency)
        terms = [factor * math.log10(x) if x else math.nan for factor, x in pairs if factor]
        total = self.constant + sum(terms)
        return total if terms and math.isfinite(total) else None
