"""How the sensors that an origin used stand round it."""

import math
import statistics
from dataclasses import dataclass
from operator import sub

from hypomine.events.origins import Origin
from hypomine.mine.sensors import Network


@dataclass(frozen=True, kw_only=True)
class StationGeometry:
    """The sensors whose picks or directions an origin gave any weight, seen from its epicentre.

    `azimuthal_gap` is the widest angle between two neighbours in degrees, and
    `secondary_azimuthal_gap` the widest that the loss of one sensor would leave. By sensor,
    `azimuths` are degrees clockwise from grid north, and `distances` epicentral metres.
    """

    azimuthal_gap: float
    secondary_azimuthal_gap: float
    azimuths: dict[str, float]
    distances: dict[str, float]

    @property
    def reach(self) -> tuple[float, float, float]:
        """The least, the greatest and the median distance."""
        distances = self.distances.values()
        return min(distances), max(distances), statistics.median(distances)


def geometry_of(origin: Origin, network: Network, instant: int | None) -> StationGeometry | None:
    """None for an origin that names no known sensor, as one from a table of origins."""
    azimuths, distances = {}, {}
    used = [each.sensor for each in origin.arrivals if each.weight > 0]
    used += [each.sensor for each in origin.directions if each.weight > 0]
    instant = origin.time if instant is None else instant
    for name in dict.fromkeys(used):
        if sensor := network.at(name, instant):
            east, north = sensor.east - origin.east, sensor.north - origin.north
            azimuths[name] = math.degrees(math.atan2(east, north)) % 360
            distances[name] = math.hypot(east, north)
    if not azimuths:
        return None
    around = sorted(azimuths.values())
    ring = around + [each + 360 for each in around]
    first, second = (max(map(sub, ring[step:], around), default=360.0) for step in (1, 2))
    return StationGeometry(
        azimuthal_gap=first, secondary_azimuthal_gap=second, azimuths=azimuths, distances=distances
    )
