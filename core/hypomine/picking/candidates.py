"""The onsets of one sensor: a rise in energy finds each, and Akaike's criterion times it."""

import math
from copy import copy
from dataclasses import dataclass

import numpy as np

from hypomine.events.observations import Pick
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
LEAST_SHARE = 1e-3
# A digitiser's filter rings ahead of a sharp onset, with this share of the energy near Nyquist.
_LEAK, _LEAK_SAMPLES = 4e-3, 8
# A rise this faint is believed only where an arrival is expected.
FAINT = 0.6
# How many periods before a plain arrival a gradual one is sought.
_FORERUN = 40
_MOST_CANDIDATES = 6


class View:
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

    @property
    def seconds(self) -> float:
        """Of one period."""
        return self.period / self.motion.clock.rate

    def rises(self, within: slice, least: float) -> list[int]:
        """The index at which each stretch of rising energy is steepest."""
        found = [(within.start + a, within.start + b) for a, b in runs(self.rise[within] > least)]
        return [a + int(self.rise[a : min(b, a + 2 * self.period)].argmax()) for a, b in found]

    def deaf_to(self, span: Span) -> "View":
        """One in which whatever is no louder than that stretch counts as noise."""
        within, deaf = self.within(span), copy(self)
        floor = self.ahead[within.start : max(within.stop - self.period, 0)].max(initial=0)
        deaf.behind, deaf.energy = self.behind + floor, self.energy + floor
        deaf.rise = self.rise * self.behind / deaf.behind
        return deaf

    def level(self, index: int) -> float:
        """The energy of the arrival that begins there."""
        return float(self.ahead[index : index + 2 * self.period].max())


@dataclass(frozen=True)
class Onset:
    """`rise` is 1 for the faintest that counts. `line` is the first motion, by channel."""

    pick: Pick
    view: View
    index: int
    rise: float
    line: Samples


def views_of(record: Record) -> tuple[dict[str, list[View]], dict[str, list[View]]]:
    """Of the sensors that show a signal, and of the fainter ones, heard in the others' band."""
    motions = {name: m for name, traces in record.traces.items() if (m := motion_of(traces))}
    bands = {name: passbands(motion) for name, motion in motions.items()}
    plain = {name: [View(motions[name], b) for b in own] for name, own in bands.items() if own}
    faint = {}
    for name in motions if plain else ():
        if name not in plain:
            usual = np.median([own[0].seconds for own in plain.values()])
            period = max(round(usual * motions[name].clock.rate), 3)
            faint[name] = [View(motions[name], Passband(period, 0.5 / period, 2 / period))]
    return plain, faint


def candidates_of(views: list[View]) -> list[Onset]:
    """The strongest rises in any band, and what leads gradually into the first."""
    found = []
    for view in views:
        rises = view.rises(slice(0, view.size), FAINT)
        rises = sorted(sorted(rises, key=lambda at: -view.rise[at])[:_MOST_CANDIDATES])
        rises += [at for first in rises[:1] if (at := _forerunner(view, first, 0, FAINT))]
        found += [onset for at in rises if (onset := _timed_p(view, at))]
    return found


def first_onset(views: list[View], span: Span | None, least: float = 1.0) -> Onset | None:
    """The P. A higher band wins only with an arrival that the main one missed."""
    main, *others = [_first_in(view, view.within(span), least) for view in views]
    for other in others:
        if other and (main is None or other.index < main.index - main.view.period / 2):
            return other
    return main


def _first_in(view: View, within: slice, least: float) -> Onset | None:
    period, ahead = view.period, view.ahead
    if not (rises := view.rises(within, least)):
        return None
    loudest = max(rises, key=view.level)
    peak = view.level(loudest)
    for at in rises:
        if at >= loudest:
            break
        # A P is followed by its coda, or else is strong. A stray knock is neither.
        between = ahead[at:loudest]
        sustained = np.median(between[len(between) // 2 :]) > 2.5 * view.behind[at]
        share = view.level(at) / peak
        penalty = 1 + (loudest - at) / (200 * period)
        if (sustained and share > LEAST_SHARE**2) or (
            share > LEAST_SHARE * penalty**2 and view.rise[at] > least * penalty
        ):
            break
    earlier = _forerunner(view, at, within.start, least)
    return (_timed_p(view, earlier) if earlier else None) or _timed_p(view, at)


def _forerunner(view: View, at: int, opens: int, least: float) -> int | None:
    """Where a weak or gradual arrival begins, which no one period shows, and lasts until `at`."""
    period, end = view.period, at - view.period // 2
    start = max(at - _FORERUN * period, 0)
    if len(gaps := np.flatnonzero(~view.motion.known[start:at])):
        start += int(gaps[-1]) + 1
    if end - start < 4 * period:
        return None
    split = start + _split(view.energy[start:end])[0]
    if split < max(opens, start + 2 * period) or end - split < period:
        return None
    noise = max(view.energy[start:split].mean(), 0.8 * len(view.rows))
    # The mean energy of noise swings as χ² does, with a few degrees of freedom in each period.
    freedom = 2.5 * len(view.rows) * (end - split) / period
    needed = 1 + least * max(4 * math.sqrt(2 / freedom) + 10 / freedom, 2)
    halves = np.array_split(view.energy[split:end], 2)
    return split if min(half.mean() for half in halves) > needed * noise else None


def _timed_p(view: View, at: int) -> Onset | None:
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
    # One that takes long to grow from there may have taken as long to get there.
    growth = np.sqrt(view.energy[index : index + period // 2 + 1] / noise)
    gradual = float((growth >= min(10, 0.7 * growth.max())).argmax())
    delay = 0.1 / view.band.high if view.band.high < 0.45 else 0.0
    # A faint one may have had whole swings in the noise.
    faint = 0.8 * period / max(strength, 2)
    # However low the noise, a real onset is rounded over a small part of a period.
    error = math.hypot(0.4, spread / 2, hidden, faint, 0.5 * gradual, delay, 0.02 * period)
    polarity, channel = _polarity(view, start, index)
    instant = motion.clock.instant_of(index - 0.5 - delay - hidden)
    seconds = error / motion.clock.rate
    pick = Pick(motion.clock.sensor, "P", instant, seconds, polarity=polarity, channel=channel)
    return Onset(pick, view, index, float(view.rise[at]), line)


def _polarity(view: View, start: int, index: int) -> tuple[int, str]:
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


def second_onset(
    view: View, first: Onset | None, span: Span, expected: bool = True
) -> Onset | None:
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
    needed = (2.5 + 6 / len(rows)) * (0.7 if expected else 1)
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
    # The rise may only be the crest of a wave that began too early.
    if index < within.start - period // 4:
        return None
    delay = 0.1 / view.band.high if view.band.high < 0.45 else 0.0
    # S starts inside the coda of P, which hides its first motion.
    hidden = period / math.sqrt(gain)
    instant = clock.instant_of(index - 0.5 - delay - hidden / 3)
    pick = Pick(clock.sensor, "S", instant, math.hypot(0.5, spread, delay, hidden) / clock.rate)
    return Onset(pick, view, index, gain / needed, np.zeros(len(rows)))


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


def _sums(values: Samples, before: int, beyond: int) -> Samples:
    """At each index i, the sum over [i - before, i + beyond)."""
    total = np.cumsum(values)
    padded = np.concatenate([np.zeros(before + 1), total, np.full(beyond, total[-1])])
    return padded[before + beyond :][: len(values)] - padded[: len(values)]
