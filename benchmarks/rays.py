"""One first arrival in the Lubin model, beside a plain root search for the direct ray."""

import numpy as np
from harness import best_time, figure, heading
from scipy.optimize import brentq

from hypomine import first_arrivals
from hypomine._compiled import Floats, Records, kernel
from hypomine.rays.kernels import first_arrival
from hypomine.rays.medium import medium_of
from hypomine.synthetic.mines import LUBIN


@kernel
def trace_all(medium: Records, rows: Floats) -> float:
    total = 0.0
    for i in range(len(rows)):
        ray = first_arrival(medium, rows[i, 0], rows[i, 1], rows[i, 2])
        total += ray.time + ray.up_slope + ray.sensor_rise
    return total


def root_search(high: float, low: float, offset: float) -> float:
    levels = np.clip([np.inf, *LUBIN.boundaries, -np.inf], min(high, low), max(high, low))
    heights, speeds = -np.diff(levels), np.array([layer.vp for layer in LUBIN.layers])
    heights, speeds = heights[heights > 0], speeds[heights > 0]

    def miss(slowness: float) -> float:
        return heights @ np.tan(np.arcsin(slowness * speeds)) - offset

    slowness = brentq(miss, 0, (1 - 1e-15) / speeds.max(), xtol=1e-18)
    return heights @ (1 / (speeds * np.sqrt(1 - (slowness * speeds) ** 2)))


def main() -> None:
    heading("Rays: sources and sensors at random through all seven layers, up to 3 km apart")
    count = 200_000
    rows = np.random.default_rng(0).uniform([-900, -900, 0], [50, 50, 3000], (count, 3))
    sources = np.column_stack([rows[:, 2], np.zeros(count), rows[:, 0]])
    sensors = rows[:, 1:2] * [0, 0, 1]
    medium = medium_of(LUBIN, "P")
    for name, work, rays in (
        ("The kernel: time, slopes and angles", lambda: trace_all(medium, rows), count),
        (
            "first_arrivals: with layer times",
            lambda: first_arrivals(LUBIN, sources, sensors),
            count,
        ),
        ("Baseline: SciPy's brentq", lambda: [root_search(*row) for row in rows[:300]], 300),
    ):
        figure(name, f"{best_time(work) / rays * 1e6:.3f} µs a ray")


if __name__ == "__main__":
    main()
