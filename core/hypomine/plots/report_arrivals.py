"""The further pages of a tremor's report: its arrivals, and its waveforms with their picks."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes as Plot
from matplotlib.lines import Line2D

from hypomine._compiled import Floats
from hypomine.events.observations import Pick
from hypomine.instants import after, seconds_between
from hypomine.mine.precision import Precision
from hypomine.plots.lettering import FAINT, INK, RULE, font, width_of, wrapped
from hypomine.plots.report_page import ACCENT, FOOT, MARGIN, SPAN, Page, leading
from hypomine.signals.records import Span, Trace

_PHASES = {"P": "#d55e00", "S": "#0072b2"}
_SIZE, _MOST_ROWS, _MOST_LANES, _TALLEST_LANE, _NAMES = 7.0, 64, 42, 16.0, 25.0
# Each column's right edge, in millimetres from the margin. Words start there instead.
_EDGES = (0, 25, 57, 72, 91, 109, 127, 142, 159, 163)
_WORDS = (0, 1, 9)
# A trace with more samples is drawn as the least and the greatest of this many stretches.
_STRETCHES = 1500


@dataclass(frozen=True)
class Readings:
    """The table's headings and rows, and each sensor's traces, the nearest first.

    The rows have the recorded times. The picks and traces are on one clock, as `remark` says.
    """

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    picks: Sequence[Pick]
    traces: Sequence[Sequence[Trace]]
    origin_time: int | None
    precision: Precision
    remark: str = ""


def further_pages(readings: Readings, new_page: Callable[[], tuple[Page, float]]) -> Iterator[Page]:
    """`new_page` gives a page with its head, and where the rest may start."""
    for first in range(0, len(readings.rows), _MOST_ROWS):
        page, top = new_page()
        top = page.heading("Arrivals, the nearest sensor first", MARGIN, top, SPAN, ACCENT)
        _table(page, [readings.headings, *readings.rows[first : first + _MOST_ROWS]], top)
        yield page
    lanes = [(trace, own) for own in readings.traces for trace in own]
    for first in range(0, len(lanes), _MOST_LANES):
        page, top = new_page()
        title = "Waveforms, unfiltered, each sensor scaled to its own peak"
        top, some = page.heading(title, MARGIN, top, SPAN, ACCENT), lanes[first:][:_MOST_LANES]
        height = min(FOOT - top - 18, _TALLEST_LANE * len(some))
        _waveforms(page.plot(MARGIN + _NAMES, top + 1, SPAN - _NAMES, height), some, readings)
        key = [Line2D([], [], color=c, lw=1, label=f"{p} pick") for p, c in _PHASES.items()]
        key.append(Line2D([], [], color=FAINT, lw=1, ls=":", label="Switched off"))
        page.key(key, top + height + 11)
        yield page


def _table(page: Page, rows: Sequence[Sequence[str]], top: float) -> None:
    for number, cells in enumerate(rows):
        if number % 2:
            page.box(MARGIN, top, SPAN, leading(_SIZE), "#f1f4f7")
        for place, (text, edge) in enumerate(zip(cells, _EDGES, strict=True)):
            lines = wrapped(text, 24, _SIZE, most=1) if number else text.split("\n")
            for line, words in enumerate(lines):
                left = MARGIN + edge - (place not in _WORDS) * width_of(words, _SIZE)
                page.write(
                    [words], left, top + line * leading(_SIZE), _SIZE, INK if number else FAINT
                )
        top += leading(_SIZE) * (1 if number else 2.2)


def _window(readings: Readings) -> Span:
    """From a little before the first pick until the last phase has had time to ring."""
    times = [pick.time for pick in readings.picks if not pick.rejected]
    traces = [trace for own in readings.traces for trace in own]
    if not times:
        return min(each.start for each in traces), max(each.end for each in traces)
    first, last = min(times), max(times)
    length = seconds_between(min(first, readings.origin_time or first), last)
    length = max(length, 100 / max(each.rate for each in traces))
    return after(first, -0.2 * length), after(last, length)


def _swings(trace: Trace, window: Span, zero: int) -> tuple[Floats, Floats]:
    kept = trace.between(*window)
    values = trace.samples[kept] - trace.offset
    seconds = seconds_between(zero, trace.instant_of(kept.start))
    times = seconds + np.arange(len(values)) / trace.rate
    if len(values) <= 2 * _STRETCHES:
        return times, values
    starts = np.linspace(0, len(values), _STRETCHES, endpoint=False).astype(int)
    ends = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
    return times[starts].repeat(2), np.column_stack(ends).ravel()


def _waveforms(
    plot: Plot, lanes: Sequence[tuple[Trace, Sequence[Trace]]], readings: Readings
) -> None:
    window, precision = _window(readings), readings.precision
    zero = window[0] if readings.origin_time is None else readings.origin_time
    factor = precision.per_second
    for lane, (trace, own) in enumerate(lanes):
        peak = max(np.fmax.reduce(abs(_swings(t, window, zero)[1]), initial=0) for t in own)
        times, values = _swings(trace, window, zero)
        plot.plot(factor * times, 0.48 * values / (peak or 1) - lane, color=INK, lw=0.3)
        for pick in readings.picks:
            if pick.sensor == trace.sensor:
                at, style = factor * seconds_between(zero, pick.time), ":" if pick.rejected else "-"
                ends = -lane - 0.45, -lane + 0.45
                plot.plot([at, at], ends, color=_PHASES[pick.phase], lw=0.8, ls=style)
    names = [wrapped(f"{t.sensor} {t.channel}", _NAMES - 2, 6.5, most=1)[0] for t, _ in lanes]
    plot.set_yticks(-np.arange(len(lanes)), names, fontproperties=font(6.5), parse_math=False)
    start, end = (factor * seconds_between(zero, each) for each in window)
    plot.set(xlim=(start, end if end > start else start + 1), ylim=(0.4 - len(lanes), 0.6))
    since = "the origin time" if readings.origin_time is not None else precision.clock(zero, 3)
    title = " · ".join(
        filter(None, (f"Time after {since}, {precision.time_unit}", readings.remark))
    )
    plot.set_xlabel(title, fontproperties=font(7), c=FAINT, parse_math=False)
    plot.tick_params(labelsize=6.5, labelcolor=FAINT, color=RULE, length=2, pad=1.5)
    plot.spines[:].set_color(RULE)
