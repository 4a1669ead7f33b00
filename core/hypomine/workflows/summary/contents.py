"""What a period's summary says. It tells what was recorded, and never that a place is safe."""

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial, reduce
from operator import add
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from hypomine._progress import Progress, unheeded
from hypomine._wording import first_few
from hypomine.events.flags import Flag, reasons
from hypomine.events.verdict import metres
from hypomine.instants import Instant
from hypomine.location.clocks import lateness, recorder_title
from hypomine.mine.precision import Precision
from hypomine.project.store import Project
from hypomine.workflows.report import check_pdf, login_name, power_text, write_contents
from hypomine.workflows.summary.activity import FEWEST_BEFORE, Activity, Level, activity_of
from hypomine.workflows.summary.periods import MineClock
from hypomine.workflows.summary.sensors import FEWEST_RESIDUALS, Health, health_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from hypomine.plots.summary import Section, Sheet

_MOST_PANELS, _MOST_LARGEST, _MOST_WAITING, _MOST_SENSORS = 8, 5, 10, 12
_NO_FORECAST = "It tells what was recorded, and is no forecast: few tremors do not mean low hazard."


@dataclass(frozen=True)
class Summary:
    activity: Activity
    health: Health
    sheet: "Sheet"

    @property
    def title(self) -> str:
        return f"{self.sheet.kicker}, {self.sheet.title}"

    def figures(self) -> "list[Figure]":
        from hypomine.plots.summary import figures_of

        return figures_of(self.sheet)


def write_summary(
    project: Project,
    path: Path,
    start: "Instant | None" = None,
    end: "Instant | None" = None,
    progress: Progress = unheeded,
) -> Summary:
    """A PDF, written whole or not at all."""
    check_pdf(path)
    write_contents(summary := summary_of(project, start, end, login_name(), progress), path)
    return summary


def summary_of(
    project: Project,
    start: "Instant | None" = None,
    end: "Instant | None" = None,
    analyst: str = "",
    progress: Progress = unheeded,
) -> Summary:
    from hypomine.plots.summary import Sheet
    from hypomine.plots.summary_views import Scene

    clock, events = MineClock.of(project), project.events.summaries()
    span = clock.period(start, end, events.columns["time"])
    activity = activity_of(project, events, clock, span)
    health, network = health_of(project, activity, progress), project.network()
    words = _Words(project, activity, clock)
    shown = activity.tremors[activity.foci.located[activity.tremors]]
    largest = activity.tremors[:_MOST_LARGEST].tolist()
    named = list(activity.by_panel)[: _MOST_PANELS + 1]
    scene = Scene(
        activity.foci.places[shown],
        activity.magnitudes[shown],
        events.columns["status"][shown] == "new",
        {
            x: largest.index(row) + 1
            for x, row in enumerate(shown[:_MOST_LARGEST])
            if row in largest
        },
        tuple(each for each in network if each.in_service(span[0]) or each.in_service(span[1] - 1)),
        tuple(project.linework()),
        {_panel(x): activity.outlines[x] for x in named if x in activity.outlines},
        project.get_property("seam"),
        project.axes,
        network.size,
        project.model(),
    )
    parts: list[Section | Scene] = []
    if activity.whole.counts.any() and len(activity.rows):
        parts.append(words.by_panel())
    if largest and np.isfinite(activity.magnitudes[largest[0]]):
        parts.append(words.largest())
    if len(shown):
        parts.append(scene)
    if len(activity.rows):
        parts += [words.unreviewed(), words.sensors(health)]
    parts.append(words.notes())
    made = clock.local(time.time_ns())
    footer = f"Made by Hypomine on {made:%Y-%m-%d %H:%M}. "
    footer += f"Analyst: {analyst}. " * bool(analyst)
    sheet = Sheet(
        f"Seismic summary · {project.folder.name}",
        f"{clock.text(span[0])} to {clock.text(span[1])}",
        f"{_length(span[1] - span[0])}. Times are in {clock.zone}.",
        ("SIMULATED",) * project.simulated,
        words.verdict(),
        parts,
        footer + _NO_FORECAST + " The mine and its events are simulated." * project.simulated,
    )
    return Summary(activity, health, sheet)


def _some(count: float, noun: str) -> str:
    return f"{count:,g} {noun}{'s' * (count != 1)}" if count < 1e5 else f"{count:,.0f} {noun}s"


def _length(nanoseconds: int) -> str:
    hours = nanoseconds / 3.6e12
    return _some(round(hours, 2), "hour") if hours < 48 else _some(round(hours / 24, 1), "day")


def _joules(energy: float) -> str:
    return power_text(energy) if energy else "0"


def _panel(name: str) -> str:
    return f"Panel {name}" if 0 < len(name) <= 3 or name.isdigit() else name


def _level_row(name: str, level: Level) -> list[str]:
    count, energy = level.usual_count, level.usual_energy
    remark = " and ".join(level.above).capitalize() + " above" if level.above else ""
    return [
        name,
        f"{level.count:,}",
        "{:,.0f} ({:,.0f} to {:,.0f})".format(*count) if count else "–",
        _joules(level.energy) if level.energy or not level.count else "Not known",
        "{} ({} to {})".format(*map(_joules, energy)) if energy else "–",
        remark or ("Count below" if level.below else "Within" if count else "–"),
    ]


