"""Invented mines: their rock, their geophones, and tremors whose places are known."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import hadamard

from hypomine import Event, Layer, LayeredModel, Network, Sensor, Volume
from oracle.observing import T0, observe, scaled, shifted

# Leśniak and Pszczoła 2008, Fig 6, with vs = vp / √3.
LUBIN = LayeredModel(
    [
        Layer(100.0, 1800, 1039, "Tertiary and Quaternary"),
        Layer(-52.7, 3600, 2078, "Sandstone"),
        Layer(-402.7, 3200, 1848, "Shale"),
        Layer(-427.7, 5800, 3349, "Anhydrite"),
        Layer(-579.1, 4500, 2598, "Shale"),
        Layer(-583.7, 5800, 3349, "Anhydrite"),
        Layer(-605.7, 5800, 3349, "Dolomite"),
    ]
)
THREE_LAYERS = LayeredModel(
    [Layer(0, 4200, 2425), Layer(-500, 5200, 3000), Layer(-900, 6000, 3465)]
)
HARD_ROCK = LayeredModel([Layer(0, 5700, 3295, "Rock")])
LAYOUTS = 8


def uniaxial(rng, count, low, high):
    places = rng.uniform(low, high, (count, 3)).round(1).tolist()
    return [Sensor(f"G{i:02d}", *place, 1) for i, place in enumerate(places, 1)]


def flat_array(rng, count=24):
    """Uniaxial geophones near one level, and 3 triaxial ones round the middle of a panel."""
    bearings = rng.uniform(0, 2 * np.pi) + np.radians([0, 120, 240])
    ring = np.round(27_000 + 10_000j + rng.uniform(250, 450, 3) * np.exp(1j * bearings), 1)
    triaxial = [Sensor(f"T{i}", z.real, z.imag, -608.0, 3) for i, z in enumerate(ring.tolist(), 1)]
    return Network(uniaxial(rng, count, (24_000, 7_000, -680), (30_000, 13_000, -612)) + triaxial)


def deep_array(rng):
    return Network(uniaxial(rng, 16, (4000, 7000, -1200), (5200, 8200, -300)))


def wide_array(rng, levels=(-1100, -500)):
    """32 geophones through six kilometres of mine, as at Rudna."""
    return Network(uniaxial(rng, 32, (29_000, 5_800, levels[0]), (35_000, 11_800, levels[1])))


def small_array(rng):
    return Network(uniaxial(rng, 8, (1500, 1500, -3800), (3300, 2900, -3100)))


def shaft_array(rng):
    """Four geophones on the surface round a shaft and five down it, as at Mayrau."""
    places = [*rng.uniform((-130, -130, 348), (130, 130, 352), (4, 3)).tolist()]
    places += [
        (*rng.uniform(-70, 70, 2).tolist(), up) for up in (200.0, 100.0, -50.0, -50.0, -170.0)
    ]
    return Network(Sensor(f"G{i:02d}", *place, 1) for i, place in enumerate(places, 1))


def awkward_ray(seed):
    """Velocities in any order, with ties, and ends that are level, plumb or on a boundary."""
    rng = np.random.default_rng(seed)
    tops = -np.cumsum(rng.uniform(5, 200, 5)).round()
    velocities = rng.choice([2000, 3100, 4400, 5800, 5801], 5)
    ratios = rng.choice([1.0, 1.0, 0.8, 1.15], 5)
    model = LayeredModel(
        [Layer(t, v, anisotropy=q) for t, v, q in zip(tops, velocities, ratios, strict=True)]
    )
    ups = [rng.choice(tops) if rng.random() < 0.3 else rng.uniform(tops[-1] - 99, 50) for _ in "ab"]
    offset = rng.choice([0.0, 40.0, 400.0, 3000.0], p=[0.1, 0.2, 0.3, 0.4])
    source = (0.6 * offset, -0.8 * offset, ups[0] if rng.random() < 0.85 else ups[1])
    return model, source, (0.0, 0.0, ups[1])


# How the rock departs from the model: each layer's fractional error, for one tremor in one layout.
# The wrong ones all have a standard deviation of 3%, but only `gaussian` is the locator's prior.
VELOCITY_ERRORS = {
    "none": lambda rng, layout, layers: np.zeros(layers),
    "gaussian": lambda rng, layout, layers: rng.normal(0, 0.03, layers),
    "uniform": lambda rng, layout, layers: rng.uniform(-1, 1, layers) * 0.03 * 3**0.5,
    # One wrong rock for all of a layout's tremors. Over the layouts, the signs are balanced.
    "fixed": lambda rng, layout, layers: 0.03 * hadamard(LAYOUTS)[layout % LAYOUTS, -layers:],
}


class Tremor(NamedTuple):
    event: Event
    network: Network
    source: np.ndarray


@dataclass(frozen=True)
class Mine:
    """A kind of mine. Its tremors lie evenly in the box between the two corners of `panel`."""

    array: object
    model: LayeredModel
    panel: tuple
    volume: Volume | None = None
    phases: str = "P"
    pick_error: float = 0.002
    angle_error: float = 5.0
    velocity_errors: str = "none"
    blunders: int = 0

    def layout(self, seed, count):
        """Tremors heard by one array."""
        rng = np.random.default_rng(seed)
        network, tremors = self.array(rng), []
        noise = rng, self.phases, self.pick_error, self.angle_error
        for number, source in enumerate(rng.uniform(*self.panel, (count, 3))):
            errors = VELOCITY_ERRORS[self.velocity_errors](rng, seed, len(self.model.layers))
            rock, time = scaled(self.model, errors), T0 + number * 10**10
            event = observe(f"E{number}", source, time, network, rock, *noise)
            slips = rng.choice([-1, 1], len(event.picks)) * rng.uniform(
                0.015, 0.08, len(event.picks)
            )
            slips[rng.permutation(len(slips)) >= self.blunders] = 0
            tremors.append(Tremor(shifted(event, slips), network, source))
        return tremors


@cache
def tremors_in(mine, count):
    """Over several layouts, since one may be lucky."""
    return [each for seed in range(LAYOUTS) for each in mine.layout(seed, count // LAYOUTS)]


FLAT = Mine(
    flat_array,
    LUBIN,
    ((26_200, 9_200, -800), (27_700, 10_800, -432)),
    Volume(25500, 28500, 8500, 11500, -1200, -100),
)
DEEP = Mine(
    deep_array,
    THREE_LAYERS,
    ((4100, 7100, -1100), (5100, 8100, -400)),
    Volume(3500, 5700, 6500, 8700, -1600, -20),
    phases="PS",
    pick_error=0.001,
)
UNIFORM = Mine(small_array, HARD_ROCK, ((1500, 1700, -3700), (3300, 2700, -3100)), pick_error=1e-6)
SHAFT = Mine(
    shaft_array,
    LayeredModel([Layer(400, 2200, 1100, anisotropy=0.92)]),
    ((-150, -150, -130), (150, 150, -60)),
    phases="PS",
)
