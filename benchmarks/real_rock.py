"""Misses, and whether errors hold, in rock whose travel times come from an independent solver."""

import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from harness import figure, heading

import hypomine
from hypomine import Origin, Settings

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from oracle.real_rock import RealMine, patchy, stoped

SEEDS, EVENTS = range(1000, 1010), 100
KINDS = {
    "Patchy rock": partial(patchy, step=33.0),
    "Patchy rock, a flat array": partial(patchy, step=33.0, levels=(560, 640)),
    "Patchy rock, one cluster 200 m wide": partial(patchy, step=33.0, cluster=200),
    "Open stopes": partial(stoped, step=11.0),
}


def alone(settings: Settings, mine: RealMine) -> dict[str, Origin]:
    return hypomine.locate_events(mine.events, mine.network, mine.model, settings).origins


def together(mine: RealMine) -> dict[str, Origin]:
    found = hypomine.relocate(mine.events, mine.network, mine.model)
    return {name: each for name, each in found.items() if isinstance(each, Origin)}


def score(mines: list[RealMine], locate: Callable[[RealMine], dict[str, Origin]]) -> str:
    rows, by_mine, start = [], [], time.process_time()
    for mine in mines:
        origins = locate(mine)
        for name, origin in origins.items():
            miss, (low, high) = origin.position - mine.sources[name], origin.up_interval
            held = miss @ np.linalg.solve(origin.covariance, miss) < 7.815
            radius = 2.8 * np.linalg.det(origin.covariance) ** (1 / 6)
            rows.append((np.linalg.norm(miss), held, low <= mine.sources[name][2] <= high, radius))
        by_mine.append(np.mean([row[1] for row in rows[-len(origins) :]]))
    misses, held, in_depth, radii = np.array(rows).T
    return (
        f"miss {np.median(misses):4.1f} m, radius {np.median(radii):4.1f} m, holds "
        f"{held.mean():.0%} (worst mine {min(by_mine):.0%}), in depth {in_depth.mean():.0%}; "
        f"{len(rows)} events, {(time.process_time() - start) / len(rows) * 1e3:.0f} ms each"
    )


def main() -> None:
    for title, make in KINDS.items():
        heading(title)
        mines = [make(seed, EVENTS) for seed in SEEDS]
        for name, locate in (
            ("locate", partial(alone, Settings())),
            ("relocate", together),
            ("locate --model-error 0.03", partial(alone, Settings(model_error=0.03))),
            ("locate --method times", partial(alone, Settings("times"))),
        ):
            figure(name, score(mines, locate))


if __name__ == "__main__":
    main()
