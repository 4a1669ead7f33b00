"""What is known of an event besides its place: the analyst's judgement, and its size."""

import math
from dataclasses import dataclass

from hypomine.errors import InputError

STATUSES = ("new", "reviewed", "rejected")
KINDS = ("tremor", "blast", "noise")


def moment_magnitude(moment: float) -> float:
    """From a moment in N m."""
    return (math.log10(moment) - 9.1) / 1.5


@dataclass(frozen=True)
class Review:
    """Energy is in J, moment in N m, and the corner frequency in Hz.

    `energy_source` is "typed", "imported" or "measured".
    """

    status: str = "new"
    kind: str = "tremor"
    panel: str = ""
    comment: str = ""
    energy: float | None = None
    energy_source: str = ""
    moment: float | None = None
    corner: float | None = None

    def __post_init__(self) -> None:
        if self.status not in STATUSES or self.kind not in KINDS:
            raise InputError(f"An event cannot be a '{self.status}' '{self.kind}'.")
        for name in ("energy", "moment", "corner"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise InputError(f"{name} must be above zero, not {value:g}")

    @property
    def magnitude(self) -> float | None:
        return None if self.moment is None else moment_magnitude(self.moment)
