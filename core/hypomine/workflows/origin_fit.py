"""Whether a further recorder's onsets and directions fit an origin, whatever its clock says."""

import math
from statistics import median
from typing import NamedTuple

import numpy as np

from hypomine.events.observations import Event
from hypomine.events.origins import Origin
from hypomine.instants import seconds_between
from hypomine.location.predictions import model_of_day
from hypomine.mine.sensors import Network
from hypomine.traveltimes.arrivals import first_arrivals
from hypomine.velocity.layered import LayeredModel

# What each test that is passed, or failed, does to the odds. A bad pick can fail a true match.
_PASSED, _FAILED = 3.0, 0.05
# Onsets may scatter by this share of their travel time, and lines miss by this many degrees.
_SHARE, _DEGREES = 0.1, 25.0


class OriginFit(NamedTuple):
    """The `odds` multiply those of a match. `offset` is how many seconds late the onsets are."""

    odds: float = 1.0
    offset: float | None = None


def fit_to_origin(part: Event, origin: Origin, network: Network, model: LayeredModel) -> OriginFit:
    model = model_of_day(model, network, origin.time or part.first_onset)
    places = {sensor.name: sensor.position for sensor in network.in_service(part.first_onset)}
    tests, offset = [], None
    picks = [p for p in part.picks if p.phase == "P" and not p.rejected and p.sensor in places]
    if picks and origin.time is not None:
        travel = first_arrivals(model, origin.position, [places[p.sensor] for p in picks]).time
        lags = np.array([seconds_between(origin.time, pick.time) for pick in picks]) - travel
        offset = float(np.median(lags))
        slack = _SHARE * travel.mean() + 3 * max(pick.uncertainty or 0 for pick in picks)
        tests += [bool(lags.std() <= slack)] * (len(picks) > 1)
    if lines := [each for each in part.directions if not each.rejected and each.sensor in places]:
        rays = first_arrivals(model, origin.position, [places[each.sensor] for each in lines])
        # Azimuths only, since a flat array hardly knows the depth. A steep line's means little.
        misses = (
            abs((each.azimuth - azimuth + 90) % 180 - 90) * math.cos(math.radians(each.dip))
            for each, azimuth in zip(lines, rays.azimuth.tolist(), strict=True)
        )
        tests.append(median(misses) <= _DEGREES)
    return OriginFit(math.prod(_PASSED if each else _FAILED for each in tests), offset)
