"""What a map takes for granted about the locator, the observations and the rock."""

import math
from dataclasses import dataclass

from hypomine._kinds import require, require_numbers
from hypomine.errors import InputError
from hypomine.location.methods import method_named
from hypomine.mine.grid import Volume

_LARGEST_FRACTION = 0.5


@dataclass(frozen=True)
class Assumptions:
    """Errors are standard deviations, in seconds, degrees, metres and fractions of a velocity.

    `angle_error` is the RMS angle between a fitted line and the true one, and `position_error`
    holds for each coordinate of each sensor. A layer's velocity is off by `layer_bias` over the
    map and by `scatter` for each tremor; `path_error` is drawn anew for each ray. A tremor is
    heard within `hearing_range`, and located from the `first` sensors that its P wave reaches.
    """

    method: str = "posterior"
    phases: str = "P"
    pick_error: float = 0.002
    s_pick_error: float | None = None  # as for P, unless given
    angle_error: float = 5.0
    position_error: float = 0.0
    layer_bias: float = 0.0
    scatter: float = 0.0
    path_error: float = 0.0
    hearing_range: float | None = None
    first: int | None = None
    volume: Volume | None = None

    def __post_init__(self) -> None:
        sizes = dict(vars(self))
        require(str, "text", method=sizes.pop("method"), phases=sizes.pop("phases"))
        require(Volume | None, "a Volume", volume=sizes.pop("volume"))
        for name, value in sizes.items():
            require_numbers(getattr(Assumptions, name) is None, **{name: value})
        method_named(self.method)
        if self.phases not in ("P", "PS"):
            raise InputError(f"The phases of a map are P or PS, not '{self.phases}'.")
        for name, size in (
            ("pick error", self.pick_error),
            ("S pick error", self.s_error),
            ("angle error", self.angle_error),
            ("position error", self.position_error),
        ):
            if not 0 <= size < math.inf:
                raise InputError(f"The {name} cannot be {size:g}.")
        for name, fraction in (
            ("layer bias", self.layer_bias),
            ("scatter", self.scatter),
            ("path error", self.path_error),
        ):
            if not 0 <= fraction <= _LARGEST_FRACTION:
                raise InputError(
                    f"The {name} is a fraction from 0 to {_LARGEST_FRACTION}, not {fraction:g}. "
                    "For 10%, give 0.1."
                )
        if self.hearing_range is not None and not self.hearing_range > 0:
            raise InputError(f"The hearing range must be above zero, not {self.hearing_range:g}.")
        if self.first is not None and self.first < 1:
            raise InputError(f"A tremor cannot be located from the first {self.first} sensors.")

    @property
    def s_error(self) -> float:
        return self.pick_error if self.s_pick_error is None else self.s_pick_error

    @property
    def layer_error(self) -> float:
        """The whole error of one layer's velocity."""
        return math.hypot(self.layer_bias, self.scatter)