class _Words:
    def __init__(self, project: Project, activity: Activity, clock: MineClock) -> None:
        self._project, self._activity, self._clock = project, activity, clock
        self._precision = Precision.of(project.network().size)

    def _when(self, instant: float | None) -> str:
        return f"{self._clock.local(instant or 0):%Y-%m-%d %H:%M:%S}"

    def _size(self, row: int) -> str:
        if not math.isfinite(magnitude := self._activity.magnitudes[row]):
            return "–"
        return f"{'Mw' if self._activity.events[row].moment else 'M'} {metres(magnitude, 1)}"

    def verdict(self) -> str:
        activity, whole = self._activity, self._activity.whole
        if not len(activity.rows):
            text = "No events are in the project for this period."
            if whole.usual_count and whole.usual_count.median >= 1:
                text += f" The usual count is {whole.usual_count.median:,.0f}."
            return f"{text} Check that the network was recording, and that its files were read."
        text = _some(whole.count, "tremor") if whole.count else "No tremors were recorded"
        text += f" released {_joules(whole.energy)} J" * bool(whole.energy)
        before = f"than in any of the {len(activity.before)} periods before"
        if whole.above:
            more = {"count": "more tremors", "energy": "more energy"}
            text += f": {' and '.join(more[word] for word in whole.above)} {before}."
        elif whole.below:
            text += f": fewer tremors {before}."
        elif whole.usual_count:
            text += f", against a usual {_some(round(whole.usual_count.median), 'tremor')}"
            usual = whole.usual_energy
            text += f" and {_joules(usual.median)} J." if usual and whole.energy else "."
        else:
            text += "."
        if whole.count and self._size(row := activity.tremors[0]) != "–":
            text += f" The largest was {self._size(row)}, on {self._when(activity.foci.times[row])}"
            text += f", in {_panel(activity.panels[row])}." if activity.panels[row] else "."
        high = [_panel(x) or "outside the panels" for x, y in activity.by_panel.items() if y.above]
        if high and any(activity.by_panel):
            text += f" Above the usual range: {first_few(high)}."
        if waiting := len(activity.unreviewed):
            text += (
                f" {_some(waiting, 'event')} {'is' if waiting == 1 else 'are'} not yet reviewed."
            )
        return text

    def by_panel(self) -> "Section":
        from hypomine.plots.summary import Section, Table

        activity = self._activity
        levels = {_panel(name): level for name, level in activity.by_panel.items() if name}
        if len(levels) > _MOST_PANELS:
            rest = [levels.pop(name) for name in list(levels)[_MOST_PANELS - 1 :]]
            levels[f"{len(rest)} other panels"] = reduce(add, rest)
        if levels and "" in activity.by_panel:
            levels["In no panel"] = activity.by_panel[""]
        levels["Whole mine"] = activity.whole
        table = Table(
            (
                "Panel",
                "Tremors",
                "Usual (range)",
                "Energy, J",
                "Usual (range)",
                "Against the range",
            ),
            (36, -14, 28, -18, 51, 33),
            [_level_row(name, level) for name, level in levels.items()],
            [bool(level.above) for level in levels.values()],
        )
        lines = []
        if len(activity.before) < FEWEST_BEFORE:
            rows = [(name, count, energy) for name, count, _, energy, _, _ in table.rows]
            table = Table(("Panel", "Tremors", "Energy, J"), (60, -22, -28), rows)
            lines.append(
                f"There is too little history for a usual level: the project holds "
                f"{_some(len(activity.before), 'earlier period')} of this length, and it takes "
                f"{FEWEST_BEFORE}."
            )
        tremors = activity.foci[activity.tremors]
        lacks = {"energy": np.isnan(tremors.energies).sum(), "location": (~tremors.located).sum()}
        if lacking := [f"{count:,} with no {what}" for what, count in lacks.items() if count]:
            lines.append(f"Among the tremors: {', and '.join(lacking)}.")
        return Section("Tremors by panel", table, lines + self._apart())

    def _apart(self) -> list[str]:
        nouns = {"blast": "blast", "noise": "noise event", "rejected": "rejected event"}
        apart = [_some(n, nouns[key]) for key, n in self._activity.apart.items() if n]
        text, own = f"Counted apart: {', '.join(apart)}.", self._activity.own
        if proposed := int((own("proposed") & (own("kind") != "tremor")).sum()):
            text += f" The type of {proposed:,} is only proposed, and awaits review."
        return [text] * bool(apart)

    def largest(self) -> "Section":
        from hypomine.plots.summary import Section, Table

        activity, axes, rows = self._activity, self._project.axes, []
        for number, row in enumerate(activity.tremors[:_MOST_LARGEST].tolist(), 1):
            event, place = activity.events[row], "Not located"
            if activity.foci.located[row]:
                place = ", ".join(map(self._precision.shown, axes.to_mine(event[6:9])))
            panel = _panel(activity.panels[row]) or "–"
            energy = _joules(event.energy) if event.energy else "–"
            named = f"{number}  {event.name}", self._when(event.time), self._size(row), energy
            rows.append([*named, panel, place, "No" if event.status == "new" else "Yes"])
        position = f"{', '.join(axes.labels)}, m"
        headings = "Event", "Time", "Size", "Energy, J", "Panel", position, "Reviewed"
        return Section("The largest", Table(headings, (39, 29, -14, -17, 30, 36, 15), rows), [])

    def unreviewed(self) -> "Section":
        from hypomine.plots.summary import Section, Table

        activity, heading = self._activity, "Not yet reviewed"
        if not len(waiting := activity.unreviewed):
            return Section(heading, None, ["Every event of the period has been reviewed."])
        rows = []
        for row in waiting[:_MOST_WAITING].tolist():
            event = activity.events[row]
            flags = reasons(event.flags | Flag.NOT_LOCATED * (event.method is None))
            kind = event.kind.capitalize() + ", proposed" * event.proposed
            named = event.name, self._when(event.time), self._size(row)
            rows.append([*named, kind, ", ".join(flags).capitalize()])
        lines = [
            f"{len(waiting):,} of {_some(len(activity.rows), 'event')}"
            + f", of which these are the {_MOST_WAITING} largest" * (len(waiting) > _MOST_WAITING)
            + ". A review may change an event's place, size and type."
        ]
        raised = activity.events.columns["flags"][waiting]
        counts = {name: int((raised & x > 0).sum()) for x in map(int, Flag) for name in reasons(x)}
        if flagged := [f"{name} {count:,}" for name, count in counts.items() if count]:
            lines.append(f"Flags on all of them: {', '.join(flagged)}.")
        headings = "Event", "Time", "Size", "Type", "Flags"
        return Section(heading, Table(headings, (39, 29, -14, 26, 72), rows), lines)

    def sensors(self, health: Health) -> "Section":
        from hypomine.plots.summary import Section

        def listed(items: Iterable[str]) -> str:
            return first_few(list(items), _MOST_SENSORS)

        silent = []
        if health.silent:
            events = _some(health.picked, "picked event")
            silent.append(f"No pick in the period's {events}: {listed(health.silent)}.")
        if health.stopped:
            since = (f"{name} (last {self._when(last)})" for name, last in health.stopped.items())
            silent.append(f"Picks have stopped: {listed(since)}.")
        if health.dead:
            silent.append(f"Flat traces: {listed(health.dead)}.")
        if not silent:
            silent = ["None." if health.picked else "Not known: no event has picks."]

        noisy = listed(
            f"{name} ({ratio:.0f} times {'its usual noise' if own else 'that of the others'})"
            for name, (ratio, own) in sorted(health.noisy.items(), key=lambda x: -x[1][0])
        )
        noise = f"{noisy or 'None'}, from {_some(health.records, 'record')}."
        if not health.noise_judged:
            cause = "there is nothing to compare with" if health.records else "no record was read"
            noise = f"Not known: {cause}."

        lag = partial(lateness, precision=self._precision)
        late = listed(f"{name} ({lag(seconds)})" for name, seconds in health.late.items())
        late = f"{late or 'None'}, by the P residuals of {_some(health.located, 'tremor')}."
        if health.located < FEWEST_RESIDUALS:
            late = f"Not known: it takes the residuals of {FEWEST_RESIDUALS} tremors."
        facts = [("Silent", " ".join(silent)), ("Noisy", noise), ("Late or early", late)]
        for name, (middle, least, most) in health.clocks.items():
            spread = f", and ranged from {lag(least)} to {lag(most)}" * (lag(least) != lag(most))
            facts.append(("Clock", f"That of {recorder_title(name)} was {lag(middle)}{spread}."))
        return Section("Sensors", None, [], facts)

    def notes(self) -> "Section":
        from hypomine.plots.summary import Section

        activity, lines = self._activity, []
        times = activity.foci.times
        if not len(activity.rows):
            earlier, later = times[times < activity.span[0]], times[times >= activity.span[1]]
            if len(earlier):
                lines.append(f"The nearest event before it was on {self._when(earlier.max())}.")
            if len(later):
                lines.append(f"The nearest event after it was on {self._when(later.min())}.")
        elif not activity.whole.counts.any():
            lines += self._apart()
        if len(activity.rows) and len(activity.before) >= FEWEST_BEFORE:
            lines.append(
                f"The usual level is the median of the {len(activity.before)} periods before, of "
                f"the same length and hours, back to {self._clock.text(activity.before[-1][0])}. "
                "Its range runs from the least of them to the greatest."
            )
        if (activity.panels != activity.events.columns["panel"])[activity.tremors].any():
            lines.append(
                "A tremor with no panel takes that of the working that it lies in: see the plan."
            )
        if np.isfinite(activity.magnitudes[activity.rows][np.isnan(activity.own("moment"))]).any():
            lines.append("Mw is the moment magnitude, and M a magnitude from the energy alone.")
        if undated := int(np.isnan(times).sum()):
            lines.append(f"Events with no time, which are in no period: {undated:,}.")
        return Section("Notes", None, lines)
