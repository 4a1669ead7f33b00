"""One first arrival in the Lubin model, beside a plain root search for the direct ray."""

import numpy as np
from harness import best_time, figure, heading
from scipy.optimize import brentq

from hypomine import first_arrivals
from hypomine._compiled import Floats, Records, kernel
from hypomine.synthetic.mines import LUBIN
from hypomine.traveltimes.forward import Medium, medium_of, travel_time
from hypomine.traveltimes.observations import point_of
from hypomine.traveltimes.tables import records_at


@kernel
def trace_all(medium: Medium, sources: Floats, sensors: Records) -> float:
    total = 0.0
    for i in range(len(sources)):
        ray = travel_time(medium, sensors[i], point_of(sources[i]))
        total += ray.time + ray.gradient[0] + ray.gradient[2]
    return total


def root_search(high: float, low: float, offset: float) -> float:
    levels = np.clip([np.inf, *LUBIN.boundaries, -np.inf], min(high, low), max(high, low))
    heights, velocities = -np.diff(levels), np.array([layer.vp for layer in LUBIN.layers])
    heights, velocities = heights[heights > 0], velocities[heights > 0]

    def miss(slowness: float) -> float:
        return heights @ np.tan(np.arcsin(slowness * velocities)) - offset

    slowness = brentq(miss, 0, (1 - 1e-15) / velocities.max(), xtol=1e-18)
    return heights @ (1 / (velocities * np.sqrt(1 - (slowness * velocities) ** 2)))


def main() -> None:
    heading("Rays: sources and sensors at random through all seven layers, up to 3 km apart")
    count = 200_000
    rows = np.random.default_rng(0).uniform([-900, -900, 0], [50, 50, 3000], (count, 3))
    sources = np.column_stack([rows[:, 2], np.zeros(count), rows[:, 0]])
    sensors = rows[:, 1:2] * [0, 0, 1]
    medium, records = medium_of(LUBIN), records_at(LUBIN, sensors)
    for name, work, rays in (
        ("travel_time: time and gradient", lambda: trace_all(medium, sources, records), count),
        (
            "first_arrivals: with layer times",
            lambda: first_arrivals(LUBIN, sources, sensors),
            count,
        ),
        ("Baseline: SciPy's brentq", lambda: [root_search(*row) for row in rows[:300]], 300),
    ):
        figure(name, f"{best_time(work) / rays * 1e6:.3f} µs a ray")
    beside_laytracer(sources[:40], sensors[:25])


def beside_laytracer(sources: Floats, sensors: Floats) -> None:
    """It traces the direct ray alone, so the times are compared where that comes first."""
    try:
        import laytracer
        import pandas
    except ImportError:
        return figure("Peer: laytracer", "not installed; it is in the `peers` extra")
    top, layers = LUBIN.layers[0].top, LUBIN.layers
    model = pandas.DataFrame([{"Depth": top - x.top, "Vp": x.vp, "Vs": x.vs} for x in layers])
    ends = [places * [1, 1, -1] + [0, 0, top] for places in (sources, sensors)]

    def trace() -> Floats:
        options = {"requested": ["travel_times"], "n_jobs": 1, "verbose": False}
        return laytracer.trace_rays(*ends, model, **options).travel_times

    pairs = np.repeat(sources, len(sensors), axis=0), np.tile(sensors, (len(sources), 1))
    ours = first_arrivals(LUBIN, *pairs)
    gap = np.median(np.abs(trace() - ours.time)[~ours.head])
    each = best_time(trace, 2) / len(ours.time)
    figure("Peer: laytracer", f"{each * 1e6:.0f} µs a ray; times agree to {gap * 1e6:.2g} µs")


if __name__ == "__main__":
    main()
