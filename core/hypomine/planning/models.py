"""The velocity model as error maps use it, where every sensor would need a table."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from hypomine._compiled import Floats
from hypomine.mine.sensors import Sensor
from hypomine.velocity.layered import FASTEST, SLOWEST, Layer, VelocityModel


def covered(model: VelocityModel, sensors: Sequence[Sensor], nodes: Floats) -> VelocityModel:
    """With the voids that remain in the end, and one region for all the sensors' tables."""
    places = [sensor.position for sensor in sensors]
    return (model if model.region else model.covering(places, nodes)).at(None)


def without_tables(model: VelocityModel, nodes: Floats) -> VelocityModel:
    """The parallel, uniform layers most like it round the nodes, for sites that are only tried."""
    if not model.needs_tables:
        return model
    middle, reach = nodes.mean(axis=0), float(np.ptp(nodes, axis=0).max()) or 1.0
    gaps = reach * np.array(list(product(np.linspace(-0.5, 0.5, 5), repeat=3)))
    tops = model.boundaries_at(middle + gaps)
    planes = np.linalg.lstsq(np.column_stack([np.ones(len(gaps)), gaps[:, :2]]), tops)[0]
    east, north = -planes[1:].mean(axis=1) if tops.size else (0.0, 0.0)
    plane: dict[str, Any] = {
        "dip": min(math.degrees(math.atan(math.hypot(east, north))), 80.0),
        "dip_direction": math.degrees(math.atan2(east, north)),
        "at_east": float(middle[0]),
        "at_north": float(middle[1]),
    }
    ups, layers = [max(planes[0].max(initial=-math.inf), middle[2]) + reach, *planes[0]], []
    for layer, top, bottom in zip(model.layers, ups, [*ups[1:], -math.inf], strict=True):
        if top - bottom > 1e-6 * reach:
            # Its own rock, at the place in it that is nearest to the nodes.
            places = middle + gaps * [1, 1, 0]
            places[:, 2] = np.clip(middle[2], bottom, top)
            rock = replace(model, layers=(layer,), voids=())
            vp, vs = (np.clip(rock.velocity_at(places, p).mean(), SLOWEST, FASTEST) for p in "PS")
            layers.append(
                Layer(float(top), float(vp), layer.vs and float(vs), layer.name, 1.0, **plane)
            )
    return VelocityModel(tuple(layers))
