"""Suggested P and S onsets: a rise in energy finds each, and Akaike's criterion times it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from hypomine.events.observations import Phase, Pick
from hypomine.instants import SECOND
from hypomine.picking.hearing import (
    Motion,
    Passband,
    Samples,
    channel_weights,
    motion_of,
    passbands,
    runs,
)
from hypomine.signals.records import Record, Span

# The periods of noise that a rise is measured against.
_NOISE = 15
# The least energy of a P, as a share of the loudest wave's, when calm lies between the two.
_LEAST_SHARE = 1e-3
# A digitiser's filter rings ahead of a sharp onset, with this share of the energy near Nyquist.
_LEAK, _LEAK_SAMPLES = 4e-3, 8
# S less P, over the travel time of P, in common rock.
_LAG = 0.73


class _View:
    """A sensor in one band, with the mean energy of any stretch at hand."""

    def __init__(self, motion: Motion, band: Passband) -> None:
        self.motion, self.band, self.period = motion, band, max(band.period, 4)
        self.rows = motion.filtered(band.low, band.high) * motion.known
        squares = self.rows**2
        self.weights = channel_weights(squares[:, motion.known], self.period)
        self.energy: Samples = self.weights @ squares
        self.size = len(self.energy)
        self.ahead = _sums(self.energy, 0, self.period) / self.period
        counts = _sums(motion.known.astype(float), _NOISE * self.period, 0)
        behind = _sums(self.energy, _NOISE * self.period, 0) / np.maximum(counts, 1)
        # The weights bring each channel's quiet level to 1, and a lull below that is chance.
        self.behind = np.maximum(behind, max(1e-9 * self.ahead.max(), 0.8 * len(self.rows)))
        # Noise swings more on one channel than on three, and a short stretch of it may be a lull.
        needed = (3.5 + 7 / len(self.rows)) * (1 + self.period / np.maximum(counts, 1))
        enough = counts >= max(0.75 * self.period, 8)
        self.rise: Samples = np.where(enough, self.ahead / self.behind / needed, 0)

    def within(self, span: Span | None) -> slice:
        kept = self.motion.clock.between(*span) if span else slice(0, self.size)
        return slice(min(kept.start, self.size), min(kept.stop, self.size))


@dataclass(frozen=True)
class _Onset:
    """`rise` is 1 for the faintest that counts. `line` is the first motion, by channel."""

    pick: Pick
    view: _View
    index: int
    rise: float
    line: Samples


def suggest_picks(
    record: Record, predicted: Mapping[tuple[str, Phase], int] | None = None
) -> list[Pick]:
    """At most one P and one S for each sensor, in a record of one event.

    A phase with a `predicted` instant is sought only near it, where a fainter one is believed.
    """
    views = _views(record, borrow=bool(predicted))
    predicted = predicted or {}
    firsts: dict[str, _Onset] = {}
    for name, own in views.items():
        if (name, "P") in predicted:
            onset = _first(own, _near(predicted, name, "P", own[0]), least=0.6)
        else:
            onset = _first(own, None)
        if onset:
            firsts[name] = onset
    blind = {name: onset for name, onset in firsts.items() if (name, "P") not in predicted}
    firsts = {name: firsts[name] for name in firsts.keys() - blind.keys()}
    blind = _of_one_event(_begun_in_calm(blind), views)
    firsts |= blind

    seconds: dict[str, _Onset] = {}
    for name, own in views.items():
        span = _near(predicted, name, "S", own[0]) if (name, "S") in predicted else None
        if (span or name in firsts) and (onset := _second(own[0], firsts.get(name), span)):
            seconds[name] = onset
    if (origin := _origin_time(firsts, seconds)) is not None:
        for name in blind:
            if (name, "S") not in predicted:
                firsts[name], second = _paired(
                    views[name], firsts[name], seconds.pop(name, None), origin
                )
                if second:
                    seconds[name] = second
    for name in _lone_s({name: firsts[name] for name in blind}, seconds):
        lone = firsts.pop(name)
        seconds[name] = replace(lone, pick=replace(lone.pick, phase="S", polarity=0))
    return [found[name].pick for name in views for found in (firsts, seconds) if name in found]


def _views(record: Record, borrow: bool) -> dict[str, list[_View]]:
    """With `borrow`, a sensor too faint to show a band is heard in that of the others."""
    motions = {name: m for name, traces in record.traces.items() if (m := motion_of(traces))}
    bands = {name: passbands(motion) for name, motion in motions.items()}
    periods = [own[0].period / motions[name].clock.rate for name, own in bands.items() if own]
    if borrow and periods:
        for name, motion in motions.items():
            period = max(round(np.median(periods) * motion.clock.rate), 3)
            bands[name] = bands[name] or [Passband(period, 0.5 / period, 2 / period)]
    return {name: [_View(motions[name], b) for b in own] for name, own in bands.items() if own}


def _near(predicted: Mapping[tuple[str, Phase], int], name: str, phase: Phase, view: _View) -> Span:
    """A prediction errs by a share of the travel time, and must not reach the other phase."""
    instant = predicted[name, phase]
    period = view.period / view.motion.clock.rate * SECOND
    if (name, "P") in predicted and (name, "S") in predicted:
        lag = abs(predicted[name, "S"] - predicted[name, "P"])
        reach = round(min(2 * period + 0.25 * lag, 0.5 * lag))
    else:
        reach = round(3 * period + 0.15 * (instant - min(predicted.values())))
    return instant - reach, instant + reach


def _first(views: list[_View], span: Span | None, least: float = 1.0) -> _Onset | None:
    """The higher band wins only with an arrival that the main one missed."""
    main, *others = [_first_in(view, view.within(span), least) for view in views]
    for other in others:
        if other and (main is None or other.index < main.index - main.view.period / 2):
            return other
    return main


def _first_in(view: _View, within: slice, least: float) -> _Onset | None:
    period, ahead = view.period, view.ahead
    rises = [(within.start + a, within.start + b) for a, b in runs(view.rise[within] > least)]
    if not rises:
        return None
    loudest = max(rises, key=lambda run: ahead[run[0] : run[1] + period].max())
    peak = ahead[loudest[0] : loudest[1] + period].max()
    for start, end in rises:
        at = start + int(view.rise[start : min(end, start + 2 * period)].argmax())
        if at >= loudest[0]:
            break
        # A P is followed by its coda, or else is strong. A stray knock is neither.
        between = ahead[at : loudest[0]]
        sustained = np.median(between[len(between) // 2 :]) > 2.5 * view.behind[at]
        share = ahead[at : at + 2 * period].max() / peak
        penalty = 1 + (loudest[0] - at) / (200 * period)
        if (sustained and share > _LEAST_SHARE**2) or (
            share > _LEAST_SHARE * penalty**2 and view.rise[at] > least * penalty
        ):
            break
    return _timed_p(view, at)


def _timed_p(view: _View, at: int) -> _Onset | None:
    period, motion = view.period, view.motion
    noise = view.behind[at]
    following = view.energy[at : at + 2 * period]
    rows = view.rows[:, at : at + 2 * period]
    sharp = view.weights @ (np.diff(rows, 2, prepend=rows[:, :1], append=rows[:, -1:]) / 4) ** 2
    leak = _LEAK * _sums(sharp, 0, _LEAK_SAMPLES)
    first = at + int((following >= np.minimum(16 * noise + 4 * leak, following.max())).argmax())
    # The window ends once the wave is plain, or a larger swing after it would draw the split.
    swing = view.energy[first : first + max(period // 4, 2)]
    plain = np.flatnonzero(swing > 100 * (noise + leak[first - at]))
    end = min(first + (int(plain[0]) + 3 if len(plain) else len(swing) + 1), view.size)
    start = max(first - 4 * period, 0)
    if len(gaps := np.flatnonzero(~motion.known[start:first])):
        start += int(gaps[-1]) + 1
    if first - start < max(period // 2, 6):
        return None
    split, spread = _split(view.energy[start:end] + leak[first - at])
    index = start + split
    if split < 4:
        return None

    swing = view.rows[:, index : index + max(period // 2, 3)]
    line = np.linalg.eigh(swing @ swing.T)[1][:, -1]
    strength = math.sqrt(view.energy[index : index + period].max() / noise)
    # The wave is under way before it clears the noise, and the low-pass delays it further.
    hidden = 0.15 * period / math.sqrt(max(strength, 1))
    delay = 0.1 / view.band.high if view.band.high < 0.45 else 0.0
    # However low the noise, a real onset is rounded over a small part of a period.
    error = math.hypot(0.4, spread / 2, hidden, delay, 0.02 * period)
    polarity, channel = _polarity(view, start, index)
    instant = motion.clock.instant_of(index - 0.5 - delay - hidden)
    seconds = error / motion.clock.rate
    pick = Pick(motion.clock.sensor, "P", instant, seconds, polarity=polarity, channel=channel)
    return _Onset(pick, view, index, float(view.rise[at]), line)


def _polarity(view: _View, start: int, index: int) -> tuple[int, str]:
    """The sign of the first swing as recorded, on the vertical or only channel."""
    names = view.motion.channels
    upright = [i for i, name in enumerate(names) if len(names) == 1 or name.upper().endswith("Z")]
    if not upright:
        return 0, ""
    row = view.rows[upright[0]]
    wave, noise = row[index : index + max(view.period // 2, 3)], row[start:index].std()
    clear = np.flatnonzero(np.abs(wave) > max(6 * noise, 0.05 * np.abs(wave).max()))
    if not len(clear):
        return 0, ""
    sign = int(np.sign(wave[clear[0]]))
    # A smaller swing the other way may have come first.
    if (sign * wave[: clear[0] + 1]).min() < -2.5 * noise:
        return 0, ""
    return sign, names[upright[0]]


def _second(view: _View, first: _Onset | None, span: Span | None) -> _Onset | None:
    """The greatest gain in energy after P, across P's line where there are three channels."""
    period, within = view.period, view.within(span)
    rows, opens = view.rows, 0
    if first:
        opens = first.index + first.view.period // 2
        if len(rows) == 3:
            rows = rows - 0.8 * np.outer(first.line, first.line @ rows)
    energy = (view.weights @ rows**2)[opens:]
    low, high = max(within.start - opens, period), min(within.stop - opens, len(energy) - period)
    if low >= high:
        return None
    ahead = _sums(energy, 0, period) / period
    counts = _sums(view.motion.known[opens:].astype(float), 3 * period, 0)
    behind = _sums(energy, 3 * period, 0) / np.maximum(counts, 1)
    at = low + int((ahead - 2 * behind)[low:high].argmax())
    noise = view.behind[first.index] if first else view.behind[opens + at]
    needed = (2.5 + 6 / len(rows)) * (0.7 if span else 1)
    # A burst far below the P, or after the event has died away, is not its S.
    if ahead[at] < max(needed * noise, 0.02 * ahead[: at + 1].max()):
        return None
    start = max(at - 3 * period, at // 3)
    end = at + max(int(energy[at : at + period].argmax()) + 2, period // 4)
    if not view.motion.known[opens + start : opens + end].all() or end - start < 6:
        return None
    split, spread = _split(energy[start:end] + 1e-4 * ahead[at])
    before = max(energy[start : start + split].mean(), 1e-4 * ahead[at])
    gain = ahead[start + split : at + period].max(initial=0) / before
    if gain < needed:
        return None
    index, clock = opens + start + split, view.motion.clock
    delay = 0.1 / view.band.high if view.band.high < 0.45 else 0.0
    # S starts inside the coda of P, which hides its first motion.
    hidden = period / math.sqrt(gain)
    instant = clock.instant_of(index - 0.5 - delay - hidden / 3)
    pick = Pick(clock.sensor, "S", instant, math.hypot(0.5, spread, delay, hidden) / clock.rate)
    return _Onset(pick, view, index, gain / needed, np.zeros(len(rows)))


def _split(energy: Samples) -> tuple[int, float]:
    """Where quiet turns to loud (Maeda's form of the criterion), and the spread in samples."""
    total, count = np.cumsum(energy + 1e-300), len(energy)
    k = np.arange(2, count - 1)
    before, beyond = total[k - 1] / k, np.maximum(total[-1] - total[k - 1], 1e-300) / (count - k)
    cost = k * np.log(before) + (count - k) * np.log(np.maximum(beyond, before))
    best = int(cost.argmin())
    # Neighbouring samples are not independent, so the window counts as a few dozen at most.
    weights = np.exp((cost[best] - cost) / 2 * min(60 / count, 1))
    return int(k[best]), math.sqrt(weights @ (k - k[best]) ** 2 / weights.sum())


def _begun_in_calm(firsts: dict[str, _Onset]) -> dict[str, _Onset]:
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


def _of_one_event(firsts: dict[str, _Onset], views: dict[str, list[_View]]) -> dict[str, _Onset]:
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
    span = middle - reach, middle + 4 * reach
    again = {
        name: onset if span[0] <= onset.pick.time <= span[1] else _first(views[name], span)
        for name, onset in firsts.items()
    }
    return {name: onset for name, onset in again.items() if onset}


def _origin_time(firsts: dict[str, _Onset], seconds: dict[str, _Onset]) -> int | None:
    """S lags P in proportion to the travel time (Wadati's line), wherever the source is."""
    pairs = [(firsts[n].pick.time, s.pick.time) for n, s in seconds.items() if n in firsts]
    origins = sorted(p - round((s - p) / _LAG) for p, s in pairs)
    return origins[len(origins) // 2] if len(origins) >= 3 else None


def _paired(
    views: list[_View], first: _Onset, second: _Onset | None, origin: int
) -> tuple[_Onset, _Onset | None]:
    """Look again where a sensor's S is missing, or off Wadati's line."""

    def s_span(p: _Onset) -> Span:
        lag = _LAG * (p.pick.time - origin)
        return p.pick.time + round(0.6 * lag), p.pick.time + round(1.6 * lag)

    def fits(p: _Onset, s: _Onset | None) -> bool:
        start, end = s_span(p)
        return s is not None and start <= s.pick.time <= end

    if fits(first, second):
        return first, second
    if fits(first, again := _second(views[0], first, s_span(first))):
        return first, again
    # What was taken for P may be the S of a fainter one.
    travel = (first.pick.time - origin) / (1 + _LAG)
    earlier = _first(views, (origin + round(0.8 * travel), origin + round(1.2 * travel)), 0.6)
    if earlier and earlier.index < first.index - 2 * first.view.period:
        again = _second(views[0], earlier, s_span(earlier))
        if again and abs(again.index - first.index) < first.view.period:
            return earlier, again
    # Or it was a stray knock, which had died away before the true P.
    clock, period = first.view.motion.clock, first.view.period
    later = _first(views, (clock.instant_of(first.index + 3 * period), clock.end))
    if later and (later.rise > first.rise or first.pick.time < origin):
        calm = first.view.ahead[later.index - 2 * period] < 3 * first.view.behind[first.index]
        if calm and fits(later, again := _second(views[0], later, s_span(later))):
            return later, again
    return first, None


def _lone_s(firsts: dict[str, _Onset], seconds: dict[str, _Onset]) -> list[str]:
    """Where S dwarfs P elsewhere, a faint arrival with nothing after it is an S."""

    def growth(onset: _Onset) -> float:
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


def _sums(values: Samples, before: int, beyond: int) -> Samples:
    """At each index i, the sum over [i - before, i + beyond)."""
    total = np.cumsum(values)
    padded = np.concatenate([np.zeros(before + 1), total, np.full(beyond, total[-1])])
    return padded[before + beyond :][: len(values)] - padded[: len(values)]
