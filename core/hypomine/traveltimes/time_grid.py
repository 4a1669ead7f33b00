"""One sensor's travel times at the nodes of a regular grid, in any kind of model."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hypomine._compiled import Floats, Records, kernel
from hypomine.traveltimes.forward import Medium, medium_of, travel_time
from hypomine.velocity.layered import VelocityModel


def times_on(model: VelocityModel, sensor: Records, axes: list[Floats]) -> NDArray[np.float32]:
    """In seconds, over east, north and up. `sensor` is one record of `ONSET`, with its table."""
    times = np.empty([len(axis) for axis in axes], np.float32)
    east, north, up = (np.array(axis, float) for axis in axes)
    _fill(medium_of(model), sensor, east, north, up, times)
    return times


@kernel
def _fill(
    medium: Medium, sensor: Records, east: Floats, north: Floats, up: Floats, times: Any
) -> None:
    for i in range(len(east)):
        for j in range(len(north)):
            for k in range(len(up)):
                times[i, j, k] = travel_time(medium, sensor[0], (east[i], north[j], up[k])).time
