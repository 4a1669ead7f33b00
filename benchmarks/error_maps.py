"""The Lubin map by simulation, beside the same draws put through `locate`."""

import resource
import time

import numpy as np
from harness import figure, heading

from hypomine import Settings, Volume, locate
from hypomine._parallel import cores
from hypomine.location.methods import METHODS
from hypomine.planning.assumptions import Assumptions
from hypomine.planning.simulated.maps import simulated_map
from hypomine.planning.target import Span, Target
from hypomine.synthetic.mines import LUBIN, flat_network, observe, perturbed

NETWORK = flat_network(np.random.default_rng(1))
VOLUME = Volume(25_500, 28_500, 8_500, 11_500, -1200, -100)
DRAWS = 100


def seconds_for(method: str, side: int, draws: int = DRAWS) -> float:
    target = Target(Span(26_000, 27_900, side), Span(9_000, 11_000, side), Span(-510, -510, 1))
    assumed = Assumptions(
        method, pick_error=0.01, angle_error=20, layer_bias=0.1, scatter=0.2, volume=VOLUME
    )
    start = time.perf_counter()
    simulated_map(list(NETWORK), LUBIN, target, assumed, draws)
    return time.perf_counter() - start


def baseline() -> float:
    """Seconds for a draw, on one core, through the public library."""
    rng, settings = np.random.default_rng(0), Settings("two-step", volume=VOLUME)
    times = []
    for source in rng.uniform([26_000, 9_000, -510], [27_900, 11_000, -510], (101, 3)):
        start = time.perf_counter()
        rock = perturbed(LUBIN, rng, 0.2)
        event = observe("E", tuple(source), 0, NETWORK, rock, rng, pick_error=0.01, angle_error=20)
        locate(event, NETWORK, LUBIN, settings)
        times.append(time.perf_counter() - start)
    return float(np.mean(times[1:]))


def main() -> None:
    heading("The Lubin map: 100 x 100 nodes, 100 draws, 27 sensors")
    seconds_for("two-step", 1, 1)
    whole = seconds_for("two-step", 100)
    figure("two-step", f"{whole:.1f} s, {whole * cores():.0f} µs a draw on one core")
    figure("peak memory", f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
    figure("baseline: a draw through observe and locate", f"{baseline() * 1e6:.0f} µs")
    for method in METHODS:
        if method != "two-step":
            seconds_for(method, 1, 1)
            side = {"directions": 20, "posterior": 2}.get(method, 4)
            scaled = seconds_for(method, side) * (100 / side) ** 2
            figure(f"{method}, scaled from {side} x {side} nodes", f"{scaled:.0f} s")


if __name__ == "__main__":
    main()
