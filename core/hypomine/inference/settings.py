"""The analyst's choices for a location."""

import math
from dataclasses import dataclass, field
from functools import lru_cache

from hypomine._kinds import require, require_numbers, tuple_of
from hypomine.errors import InputError
from hypomine.events.delays import Corrections
from hypomine.mine.grid import Volume, rounded_box
from hypomine.mine.sensors import Network
from hypomine.velocity.layered import VelocityModel
from hypomine.velocity.model_error import ModelError

SOLVERS = ("auto", "multistart", "random", "simplex", "geiger", "damped", "newton")
CLOCKS = ("separate", "shared")
UNKNOWNS = ("vp", "vs", "q")
MOST_MODEL_ERROR = 0.3
# On a small array, a pick's usual error is at most this share of the time that P takes to cross.
_SHARE_OF_CROSSING = 0.05


class _Automatic(float):
    """A default that follows the mine. It is a number, for scripts that read it as one."""


_DEFAULTS = {"model_error": _Automatic(0.03), "pick_uncertainty": _Automatic(0.002)}


@dataclass(frozen=True)
class Settings:
    """How to locate. A method ignores the settings that are not its own.

    Left alone, `model_error` is automatic: the locator allows for rock that varies from place to
    place, by amounts that are estimated from many events, or else are cautious. A number is the
    standard deviation of each layer's velocities, as a fraction, and 0 trusts the model.

    Each recorder has an unknown offset, unless `clocks` is "shared".

    The uncertainties, in seconds and degrees, stand in for those that are not given. Left alone,
    a pick's is 2 ms, and less on an array under about 200 m. A project's settings also carry its
    `estimate` of the model's error and its station `corrections`, so that all work on it uses them.
    """

    method: str = "posterior"
    solver: str = "auto"
    solve: tuple[str, ...] = ()
    phases: str = "PS"
    volume: Volume | None = None
    model_error: float = _DEFAULTS["model_error"]
    pick_uncertainty: float = _DEFAULTS["pick_uncertainty"]
    direction_uncertainty: float = 5.0
    clocks: str = "separate"
    corrections: tuple[Corrections, ...] = field(
        default=(), compare=False, repr=False, kw_only=True
    )
    estimate: ModelError | None = field(default=None, compare=False, repr=False, kw_only=True)
    # The names of the fields that were left alone, which tells them from equal given numbers.
    automatic: tuple[str, ...] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        left = [key for key in _DEFAULTS if isinstance(getattr(self, key), _Automatic | None)]
        for key, value in ({key: _DEFAULTS[key] for key in left} | {"automatic": (*left,)}).items():
            object.__setattr__(self, key, value)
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
        if self.clocks not in CLOCKS:
            raise InputError(f"The clocks are separate or shared, not '{self.clocks}'.")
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

    def pick_error(self, network: Network, model: VelocityModel) -> float:
        """In seconds, for a pick that states none."""
        if "pick_uncertainty" not in self.automatic:
            return self.pick_uncertainty
        crossing = network.size / mean_velocity(network, model)
        return min(float(self.pick_uncertainty), _SHARE_OF_CROSSING * crossing)

    def rock(self, network: Network, model: VelocityModel) -> ModelError | None:
        """The model's error if that is automatic, and otherwise None."""
        if "model_error" not in self.automatic:
            return None
        return self.estimate or cautious_error(network, model)


@lru_cache(maxsize=8)
def cautious_error(network: Network, model: VelocityModel) -> ModelError:
    return ModelError.cautious(network.size, mean_velocity(network, model))


@lru_cache(maxsize=8)
def mean_velocity(network: Network, model: VelocityModel) -> float:
    """Of P at the sensors, in m/s."""
    return float(model.velocity_at([sensor.position for sensor in network], "P").mean())


@lru_cache(maxsize=16)
def default_volume(network: Network, model: VelocityModel, reach: float = 1.0) -> Volume:
    """The sensors with a margin all round, times `reach`, and nothing above the ground."""
    east, north, up = zip(*(sensor.position for sensor in network), strict=True)
    beside, below = 0.5 * reach * network.size, 0.3 * reach * network.size
    ceiling = max(up) + below
    # A top beneath every sensor cannot be the ground: it is only a place-holder.
    if model.ground > min(up):
        ceiling = min(ceiling, max(model.ground, *up))
    low = min(east) - beside, min(north) - beside, min(up) - below
    return rounded_box(low, (max(east) + beside, max(north) + beside, ceiling), network.size)
