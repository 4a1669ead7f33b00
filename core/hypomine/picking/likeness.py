"""Where neighbouring sensors record the same first swing, each helps to time the others."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hypomine.instants import SECOND, after
from hypomine.mine.grid import Point
from hypomine.picking.candidates import Onset
from hypomine.picking.hearing import Samples, running_mean

_NEIGHBOURS, _ALIKE = 16, 0.9


def sharpened(onsets: Mapping[str, Onset], places: Mapping[str, Point]) -> dict[str, Onset]:
    """Each moves to the median of what its like neighbours imply. Clear ones weigh more."""
    single = [each for name, each in onsets.items() if name in places and len(each.view.rows) == 1]
    found = dict(onsets)
    for rate in {each.view.motion.clock.rate for each in single}:
        group = [each for each in single if each.view.motion.clock.rate == rate]
        known = np.array([places[each.pick.sensor] for each in group], float)
        for own, shift in zip(group, _shifts(group, known), strict=True):
            pick = replace(own.pick, time=after(own.pick.time, shift / rate))
            found[pick.sensor] = replace(own, pick=pick, index=max(own.index + round(shift), 0))
    return found


def _shifts(group: list[Onset], places: Samples) -> list[float]:
    """In samples."""
    period = round(np.median([each.view.period for each in group]))
    rate, most = group[0].view.motion.clock.rate, max(period // 2, 1)
    steps = np.arange(-period // 3 - most, period // 2 + most)
    swings = []
    for each in group:
        motion = each.view.motion
        smooth = running_mean(motion.rows[0] - motion.rows[0].min(), max(period // 6, 1))
        where = motion.clock.index_of(each.pick.time) + steps
        swings.append(np.interp(where, np.arange(len(smooth)), smooth))
    windows = np.lib.stride_tricks.sliding_window_view(swings, len(steps) - 2 * most, axis=1)
    times = np.array([each.pick.time - group[0].pick.time for each in group]) / SECOND * rate
    clearness, shifts = np.log1p([each.rise for each in group]), []
    middles = _unit(windows[:, most])
    for i, place in enumerate(places):
        near = np.linalg.norm(places - place, axis=1).argsort()[: _NEIGHBOURS + 1]
        near = near[np.abs(times[near] - times[i]) < period]
        likeness = _unit(windows[i]) @ middles[near].T
        lags = likeness.argmax(axis=0) - most
        alike = (likeness.max(axis=0) > _ALIKE) & (np.abs(lags) < most)
        order = lags[alike].argsort()
        weights = np.cumsum(clearness[near][alike][order] ** 2)
        enough = alike.sum() > 3
        shifts.append(
            float(lags[alike][order][weights.searchsorted(weights[-1] / 2)]) if enough else 0
        )
    return shifts


def _unit(windows: Samples) -> Samples:
    centred = windows - windows.mean(axis=-1, keepdims=True)
    return centred / (np.linalg.norm(centred, axis=-1, keepdims=True) + 1e-300)
