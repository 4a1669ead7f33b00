"""Four ways to locate under a flat array, as in Leśniak and Pszczoła 2008, section 4.

The layers, the level and the noise are the paper's. The layout of the geophones is invented.
"""

from dataclasses import replace

import numpy as np
from comparison import Case, draw, options, tabulate

from hypomine.mine.grid import Axes, Volume
from hypomine.planning.assumptions import Assumptions
from hypomine.planning.error_map import ErrorMap
from hypomine.planning.simulated.maps import simulated_map
from hypomine.planning.target import Span, Target
from hypomine.synthetic.mines import LUBIN, flat_network

METHODS = ("times", "directions", "joint", "two-step")
# The paper does not say where it searched, and the errors in depth depend on that.
VOLUME = Volume(25_500, 28_500, 8_500, 11_500, -1200, -100)
NOISE = Assumptions(pick_error=0.01, angle_error=20.0, layer_bias=0.1, scatter=0.2, volume=VOLUME)
VARIANTS = {
    "paper's noise": NOISE,
    "exact speeds": replace(NOISE, layer_bias=0.0, scatter=0.0),
    "default volume": replace(NOISE, volume=None),
}


def pooled(maps: list[ErrorMap]) -> ErrorMap:
    squares = np.square([(each.epicentre, each.depth) for each in maps])
    epicentre, depth = np.sqrt(squares.mean(axis=0))
    return ErrorMap(maps[0].target, epicentre, depth, sum(each.draws for each in maps))


def main() -> None:
    chosen = options(__doc__)
    side, rocks, draws = (3, 3, 4) if chosen.quick else (7, 10, 10)
    target = Target(Span(26_000, 27_900, side), Span(9_000, 11_000, side), Span(-510, -510, 1))
    sensors = list(flat_network(np.random.default_rng(0)))
    # A map draws the layers' bias once, and much hangs on that draw. So several maps are pooled.
    seeds = range(rocks * chosen.seed, rocks * (chosen.seed + 1))
    cases = []
    for variant, noise in VARIANTS.items():
        for method in METHODS:
            assumed = replace(noise, method=method)
            maps = [simulated_map(sensors, LUBIN, target, assumed, draws, seed) for seed in seeds]
            cases.append(Case(method, variant, sensors, pooled(maps)))
            means = [np.nanmean(each.depth) for each in maps]
            print(f"{method}, {variant}: depth {min(means):.0f} to {max(means):.0f} m by the seed")
    tabulate(chosen.folder / "lubin.csv", cases)
    title = f"Lubin at −510 m: invented layout, {rocks * draws} simulated tremors a node"
    draw(chosen.folder / "lubin.png", title, cases[: len(METHODS)], Axes())


if __name__ == "__main__":
    main()
