"""What a map takes for granted about the locator, the observations and the rock."""

import math
from dataclasses import dataclass, field, replace

from hypomine._kinds import require, require_numbers
from hypomine.errors import InputError
from hypomine.inference.settings import Settings
from hypomine.location.methods import method_named
from hypomine.mine.grid import Volume
from hypomine.velocity.model_error import ModelError

_LARGEST_FRACTION = 0.5


@dataclass(frozen=True)
class Assumptions:
    """Errors are standard deviations, in seconds, degrees, metres and fractions of a velocity.

    `angle_error` is the RMS angle between a fitted line and the true one, and `position_error`
    holds for each coordinate of each sensor. A layer's velocity is off by `layer_bias` over the
    map and by `scatter` for each tremor; `path_error` is drawn anew for each ray. A tremor is
    heard within `hearing_range`, and located from the `first` sensors that its P wave reaches.

    `model_error` adds all that the default locator allows for. `heterogeneity`, by which velocity
    varies from point to point, and its `correlation_length` stand in for that error's own. Left
    alone, `pick_error` is 2 ms, and less on an array under about 200 m.

    Each recorder has an unknown offset, unless `clocks` is "shared".
    """

    method: str = "posterior"
    phases: str = "P"
    pick_error: float = Settings.pick_uncertainty
    s_pick_error: float | None = None  # as for P, unless given
    angle_error: float = 5.0
    position_error: float = 0.0
    layer_bias: float = 0.0
    scatter: float = 0.0
    path_error: float = 0.0
    hearing_range: float | None = None
    first: int | None = None
    volume: Volume | None = None
    heterogeneity: float | None = field(default=None, kw_only=True)
    correlation_length: float | None = field(default=None, kw_only=True)
    model_error: ModelError | None = field(default=None, kw_only=True)
    clocks: str = field(default=Settings.clocks, kw_only=True)

    def __post_init__(self) -> None:
        sizes = dict(vars(self))
        require(str, "text", method=sizes.pop("method"), phases=sizes.pop("phases"))
        Settings(clocks=sizes.pop("clocks"))
        require(Volume | None, "a Volume", volume=sizes.pop("volume"))
        require(ModelError | None, "a ModelError", model_error=sizes.pop("model_error"))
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
            ("heterogeneity", self.heterogeneity or 0.0),
        ):
            if not 0 <= fraction <= _LARGEST_FRACTION:
                raise InputError(
                    f"The {name} is a fraction from 0 to {_LARGEST_FRACTION}, not {fraction:g}. "
                    "For 10%, give 0.1."
                )
        if self.hearing_range is not None and not self.hearing_range > 0:
            raise InputError(f"The hearing range must be above zero, not {self.hearing_range:g}.")
        if (length := self.correlation_length) is not None and not 0 < length < math.inf:
            raise InputError(f"The correlation length must be above zero, not {length:g}.")
        if self.first is not None and self.first < 1:
            raise InputError(f"A tremor cannot be located from the first {self.first} sensors.")

    @property
    def s_error(self) -> float:
        return self.pick_error if self.s_pick_error is None else self.s_pick_error

    @property
    def layer_error(self) -> float:
        """The whole error of one layer's velocity."""
        own = self.model_error.layer if self.model_error else 0.0
        return math.hypot(self.layer_bias, self.scatter, own)

    def on_array(self, size: float) -> "Assumptions":
        """With the correlation length fixed, so that every layout is judged in the same rock."""
        rock = self.rock(size)
        return replace(self, correlation_length=rock.correlation_length) if rock else self

    def rock(self, size: float) -> ModelError | None:
        """Every error of the model, for an array `size` metres across. None if only layers and
        single rays err."""
        if self.model_error is None and not self.heterogeneity:
            return None
        usual = ModelError.cautious(size, 1.0).correlation_length
        own = self.model_error or ModelError(correlation_length=usual)
        return replace(
            own,
            heterogeneity=own.heterogeneity if self.heterogeneity is None else self.heterogeneity,
            correlation_length=self.correlation_length or own.correlation_length,
            layer=self.layer_error,
            path=math.hypot(own.path, self.path_error),
        )
