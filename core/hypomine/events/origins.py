"""What a locator answers: an origin, or a refusal."""

from dataclasses import dataclass, field
from typing import NamedTuple

from hypomine._kinds import require_numbers
from hypomine.events.figures import Figures
from hypomine.events.observations import Phase
from hypomine.instants import parse_instant
from hypomine.mine.grid import Point

Covariance = tuple[Point, Point, Point]
# An observation with less weight than this is an outlier.
OUTLIER_WEIGHT = 0.3


class Arrival(NamedTuple):
    """A pick as used. The residual is observed minus predicted; the weight runs from 0 to 1."""

    sensor: str
    phase: Phase
    residual: float
    weight: float


class DirectionResidual(NamedTuple):
    """A direction as used, with its angle in degrees from the predicted first arrival."""

    sensor: str
    residual: float
    weight: float


class Alternative(NamedTuple):
    """Another place that fits, such as the mirror image across a flat array."""

    east: float
    north: float
    up: float
    probability: float


class DepthCurve(NamedTuple):
    """Probability against elevation, in equal cells from the bottom up, with a peak of 1."""

    bottom: float
    top: float
    density: tuple[float, ...]


@dataclass(frozen=True)
class Origin:
    """A hypocentre. One that was imported has a place and a time, and nothing more.

    `east`, `north` and `up` are metres, `time` nanoseconds since 1970, and `rms` the residuals' in
    seconds. `covariance` is in m², about the reported point. `up_interval` holds the true elevation
    95% of the time. `alternatives` are other places that fit. Residuals are observed minus
    predicted: seconds in `arrivals`, and degrees in `directions`. `layer_probabilities` follows
    the model's layers. `figures` holds what only some methods report, such as `m0`.
    """

    method: str
    east: float
    north: float
    up: float
    time: int | None = None
    rms: float | None = None
    covariance: Covariance | None = None
    up_interval: tuple[float, float] | None = None
    alternatives: tuple[Alternative, ...] = ()
    arrivals: tuple[Arrival, ...] = ()
    directions: tuple[DirectionResidual, ...] = ()
    layer_probabilities: tuple[float, ...] = ()
    depth_curve: DepthCurve | None = None
    figures: Figures = field(default_factory=lambda: Figures())
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        require_numbers(east=self.east, north=self.north, up=self.up)
        if self.time is not None:
            object.__setattr__(self, "time", parse_instant(self.time))

    @property
    def position(self) -> Point:
        """East, north and up in metres."""
        return self.east, self.north, self.up


@dataclass(frozen=True)
class Refusal:
    """Why a method gave no origin for an event."""

    method: str
    reason: str
    warnings: tuple[str, ...] = ()
