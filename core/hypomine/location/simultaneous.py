"""Tell an electrical pulse, which reaches all sensors at once, from a source in the rock."""

from dataclasses import replace

import numpy as np

from hypomine.errors import RefusedError
from hypomine.events.observations import Event
from hypomine.inference.problem import Problem
from hypomine.inference.settings import default_volume, mean_velocity
from hypomine.instants import SECOND
from hypomine.location import times
from hypomine.mine.grid import Volume
from hypomine.traveltimes.observations import positions_of

_FEWEST = 5
# Times are equal if this share of them agree to this share of the time that P takes to cross.
_MOST, _EQUAL = 0.75, 0.03
# In χ²: a source fits as well within the first, and clearly better beyond the second.
_AS_WELL, _BETTER = 9.0, 16.0
# The margins of the default volume grow by this factor for a distant source.
_FAR = 10.0


def pulse_in(event: Event, problem: Problem) -> str:
    """Why the picks are those of a pulse, or nothing.

    A source below the middle of a ring, or far below any flat array, gives equal times too.
    It is believed if it fits them, or if S follows.
    """
    is_p, clocks = problem.onsets["phase"] == 0, problem.onsets["clock"]
    if is_p.sum() < _FEWEST:
        return ""
    own = np.flatnonzero(is_p & (clocks == np.bincount(clocks[is_p]).argmax()))
    lags = problem.onsets["time"][own]
    middle = np.sort(lags)[len(lags) // 2]
    velocity = mean_velocity(problem.network, problem.model)
    own = own[np.abs(lags - middle) <= _EQUAL * 2 * problem.size / velocity]
    if len(own) < (enough := max(_FEWEST, _MOST * len(lags))):
        return ""
    places = np.array(positions_of(problem.onsets[own]))
    crossing = np.linalg.norm(places - places[:, None], axis=2).max() / velocity
    own = own[np.abs(problem.onsets["time"][own] - middle) <= _EQUAL * crossing]
    if len(own) < enough or _s_follows(event, crossing):
        return ""
    picks = tuple(problem.picks[i] for i in own)
    equal = replace(problem, picks=picks, onsets=problem.onsets[own])
    equal.onsets["clock"] = 0
    try:
        at_once, near = _misfit(equal, None), _misfit(equal, problem.volume)
        far = _misfit(equal, default_volume(problem.network, problem.model, _FAR))
    except RefusedError:
        return ""
    if near < at_once + _AS_WELL or far < min(at_once - _BETTER, at_once / 4):
        return ""
    return (
        f"P is simultaneous at {len(own)} sensors, which no source in the rock explains. "
        "It is noise, such as an electrical pulse."
    )


def _s_follows(event: Event, crossing: float) -> bool:
    """By as much as it must from a source that is as far from every sensor."""
    used = {(pick.sensor, pick.phase): pick.time for pick in event.picks if not pick.rejected}
    pairs = [name for name, phase in used if phase == "S" and (name, "P") in used]
    lags = np.array([used[name, "S"] - used[name, "P"] for name in pairs]) / SECOND
    return bool(np.sum(lags > 0.5 * crossing) >= max(2, len(lags) / 2))


def _misfit(problem: Problem, volume: Volume | None) -> float:
    """χ² of the best source in the volume, or without one, of equal times."""
    lags, weights = problem.onsets["time"], problem.onsets["sigma"] ** -2
    if volume is not None:
        lags = lags - problem.rays_from(times.best_point(replace(problem, volume=volume))).time
    return float(weights @ (lags - np.average(lags, weights=weights)) ** 2)
