"""What is to be relocated, and how."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from hypomine.errors import InputError
from hypomine.events.delays import Delay
from hypomine.events.observations import Event
from hypomine.events.origins import Origin
from hypomine.inference.settings import Settings
from hypomine.mine.sensors import Network
from hypomine.velocity.layered import VelocityModel


class Weights(NamedTuple):
    """Of the pairs of picks at one sensor, of one event, and all others (Rudziński and Dębski)."""

    dd: float
    se: float
    ed: float

    def __str__(self) -> str:
        return ",".join(f"{weight:g}" for weight in self)


STATION_TERMS = "station-terms"
NAMED_WEIGHTS = {"dd": Weights(1, 0, 0), "edd": Weights(1, 1, 1)}
CLUSTER_METHODS = (STATION_TERMS, *NAMED_WEIGHTS)


@dataclass(frozen=True)
class Request:
    """An event without a start is first located alone. The `master` is held at its start.

    `weights` replace those of `dd` or `edd`. Of the settings, the phases, the volume, the clocks,
    the model error and the default uncertainties are heeded. Sensors farther than `within` metres
    from an event's start are left out.
    """

    events: Sequence[Event]
    network: Network
    model: VelocityModel
    method: str = STATION_TERMS
    starts: Mapping[str, Origin] = field(default_factory=dict)
    master: str | None = None
    weights: Weights | None = None
    delays: Sequence[Delay] = ()
    settings: Settings = field(default_factory=Settings)
    within: float = math.inf

    def __post_init__(self) -> None:
        if self.method not in CLUSTER_METHODS:
            raise InputError(
                f"There is no method '{self.method}' for a cluster. "
                f"Choose from {', '.join(CLUSTER_METHODS)}."
            )
        if self.weights is not None:
            if self.method == STATION_TERMS:
                raise InputError(f"Weights belong to dd and edd, not to {STATION_TERMS}.")
            if not (all(0 <= weight < math.inf for weight in self.weights) and any(self.weights)):
                raise InputError(f"The weights {self.weights} cannot be negative, or all zero.")
        if self.master is not None and all(self.master != each.name for each in self.events):
            raise InputError(f"The master '{self.master}' is not among the events.")
        if not self.within > 0:
            raise InputError(f"The sensors' distance must be above zero, not {self.within:g}.")

    @property
    def pair_weights(self) -> Weights | None:
        return self.weights or NAMED_WEIGHTS.get(self.method)
