"""Each locator's misses, and whether its errors hold, on ten simulated mines of each kind."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from harness import figure, heading

from hypomine import Event, Layer, LayeredModel, Network, Origin, Sensor, Settings, Volume, locate
from hypomine._parallel import in_parallel
from hypomine.synthetic.mines import LUBIN, flat_network, observe, perturbed

MINES, EVENTS = 10, 100
FLAT = Volume(25500, 28500, 8500, 11500, -1200, -100)
DEEP = Volume(-1100, 1100, -1100, 1100, -1600, -20)
THREE = LayeredModel((Layer(0, 4200, 2428), Layer(-500, 5200, 3006), Layer(-900, 6000, 3468)))
Trial = tuple[Event, Network, LayeredModel, tuple[float, float, float]]


def flat(velocity_error: float) -> Iterator[Trial]:
    for rng in map(np.random.default_rng, range(100, 100 + MINES)):
        network = flat_network(rng)
        for east, north, up in rng.uniform([26200, 9200, -800], [27800, 10800, -430], (EVENTS, 3)):
            rock, source = perturbed(LUBIN, rng, velocity_error), (east, north, up)
            yield observe("E", source, 0, network, rock, rng), network, LUBIN, source


def deep(velocity_error: float, outliers: int = 0) -> Iterator[Trial]:
    for rng in map(np.random.default_rng, range(200, 200 + MINES)):
        places = rng.uniform([-600, -600, -1200], [600, 600, -300], (16, 3)).tolist()
        network = Network(Sensor(f"G{i}", *place) for i, place in enumerate(places))
        for east, north, up in rng.uniform([-500, -500, -1100], [500, 500, -400], (EVENTS, 3)):
            rock, source = perturbed(THREE, rng, velocity_error), (east, north, up)
            event = observe(
                "E", source, 0, network, rock, rng, ("P",) if outliers else ("P", "S"), 0.001
            )
            for index in rng.choice(16, outliers, replace=False):
                pick, slip = event.picks[index], rng.choice([-1, 1]) * rng.uniform(15e6, 80e6)
                event = event.with_pick(replace(pick, time=pick.time + int(slip)))
            yield event, network, THREE, source


def score(trials: list[Trial], settings: Settings) -> str:
    results = in_parallel(lambda trial: locate(*trial[:3], settings), trials)
    rows = []
    for origin, (*_, source) in zip(results, trials, strict=True):
        if isinstance(origin, Origin):
            miss, (low, high) = np.subtract(origin.position, source), origin.up_interval
            size = miss @ np.linalg.solve(origin.covariance, miss)
            rows.append(
                (abs(miss[2]), np.linalg.norm(miss), high - low, low <= source[2] <= high, size)
            )
    depth, whole, width, held, size = np.array(rows).T
    return (
        f"depth {np.median(depth):5.1f} m, 3D {np.median(whole):5.1f} m, "
        f"{np.mean(whole > 30):4.0%} over 30 m; interval {np.median(width):3.0f} m holds "
        f"{held.mean():4.0%}; ellipsoids hold {np.mean(size < 3.506):.0%}, "
        f"{np.mean(size < 7.815):.0%}; refused {len(trials) - len(rows)}"
    )


def main() -> None:
    classical = [("times", 0), ("joint", 0), ("two-step", 0), ("single-triaxial", 0)]
    for title, trials, volume, runs in (
        (
            "Flat array, true model",
            flat(0),
            FLAT,
            [("posterior", 0), ("posterior", 0.03), *classical],
        ),
        (
            "Flat array, velocities 3% off",
            flat(0.03),
            FLAT,
            [("posterior", 0.03), ("posterior", 0), *classical],
        ),
        ("Deep array, velocities 3% off", deep(0.03), DEEP, [("posterior", 0.03), ("times", 0)]),
        ("Deep array, two outliers", deep(0, 2), DEEP, [("posterior", 0), ("times", 0)]),
    ):
        heading(title)
        listed = list(trials)
        for method, error in runs:
            settings = Settings(method, volume=volume, model_error=error)
            figure(f"{method}, model error {error}", score(listed, settings))


if __name__ == "__main__":
    main()
