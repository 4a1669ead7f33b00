"""What the onsets at many sensors say of each other: one event or two, and when each is due."""

import math
from collections.abc import Mapping
from itertools import product
from typing import NamedTuple

import numpy as np

from hypomine.instants import SECOND
from hypomine.mine.grid import Point
from hypomine.picking.candidates import LEAST_SHARE, Onset, View
from hypomine.picking.hearing import Samples
from hypomine.signals.records import Span

# A source and a velocity are five unknowns, so fewer onsets than this would check nothing.
FEWEST_FOR_A_FIT = 7
# How many times later than P a second arrival from the same source may be, and S.
_LATER, _S_LATER = (1.2, 2.8), (1.4, 2.2)
# In periods: no S is further behind its P.
_LONGEST_LAG = 150
_TRIALS = np.array(list(product(np.linspace(-1, 1, 7), repeat=3)))
# A rise is plain if it has this share of the steepness of the trace's greatest.
_PLAIN = 1 / 8


class _Rise(NamedTuple):
    time: int
    level: float


def events_in(views: list[View]) -> list[Span]:
    """The stretch of the record that each event has. The one that carries most energy is first."""
    from scipy.signal import find_peaks

    clocks = [view.motion.clock for view in views]
    start, end = min(each.start for each in clocks), max(each.end for each in clocks)
    period = float(np.median([view.seconds for view in views]))
    times = np.linspace(0, (end - start) / SECOND, min(2 * max(view.size for view in views), 4096))
    stack = np.zeros(len(times))
    for view, clock in zip(views, clocks, strict=True):
        indices = clock.index_of(start) + times * clock.rate
        stack += np.sqrt(np.interp(indices, np.arange(view.size), view.ahead, right=0) + 1)
    opens = [start]
    for lull in find_peaks(-np.log(stack), prominence=math.log(3))[0]:
        cut = start + round(times[lull] * SECOND)
        earlier, later = (
            [_leading(v, span) for v in views] for span in ((opens[-1], cut), (cut, end))
        )
        opens += [cut] * _of_two_sources(earlier, later, period)

    def energy(span: Span) -> float:
        return sum(math.log(view.ahead[view.within(span)].max(initial=1)) for view in views)

    return sorted(zip(opens, [*opens[1:], end], strict=True), key=energy, reverse=True)


def disturbance_end(views: list[View], firsts: list[Onset | None], span: Span) -> int | None:
    """If the faint first onsets are another source's, an instant that the plain ones follow."""
    period = float(np.median([view.seconds for view in views]))
    plain = [_leading(view, span, _PLAIN) for view in views]
    faint = [
        _Rise(onset.pick.time, onset.view.level(onset.index) / onset.view.ahead.max() * later.level)
        if onset and later and onset.pick.time < later.time - period * SECOND
        else None
        for onset, later in zip(firsts, plain, strict=True)
    ]
    if not _of_two_sources(faint, plain, period):
        return None
    early, late = np.percentile([each.time - span[0] for each in plain if each], [20, 80])
    return span[0] + max(round(early - 2 * (late - early) - period * SECOND), 0)


def _leading(view: View, span: Span, steepness: float = 0.0) -> _Rise | None:
    """The first rise with this share of the greatest's steepness, and the span's most energy."""
    if not (rises := view.rises(view.within(span), 1.0)):
        return None
    first = next(at for at in rises if view.rise[at] >= steepness * view.rise[rises].max())
    return _Rise(view.motion.clock.instant_of(first), max(map(view.level, rises)))


def _of_two_sources(earlier: list[_Rise | None], later: list[_Rise | None], period: float) -> bool:
    """Not if each sensor's later arrival could have left the source with its earlier one."""
    from scipy.stats import theilslopes

    start = min((each.time for each in later if each), default=0)
    arrivals = [(each.time - start) / SECOND for each in later if each]
    pairs = [
        ((other.time - start) / SECOND, (one.time - start) / SECOND, one.level / other.level)
        for one, other in zip(earlier, later, strict=True)
        if one and other
    ]
    if not pairs or 2 * len(arrivals) < len(later):
        return False
    second, first, share = np.array(sorted(pairs)).T
    moveout = np.subtract(*np.percentile(arrivals, [90, 10]))
    # A later phase follows closely where the source is near.
    lag = np.median((second - first)[: max(len(pairs) // 4, 3)])
    if lag < max(moveout, 2 * period):
        return False
    if len(pairs) >= 4 and max(np.ptp(first), np.ptp(second)) > 3 * period and np.ptp(first):
        slope, _, least, most = theilslopes(second, first, alpha=0.8)
        # So long a lag would be that of S, from a source far outside the array.
        if lag > 3 * moveout:
            return not _S_LATER[0] < slope < _S_LATER[1]
        return bool(most < _LATER[0] or least > _LATER[1])
    return bool(np.median(share) < LEAST_SHARE or lag > _LONGEST_LAG * period)


def due_times(
    onsets: Mapping[str, Onset], places: Mapping[str, Point]
) -> tuple[dict[str, int], int]:
    """When one source in uniform rock would reach each place, and by how much that may err.

    The velocity is free, so no model is needed. A late onset counts for little, since it may be
    on a second arrival.
    """
    names = [name for name in onsets if name in places]
    if len(names) < FEWEST_FOR_A_FIT:
        return {}, 0
    start = min(onsets[name].pick.time for name in names)
    times = np.array([(onsets[name].pick.time - start) / SECOND for name in names])
    known = np.array([places[name] for name in names], float)
    period = float(np.median([onsets[name].view.seconds for name in names]))
    width = max(0.25 * period, 0.04 * np.subtract(*np.percentile(times, [90, 10])))
    source, reach = known.mean(axis=0), 1.2 * np.ptp(known, axis=0).max()
    for _ in range(4):
        trials = source + reach * _TRIALS
        distances = np.linalg.norm(trials[:, None] - known, axis=2)
        origin, slowness, misfit = _lines(distances, times, width)
        best = int(misfit.argmin())
        source, reach = trials[best], reach / 2.5
    due = {name: origin[best] + slowness[best] * math.dist(source, places[name]) for name in places}
    misses = np.sort(np.abs(times - [due[name] for name in names]))
    # The five best are fitted whatever the rock, and the worst may be wrong.
    error = max(width, 2 * float(misses[4 + (len(names) - 4) // 3]))
    return {name: start + round(at * SECOND) for name, at in due.items()}, round(error * SECOND)


def _lines(distances: Samples, times: Samples, width: float) -> tuple[Samples, Samples, Samples]:
    """For each row of distances, a robust line through the times, and its misfit."""
    weights = np.ones_like(distances)
    for scale in width * np.array([8, 4, 2, 1, 1]):
        weights /= weights.sum(axis=1, keepdims=True)
        centre, middle = (weights * distances).sum(axis=1), weights @ times
        gaps = distances - centre[:, None]
        slowness = np.maximum((weights * gaps) @ times, 0) / (
            (weights * gaps**2).sum(axis=1) + 1e-300
        )
        late = times - middle[:, None] - slowness[:, None] * gaps
        counts = np.where(late > 0, 0.4, 1.0)
        weights = counts / (1 + (late / scale) ** 2)
    squares = (late / width) ** 2
    return middle - slowness * centre, slowness, (counts * np.log1p(squares.clip(0, 100))).sum(1)
