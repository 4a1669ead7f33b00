"""A wide mine in uniform rock, for clusters."""

import numpy as np

from hypomine.mine.sensors import Network, Sensor
from hypomine.synthetic.clusters import CENTRE
from hypomine.velocity.layered import Layer, LayeredModel

RUDNA = LayeredModel((Layer(0.0, 5700, 3295, "Rock"),))


def wide_network(
    rng: np.random.Generator, count: int = 32, levels: tuple[float, float] = (-1100, -500)
) -> Network:
    """Uniaxial geophones through six kilometres of mine, as at Rudna. The layout is invented."""
    places = np.column_stack(
        [CENTRE[:2] + rng.uniform(-3000, 3000, (count, 2)), rng.uniform(*levels, count)]
    )
    return Network(
        Sensor(f"G{i:02d}", e, n, u, 1) for i, (e, n, u) in enumerate(places.tolist(), 1)
    )
