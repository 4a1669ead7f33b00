"""The lengths and times of a plan, which all follow from the size of the array."""

import math
from collections.abc import Iterable, Sequence

from hypomine.inference.settings import mean_velocity
from hypomine.mine.sensors import Network, Sensor
from hypomine.velocity.layered import VelocityModel


def array_at(places: Iterable[Sequence[float]]) -> Network:
    return Network(Sensor(str(i), east, north, up) for i, (east, north, up) in enumerate(places))


def crossing_time(array: Network, model: VelocityModel) -> float:
    """Of P, in seconds."""
    return array.size / mean_velocity(array, model)


def unit_of(size: float) -> float:
    """A power of ten, in metres, which is 1 for anything from 300 m to 30 km across."""
    power = math.floor(math.log10(size / 300) + 1e-9) if size else 0
    return 10.0 ** (power - (power > 0))
