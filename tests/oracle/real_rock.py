"""Mines whose rock is not their model. The times come from eikonalfm, on a grid of velocities.

Nothing here follows the locator's prior: the fields have other spectra, stopes only ever delay a
wave, and each mine draws its own sizes.
"""

from dataclasses import replace
from typing import NamedTuple

import eikonalfm
import numpy as np
from scipy.ndimage import binary_dilation, map_coordinates

from hypomine import Event, Layer, LayeredModel, Network, Pick, Sensor
from oracle.observing import T0

AIR = 340.0


class RealMine(NamedTuple):
    network: Network
    model: LayeredModel  # what the mine believes: one velocity
    events: list[Event]
    sources: dict[str, np.ndarray]


def random_field(rng, shape, step, length):
    """Of unit variance. Its spectrum falls by a power drawn anew: from jagged rock to smooth."""
    padded = [2 * size for size in shape]
    axes = np.meshgrid(*(2 * np.pi * np.fft.fftfreq(size, step) for size in padded), indexing="ij")
    falling = (1 + length**2 * sum(axis**2 for axis in axes)) ** -rng.uniform(0.9, 2.0)
    field = np.fft.ifftn(falling * np.fft.fftn(rng.standard_normal(padded))).real
    field = field[tuple(map(slice, shape))]
    return (field - field.mean()) / field.std()


def patchy(seed, count, step=20.0, levels=(250, 1050), cluster=None):
    """Velocity that grows with depth and varies by 3 to 5%, round 24 geophones.

    They lie between two `levels`, in metres above the grid's floor. With `cluster`, the tremors
    fill a box that wide.
    """
    rng = np.random.default_rng(seed)
    shape = tuple(round(side / step) + 1 for side in (1400, 1400, 1200))
    depths = 600 - step * np.arange(shape[2])
    length = rng.uniform(80, 250)
    vp = 5500 * (1 + rng.normal(0, 0.02) + rng.uniform(0, 2e-4) * depths)
    vp = vp * np.exp(rng.uniform(0.03, 0.05) * random_field(rng, shape, step, length))
    vs = vp / rng.normal(1.73, 0.03) * np.exp(0.01 * random_field(rng, shape, step, length))
    nodes = (rng.uniform((100, 100, levels[0]), (1300, 1300, levels[1]), (24, 3)) / step).round()
    sources = rng.uniform((200, 200, 250), (1200, 1200, 950), (count, 3))
    if cluster:
        centre = rng.uniform((400, 400, 400), (1000, 1000, 800))
        sources = centre + cluster * rng.uniform(-0.5, 0.5, (count, 3))
    return _recorded(rng, vp, vs, step, nodes, sources, 0.0005)


def stoped(seed, count, step=8.0):
    """One hard rock with five open stopes, 16 geophones, and tremors within 40 m of a wall."""
    rng = np.random.default_rng(seed)
    shape = tuple(round(side / step) + 1 for side in (640, 480, 480))
    void = np.zeros(shape, bool)
    for _ in range(5):
        corner = rng.uniform((60, 190, 60), (480, 270, 330))
        ends = np.round([corner / step, (corner + rng.uniform((50, 14, 50), (100, 30, 90))) / step])
        void[tuple(slice(int(a), int(b)) for a, b in ends.T)] = True
    beside = binary_dilation(void, np.ones((3, 3, 3)))
    near = np.argwhere(binary_dilation(void, iterations=round(40 / step)) & ~beside)
    clear = np.argwhere(~binary_dilation(void, iterations=3))
    nodes, sources = rng.choice(clear, 16, replace=False), step * rng.choice(near, count)
    vp = np.where(void, AIR, 5500.0)
    return _recorded(rng, vp, vp / 1.73, step, nodes, sources, 0.0003, delays=0.0)


def _recorded(rng, vp, vs, step, nodes, sources, pick_error, delays=0.0005):
    """Each sensor has a delay, and hears 85% of P and 65% of S. One pick in 50 is far out."""
    corner, picks = np.array([4000, 7000, -1500]), [[] for _ in sources]
    network = Network(
        Sensor(f"G{i:02d}", *(corner + step * node).tolist(), 1) for i, node in enumerate(nodes, 1)
    )
    for sensor, node in zip(network, nodes, strict=True):
        distances, delay = np.linalg.norm(sources - step * node, axis=1), rng.normal(0, delays)
        for phase, velocities, heard, slower in (("P", vp, 0.85, 1.0), ("S", vs, 0.65, 1.73)):
            slowness = eikonalfm.factored_fast_marching(
                np.ascontiguousarray(velocities), node.astype(int), (step,) * 3, 2
            )
            times = distances * map_coordinates(slowness, sources.T / step, order=1)
            error = pick_error * round(slower)
            times += slower * delay + rng.normal(0, error, len(times))
            slips = rng.choice([-1, 1], len(times)) * rng.uniform(0.01, 0.06, len(times))
            times += slips * (rng.random(len(times)) < 0.02)
            for i in np.flatnonzero(rng.random(len(times)) < heard):
                time = T0 + int(i) * 10**11 + round(1e9 * times[i])
                picks[i].append(Pick(sensor.name, phase, time, error))
    events = [Event(f"E{i:04d}", tuple(own)) for i, own in enumerate(picks)]
    places = {event.name: corner + source for event, source in zip(events, sources, strict=True)}
    return RealMine(network, LayeredModel([Layer(0, 5500, 3179, "Rock")]), events, places)


def with_outliers(event, rng, count):
    """`count` of its picks are 10 to 130 ms off."""
    picks = list(event.picks)
    for i in rng.choice(len(picks), count, replace=False):
        slip = rng.choice([-1, 1]) * rng.uniform(0.01, 0.13)
        picks[i] = replace(picks[i], time=picks[i].time + round(1e9 * slip))
    return replace(event, picks=tuple(picks))
