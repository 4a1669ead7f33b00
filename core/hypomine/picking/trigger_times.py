"""When a record was triggered, and which triggers of two recorders are the same tremors.

The offset between two clocks is followed as a hidden Markov chain: from one match to the next it
drifts a little, or now and then is reset. Irregular gaps between tremors leave one likely chain.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypomine.signals.records import Record, Trace

Floats = NDArray[np.float64]
# The odds that a trigger of a further recorder has its like on the main one.
_ODDS = 5.0
# A good clock's drift and a poor one's, as fractions, each with its share.
_DRIFTS = (1e-5, 0.8), (3e-4, 0.2)
# The chance of a reset between two triggers, and the mean seconds between further resets.
_RESET, _RESET_EVERY = 0.005, 5 * 86_400
# How many main triggers are tried on each side, and how many chains are followed.
_CANDIDATES, _CHAINS = 60, 40
_LEAST_CHANCE, _WITNESSES = 0.01, 6
_BLOCKS = 20


def trigger_time(record: Record) -> int | None:
    """Roughly the first onset. It costs far less than picking, and serves until that is done."""
    rises = ([x for x in map(_rise, own) if x is not None] for own in record.traces.values())
    return first_of([min(own) for own in rises if own])


def first_of(onsets: Sequence[int]) -> int | None:
    """Of many sensors, the very first may have heard something else."""
    return sorted(onsets)[len(onsets) > 4] if onsets else None


def _rise(trace: Trace) -> int | None:
    steps = np.nan_to_num(np.abs(np.diff(trace.samples)))
    if len(steps) < 2 * _BLOCKS:
        return None
    levels = steps[: len(steps) // _BLOCKS * _BLOCKS].reshape(_BLOCKS, -1).mean(axis=1)
    loud = steps > max(8 * np.sort(levels)[1], 0.05 * steps.max())
    return trace.instant_of(int(loud.argmax())) if loud.any() else None


@dataclass(frozen=True)
class Expected:
    """In seconds. One tremor's triggers `scatter` about the offset, by the waves' travel times.

    Offsets are sought within `reach` of the `stated` one, or of zero.
    """

    scatter: float
    reach: float
    stated: float | None = None

    @property
    def centre(self) -> float:
        return self.stated or 0.0

    @property
    def width(self) -> float:
        """A stated offset is a rough one."""
        return self.scatter + 0.01 * min(abs(self.centre), self.reach / 10)

    def density(self, gaps: Floats) -> Floats:
        """Of an offset, where no earlier match tells. Every tenfold size is as likely."""
        away = np.abs(gaps - self.centre) + self.scatter
        anywhere = 0.5 / (away * math.log(self.reach / self.scatter))
        none = _normal(gaps, self.scatter)
        if self.stated is None:
            return (none + anywhere) / 2
        return 0.97 * _normal(gaps - self.stated, self.width) + 0.01 * none + 0.02 * anywhere


class Match(NamedTuple):
    """A main trigger by its index. `borne_out` says that a neighbour shows the same offset."""

    main: int
    offset: float
    chance: float
    borne_out: bool = False


def _normal(values: Floats, width: Floats | float) -> Floats:
    return np.exp(-0.5 * np.minimum((values / width) ** 2, 400)) / (math.sqrt(2 * math.pi) * width)


def match_triggers(
    mains: Sequence[float],
    others: Sequence[float],
    expected: Expected,
    weights: Mapping[tuple[int, int], float] | None = None,
) -> list[list[Match]]:
    """For each of the `others`, the main triggers that it may be, the likeliest first.

    Both lists are seconds, in order. `weights` multiply the odds of (other, main) pairs.
    """
    if not len(mains):
        return [[] for _ in others]
    main = np.array(mains, float)
    # A match that could as well be chance says little, so the odds go with the time between mains.
    usual = expected.reach / 3
    interval = min((main[-1] - main[0] + usual) / len(main), usual)
    known: dict[int, dict[int, float]] = {}
    for (other, index), weight in (weights or {}).items():
        known.setdefault(other, {})[index] = weight

    # Each chain ends in a row of main index, offset and time. The first has no match yet.
    ends, forward, steps = np.array([[-1, 0, -math.inf]]), np.ones(1), []
    for place, time in enumerate(others):
        own, middle = known.get(place, {}), int(main.searchsorted(time - expected.centre))
        near = np.arange(max(middle - _CANDIDATES, 0), min(middle + _CANDIDATES, len(main)))
        near = near[np.abs(time - main[near] - expected.centre) <= expected.reach]
        tried = np.union1d(near, np.array(list(own), int))
        odds = np.full(len(tried), _ODDS * interval)
        odds[tried.searchsorted(list(own))] *= list(own.values())
        new = np.column_stack([tried, time - main[tried], np.full(len(tried), time)])
        moves = _moves(ends, new, expected) * odds
        every = np.concatenate([forward, forward @ moves])
        kept = np.sort(np.argsort(-every, kind="stable")[:_CHAINS])
        count, fresh = len(ends), kept[kept >= len(ends)] - len(ends)
        ends, forward = np.vstack([ends, new])[kept], every[kept] / every[kept].sum()
        steps.append((count, kept[kept < count], moves[:, fresh], new[fresh], forward))

    backward, found = np.ones(len(ends)), list[list[Match]]()
    for count, passed, moves, new, forward in reversed(steps):
        chances = (forward * backward / (forward @ backward))[len(passed) :]
        likely = (k for k in np.argsort(-chances) if chances[k] >= _LEAST_CHANCE)
        found.append([Match(int(new[k, 0]), float(new[k, 1]), float(chances[k])) for k in likely])
        earlier = moves @ backward[len(passed) :] + np.zeros(count)
        earlier[passed] += backward[: len(passed)]
        backward = earlier / earlier.max()
    return _with_witnesses(found[::-1], others, expected.scatter)


def _moves(ends: Floats, new: Floats, expected: Expected) -> Floats:
    """The density of each new offset after each chain."""
    begun, change = ends[:, :1] >= 0, new[:, 1] - ends[:, 1:2]
    elapsed = np.where(begun, new[:1, 2] - ends[:, 2:], 0) if len(new) else np.zeros((len(ends), 1))
    reset = np.where(begun, _RESET - 0.5 * np.expm1(-elapsed / _RESET_EVERY), 1)
    widths = ((np.hypot(expected.scatter, drift * elapsed), share) for drift, share in _DRIFTS)
    drifted = sum(share * _normal(change, width) for width, share in widths)
    moves = (1 - reset) * drifted * (new[:, 0] > ends[:, :1]) + reset * expected.density(new[:, 1])
    return moves * (new[:, 0] != ends[:, :1])


def _with_witnesses(
    found: list[list[Match]], times: Sequence[float], scatter: float
) -> list[list[Match]]:
    likely = [(place, own[0]) for place, own in enumerate(found) if own and own[0].chance > 0.5]
    for rank, (place, match) in enumerate(likely):
        for other, witness in likely[max(rank - _WITNESSES, 0) : rank + _WITNESSES + 1]:
            slack = 3 * scatter + _DRIFTS[1][0] * abs(times[other] - times[place])
            if other != place and abs(witness.offset - match.offset) <= slack:
                found[place][0] = match._replace(borne_out=True)
    return found
