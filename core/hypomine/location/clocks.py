"""How late each recorder's clock is: at one event, and from event to event."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hypomine.events.origins import Origin
from hypomine.inference.problem import Problem
from hypomine.instants import seconds_between
from hypomine.mine.precision import Precision
from hypomine.mine.sensors import Network


class Alignment(NamedTuple):
    """By recorder, the seconds by which it is late on the main one.

    Those that are `rough` were not found by an origin. `timing` gives the origin its time.
    """

    offsets: dict[str, float]
    rough: frozenset[str] = frozenset()
    timing: str = ""

    def text(self, precision: Precision) -> str:
        """What was done to the traces."""
        return ", ".join(
            f"{recorder_title(name)} drawn {'about ' * (name in self.rough)}"
            f"{offset_text(abs(late), precision)} {'earlier' if late > 0 else 'later'}"
            for name, late in self.offsets.items()
            if late
        )


def recorder_title(name: str) -> str:
    return name or "the unnamed recorder"


def offset_text(seconds: float, precision: Precision) -> str:
    if abs(seconds) < 1:
        return precision.duration(seconds, 1)
    return f"{seconds:.{precision.decimals(4)}f} s"


def lateness(seconds: float, precision: Precision) -> str:
    return f"{offset_text(abs(seconds), precision)} {'early' if seconds < 0 else 'late'}"


def timing_recorder(origin: Origin, network: Network, instant: int | None) -> str:
    """The one whose clock gives the origin time."""
    used = {s.recorder for each in origin.arrivals if (s := network.at(each.sensor, instant))}
    return next((name for name in network.recorders if name in used), network.recorders[0])


def alignment(
    network: Network,
    instant: int | None,
    origin: Origin | None,
    joined: Mapping[str, float],
    onsets: Mapping[str, int],
) -> Alignment:
    """By the origin's offsets, or else those that `joined` the files, or else the first onsets."""
    heard: dict[str, list[int]] = {}
    for name, onset in onsets.items():
        if sensor := network.at(name, instant):
            heard.setdefault(sensor.recorder, []).append(onset)
    # On a large array, the very first may be noise.
    firsts = {name: sorted(times)[len(times) // 10] for name, times in heard.items()}
    present = [name for name in network.recorders if name in firsts]
    if len(present) < 2:
        return Alignment({})
    main = present[0]
    offsets = {name: seconds_between(firsts[main], firsts[name]) for name in present}
    known = {name: joined[name] - joined.get(main, 0) for name in present if name in joined}
    timing = timing_recorder(origin, network, instant) if origin else main
    base, found = (offsets | known).get(timing, 0), origin.figures if origin else {}
    fitted = {name: base + late for name, late in found.get("clock_offsets", {}).items()}
    return Alignment(offsets | known | fitted, frozenset(present[1:]) - fitted.keys(), timing)


def offset_errors(problem: Problem, origin: Origin) -> dict[str, float]:
    """The standard deviation of each offset, from the scatter of the picks and of the position."""
    offsets, onsets = origin.figures.get("clock_offsets", {}), problem.onsets
    fits = {(each.sensor, each.phase): each[2:] for each in origin.arrivals}
    residuals, trust = np.array([fits.get((p.sensor, p.phase), (0, 0)) for p in problem.picks]).T
    weights = np.maximum(trust, 1e-6) / onsets["sigma"] ** 2
    spare = np.count_nonzero(trust) - 4 - len(offsets)
    scatter = max(weights @ residuals**2 / spare, 1) if spare > 0 else 1
    gradients, errors = problem.rays_from(origin.position).gradient, {}
    for number, name in enumerate(problem.clocks):
        if number and name in offsets:
            main, own = (weights * (onsets["clock"] == clock) for clock in (0, number))
            slope = (own / own.sum() - main / main.sum()) @ gradients
            placing = slope @ np.array(origin.covariance or np.zeros((3, 3))) @ slope
            errors[name] = math.sqrt(scatter * (1 / own.sum() + 1 / main.sum()) + placing)
    return errors
