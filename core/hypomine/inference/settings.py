"""The analyst's choices for a location."""

import math
from dataclasses import dataclass, field
from functools import lru_cache

from hypomine._kinds import require, require_numbers, tuple_of
from hypomine.errors import InputError
from hypomine.events.delays import Corrections
from hypomine.mine.grid import Volume
from hypomine.mine.sensors import Network
from hypomine.velocity.layered import VelocityModel

SOLVERS = ("auto", "multistart", "random", "simplex", "geiger", "damped", "newton")
UNKNOWNS = ("vp", "vs", "q")
MOST_MODEL_ERROR = 0.3
_LEAST_MARGIN = 500.0


@dataclass(frozen=True)
class Settings:
    """How to locate. A method ignores the settings that are not its own.

    `model_error` is the standard deviation of each layer's velocities, as a fraction. The
    uncertainties, in seconds and degrees, stand in for those that are not given. A project's
    settings also carry its station `corrections`, so that all work on it applies them.
    """

    method: str = "posterior"
    solver: str = "auto"
    solve: tuple[str, ...] = ()
    phases: str = "PS"
    volume: Volume | None = None
    model_error: float = 0.03
    pick_uncertainty: float = 0.002
    direction_uncertainty: float = 5.0
    corrections: tuple[Corrections, ...] = field(
        default=(), compare=False, repr=False, kw_only=True
    )

    def __post_init__(self) -> None:
        require(str, "text", method=self.method)
        require(Volume | None, "a Volume", volume=self.volume)
        object.__setattr__(self, "solve", tuple_of(str, "solve", self.solve))
        require_numbers(
            model_error=self.model_error,
            pick_uncertainty=self.pick_uncertainty,
            direction_uncertainty=self.direction_uncertainty,
        )
        if self.phases not in ("P", "S", "PS"):
            raise InputError(f"The phases are P, S or PS, not '{self.phases}'.")
        if self.solver not in SOLVERS:
            raise InputError(
                f"There is no solver '{self.solver}'. Choose from {', '.join(SOLVERS)}."
            )
        for name in self.solve:
            if name not in UNKNOWNS or self.solve.count(name) > 1:
                raise InputError(f"Cannot solve for '{name}'. Name vp, vs or q, each at most once.")
        if not 0 <= self.model_error <= MOST_MODEL_ERROR:
            raise InputError(
                f"The model error is a fraction from 0 to 0.3, not {self.model_error:g}. "
                "For 3%, give 0.03."
            )
        for uncertainty in (self.pick_uncertainty, self.direction_uncertainty):
            if not 0 < uncertainty < math.inf:
                raise InputError(f"An uncertainty must be above zero, not {uncertainty:g}.")


@lru_cache(maxsize=8)
def default_volume(network: Network, model: VelocityModel) -> Volume:
    """The sensors with a margin all round, and nothing above the ground."""
    east, north, up = zip(*(sensor.position for sensor in network), strict=True)
    span = max(max(axis) - min(axis) for axis in (east, north, up))
    beside, below = max(0.5 * span, _LEAST_MARGIN), max(0.3 * span, _LEAST_MARGIN)
    ceiling = max(up) + below
    # A top beneath every sensor cannot be the ground: it is only a place-holder.
    if model.ground > min(up):
        ceiling = min(ceiling, max(model.ground, *up))
    return Volume(
        math.floor(min(east) - beside),
        math.ceil(max(east) + beside),
        math.floor(min(north) - beside),
        math.ceil(max(north) + beside),
        math.floor(min(up) - below),
        math.ceil(ceiling),
    )
