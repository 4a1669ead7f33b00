"""Suggested P and S picks: of each sensor's onsets, the set that one source explains."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from hypomine.events.observations import Phase, Pick
from hypomine.instants import SECOND
from hypomine.mine.grid import Point
from hypomine.mine.sensors import Network
from hypomine.picking.candidates import (
    FAINT,
    Onset,
    View,
    candidates_of,
    first_onset,
    second_onset,
    views_of,
)
from hypomine.picking.likeness import sharpened
from hypomine.picking.moveout import disturbance_end, due_times, events_in
from hypomine.picking.trigger import loudest_event
from hypomine.signals.records import Record, Span

Instants = Mapping[tuple[str, Phase], int]
# S less P, over the travel time of P, in common rock.
_LAG = 0.73
# The shares of its predicted lag between which an S is believed.
_S_SHARES = 0.7, 1.4
_FEWEST_FOR_AN_EVENT = 4


@dataclass(frozen=True)
class Suggested:
    """At most one P and one S for each sensor, and the P picks of any plain second event."""

    picks: list[Pick] = field(default_factory=list)
    second_event: list[Pick] = field(default_factory=list)


class _Event(NamedTuple):
    """Its stretch of the record, the views that suit it, and its P onsets.

    The other sensors bear out those that are `confirmed`.
    """

    span: Span
    views: dict[str, list[View]]
    firsts: dict[str, Onset]
    confirmed: Collection[str] = ()


class Listener:
    """Hears a record once, and then suggests picks for any origin.

    Each recorder is heard by itself, since the clocks need not agree.
    """

    def __init__(self, record: Record, network: Network | None = None) -> None:
        groups: dict[str, Record] = {}
        for name, traces in record.traces.items():
            sensor = network.at(name, traces[0].start) if network and traces else None
            groups.setdefault(sensor.recorder if sensor else "", Record()).traces[name] = traces
        self._parts = [_Recorder(part, network) for part in groups.values()]

    def suggest(
        self, predicted: Instants | None = None, picked: Instants | None = None
    ) -> Suggested:
        """A phase with a `predicted` instant is sought near it, where a fainter one is believed.

        An S follows the P that is already `picked`. All instants are by their sensor's own clock.
        """
        found = [part.suggest(predicted or {}, picked or {}) for part in self._parts]
        picks = [replace(pick, automatic=True) for each in found for pick in each.picks]
        second = [replace(pick, automatic=True) for each in found for pick in each.second_event]
        return Suggested(picks, second)

    def candidates(self, sensor: str, found: Suggested) -> list[Pick]:
        """All its onsets, in order. Of two within half a period, one that was suggested stands."""
        views = next((part.views[sensor] for part in self._parts if sensor in part.views), None)
        if not views:
            return []
        chosen = (pick for pick in (*found.picks, *found.second_event) if pick.sensor == sensor)
        kept, gap = list[Pick](), views[0].seconds * SECOND / 2
        for pick in (*chosen, *(onset.pick for onset in candidates_of(views))):
            kept += [pick] * all(abs(pick.time - other.time) > gap for other in kept)
        return sorted(kept, key=lambda pick: pick.time)


class _Recorder:
    def __init__(self, record: Record, network: Network | None) -> None:
        self._plain, faint = views_of(loudest_event(record))
        self.views = self._plain | faint
        self._places: dict[str, Point] = {
            name: sensor.position
            for name, own in self.views.items()
            if network and (sensor := network.at(name, own[0].motion.clock.start))
        }
        mains = [own[0] for own in self._plain.values()]
        self._events = [self._event_in(span) for span in events_in(mains)[:2]] if mains else []

    def suggest(self, predicted: Instants, picked: Instants) -> Suggested:
        if not self._events:
            return Suggested()
        events = self._events
        # The analyst may be working on the smaller of two events.
        if guide := sorted(t for (n, _), t in (picked or predicted).items() if n in self.views):
            middle = guide[len(guide) // 2]
            events = sorted(events, key=lambda event: not event.span[0] <= middle <= event.span[1])
        event, *others = events
        firsts = dict(event.firsts)
        for name, own in event.views.items():
            if (name, "P") in predicted:
                near = _near(predicted, name, "P", own[0])
                if name not in firsts or not near[0] <= firsts[name].pick.time <= near[1]:
                    firsts.pop(name, None)
                    firsts |= {name: o} if (o := first_onset(own, near, FAINT)) else {}
        seconds = _seconds(event, firsts, predicted, picked)
        chosen = [found[n].pick for n in self.views for found in (firsts, seconds) if n in found]
        second = [onset.pick for other in others for onset in other.firsts.values()]
        enough = len(second) >= max(_FEWEST_FOR_AN_EVENT, len(event.firsts) / 2)
        return Suggested(chosen, second if enough else [])

    def _event_in(self, span: Span) -> _Event:
        views = self.views
        firsts = [first_onset(own, span) for own in self._plain.values()]
        if opens := disturbance_end([own[0] for own in self._plain.values()], firsts, span):
            views = {name: [own[0].deaf_to((span[0], opens))] for name, own in views.items()}
            span = opens, span[1]
            firsts = [first_onset(views[name], span) for name in self._plain]
        found = _begun_in_calm({onset.pick.sensor: onset for onset in firsts if onset})
        event = _of_one_source(_Event(span, views, _of_one_event(found, views, span)), self._places)
        return event._replace(firsts=sharpened(event.firsts, self._places))


def suggest_picks(
    record: Record, predicted: Instants | None = None, network: Network | None = None
) -> list[Pick]:
    return Listener(record, network).suggest(predicted).picks


def _of_one_source(event: _Event, places: dict[str, Point]) -> _Event:
    """Look again where an onset is missing, or is not when the others say that it is due."""
    firsts, span = dict(event.firsts), event.span
    due, error = due_times(firsts, places)
    early = [n for n, onset in firsts.items() if onset.pick.time < due.get(n, 0) - 3 * error]
    for name, instant in due.items():
        own, views = firsts.get(name), event.views[name]
        if own and abs(own.pick.time - instant) <= 3 * error:
            continue
        reach = round(2 * error + views[0].seconds * SECOND / 2)
        other = first_onset(views, (max(instant - reach, span[0]), instant + reach), FAINT)
        if own and name in early:
            # Many early onsets are a faster wave, and a loud one is no knock.
            stray = other and other.view.level(other.index) > 10 * own.view.level(own.index)
            firsts[name] = other if other and stray and 4 * len(early) <= len(firsts) else own
        elif other and (own is None or other.pick.time < own.pick.time - error):
            firsts[name] = other
        elif own:
            # It may be a second arrival, or the rock may be slow there.
            wider = math.hypot(own.pick.uncertainty or 0, (own.pick.time - instant) / SECOND / 2)
            firsts[name] = replace(own, pick=replace(own.pick, uncertainty=wider))
    misses = {name: abs(each.pick.time - due.get(name, 0)) for name, each in firsts.items()}
    confirmed = [
        n for n in misses if max(misses[n] / 2, error) < firsts[n].view.seconds * SECOND / 2
    ]
    return event._replace(firsts=firsts, confirmed=confirmed)


def _seconds(
    event: _Event, firsts: dict[str, Onset], predicted: Instants, picked: Instants
) -> dict[str, Onset]:
    """This may find that an onset in `firsts` is no P, and changes it."""
    leading, seconds = dict(firsts), {}
    for name, first in firsts.items():
        if (time := picked.get((name, "P"))) is not None:
            index = min(max(round(first.view.motion.clock.index_of(time)), 0), first.view.size)
            leading[name] = replace(first, pick=replace(first.pick, time=time), index=index)
        if onset := second_onset(event.views[name][0], leading[name], event.span, expected=False):
            seconds[name] = onset
    lags = {
        name: predicted[name, "S"] - predicted[name, "P"]
        for name in leading
        if (name, "P") in predicted and (name, "S") in predicted
    }
    stretch = _stretch(leading, seconds, lags)
    for name, (view, *_) in event.views.items():
        if name in lags:
            # Counted from the sensor's own P, so that an error of the origin cancels.
            p, period = leading[name].pick.time, view.seconds * SECOND
            least, most = (share * stretch * lags[name] for share in _S_SHARES)
            near = p + round(max(least, period)), p + round(most + period / 2)
        elif (name, "S") in predicted:
            near = _near(predicted, name, "S", view)
        else:
            continue
        seconds.pop(name, None)
        seconds |= {name: o} if (o := second_onset(view, leading.get(name), near)) else {}
    blind = [name for name in firsts if {(name, "P"), (name, "S")}.isdisjoint(predicted)]
    if line := _wadati(firsts, seconds):
        for name in blind:
            pair = firsts[name], seconds.pop(name, None)
            firsts[name], second = _paired(event.views[name], *pair, line, name in event.confirmed)
            seconds |= {name: second} if second else {}
    for name in set(_lone_s({name: firsts[name] for name in blind}, seconds)) - {*event.confirmed}:
        lone = firsts.pop(name)
        seconds[name] = replace(lone, pick=replace(lone.pick, phase="S", polarity=0))
    return seconds


def _stretch(firsts: dict[str, Onset], seconds: dict[str, Onset], lags: dict[str, int]) -> float:
    """How many times its predicted lag S is behind P, where most sensors agree on that.

    P alone leaves the origin time loose, and says nothing of Vp/Vs.
    """
    pairs = [name for name, lag in lags.items() if lag > 0 and name in seconds]
    ratios = np.array([(seconds[n].pick.time - firsts[n].pick.time) / lags[n] for n in pairs])
    usual = float(np.median(ratios)) if pairs else 1.0
    agreeing = np.sum(np.abs(ratios - usual) < 0.2 * usual)
    return usual if agreeing >= max(4, len(pairs) / 2) and 0.6 < usual < 2.5 else 1.0


def _near(predicted: Instants, name: str, phase: Phase, view: View) -> Span:
    """A prediction errs by a share of the travel time, and must not reach the other phase."""
    instant = predicted[name, phase]
    period = view.seconds * SECOND
    if (name, "P") in predicted and (name, "S") in predicted:
        lag = abs(predicted[name, "S"] - predicted[name, "P"])
        reach = round(min(2 * period + 0.25 * lag, 0.5 * lag))
    else:
        reach = round(3 * period + 0.15 * (instant - min(predicted.values())))
    return instant - reach, instant + reach


def _begun_in_calm(firsts: dict[str, Onset]) -> dict[str, Onset]:
    """Leave out records that begin after P: they open louder than they end."""
    excess = {}
    for name, onset in firsts.items():
        view = onset.view
        later = view.ahead[onset.index : -view.period][
            view.motion.known[onset.index : -view.period]
        ]
        before = view.energy[: onset.index][view.motion.known[: onset.index]].mean()
        quiet = np.percentile(later[-max(len(later) // 4, 1) :], 50) if len(later) else math.inf
        excess[name] = before / max(quiet, 1e-4 * view.ahead.max())
    calm = [onset.pick.time for name, onset in firsts.items() if excess[name] < 2]
    began = min(calm, default=math.inf)
    return {
        name: onset
        for name, onset in firsts.items()
        if excess[name] < 2 or onset.view.motion.clock.start < began
    }


def _of_one_event(
    firsts: dict[str, Onset], views: dict[str, list[View]], event: Span
) -> dict[str, Onset]:
    """Look again where an onset lies far from those of the other sensors."""
    if len(firsts) < 4:
        return firsts
    times = sorted(onset.pick.time for onset in firsts.values())
    middle = times[len(times) // 2]
    spread = np.percentile([abs(time - middle) for time in times], 70)
    lengths = [
        (o.view.ahead[o.index :].argmax() + 3 * o.view.period) / o.view.motion.clock.rate
        for o in firsts.values()
    ]
    reach = round(3 * spread + 1.5 * SECOND * np.median(lengths))
    # A far sensor may be much later than the rest, but none can be much earlier.
    span = max(middle - reach, event[0]), min(middle + 4 * reach, event[1])
    again = {
        name: onset if span[0] <= onset.pick.time <= span[1] else first_onset(views[name], span)
        for name, onset in firsts.items()
    }
    return {name: onset for name, onset in again.items() if onset}


def _wadati(firsts: dict[str, Onset], seconds: dict[str, Onset]) -> tuple[int, float] | None:
    """S lags P by a share of the travel time, wherever the source is. Gives the origin too."""
    from scipy.stats import theilslopes

    pairs = [(firsts[n].pick.time, s.pick.time) for n, s in seconds.items() if n in firsts]
    if len(pairs) < 3:
        return None
    share, times = _LAG, [p - pairs[0][0] for p, _ in pairs]
    if len(pairs) > 4 and np.ptp(times):
        slope, _, least, most = theilslopes([s - p for p, s in pairs], times, alpha=0.9)
        share = slope if least > 0.1 and not least < _LAG < most else _LAG
    origins = sorted(p - round((s - p) / share) for p, s in pairs)
    return origins[len(origins) // 2], share


def _paired(
    views: list[View], first: Onset, second: Onset | None, line: tuple[int, float], confirmed: bool
) -> tuple[Onset, Onset | None]:
    """Look again where a sensor's S is missing, or off Wadati's line."""
    origin, share = line

    def s_span(p: Onset) -> Span:
        lag = share * (p.pick.time - origin)
        return p.pick.time + round(0.6 * lag), p.pick.time + round(1.6 * lag)

    def fits(p: Onset, s: Onset | None) -> bool:
        start, end = s_span(p)
        return s is not None and start <= s.pick.time <= end

    if fits(first, second):
        return first, second
    if fits(first, again := second_onset(views[0], first, s_span(first))):
        return first, again
    if confirmed:
        return first, None
    # What was taken for P may be the S of a fainter one.
    travel = (first.pick.time - origin) / (1 + share)
    earlier = first_onset(
        views, (origin + round(0.8 * travel), origin + round(1.2 * travel)), FAINT
    )
    if earlier and earlier.index < first.index - 2 * first.view.period:
        again = second_onset(views[0], earlier, s_span(earlier))
        if again and abs(again.index - first.index) < first.view.period:
            return earlier, again
    # Or it was a stray knock, which had died away before the true P.
    clock, period = first.view.motion.clock, first.view.period
    later = first_onset(views, (clock.instant_of(first.index + 3 * period), clock.end))
    if later and (later.rise > first.rise or first.pick.time < origin):
        calm = first.view.ahead[later.index - 2 * period] < 3 * first.view.behind[first.index]
        if calm and fits(later, again := second_onset(views[0], later, s_span(later))):
            return later, again
    return first, None


def _lone_s(firsts: dict[str, Onset], seconds: dict[str, Onset]) -> list[str]:
    """Where S dwarfs P elsewhere, a faint arrival with nothing after it is an S."""

    def growth(onset: Onset) -> float:
        ahead = onset.view.ahead[onset.index :]
        return float(ahead.max() / ahead[: onset.view.period].max())

    growths = [growth(onset) for name, onset in firsts.items() if name in seconds]
    if len(growths) < 2:
        return []
    usual = np.median(growths)
    return [
        name
        for name, onset in firsts.items()
        if name not in seconds and growth(onset) < 1.5 < usual and onset.rise < 3 * usual
    ]
