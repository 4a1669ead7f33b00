"""Pairs of events that may be one tremor: the open questions of joining, and likely duplicates."""

from collections.abc import Collection, Iterator
from functools import cache
from statistics import median
from typing import NamedTuple

from hypomine.events.flags import Flag
from hypomine.instants import SECOND, seconds_between
from hypomine.mine.precision import Precision
from hypomine.project.events import ALWAYS
from hypomine.project.joins import Join
from hypomine.project.store import Project

# In a mine, how far apart one tremor may lie: in the picks of the same sensors, in those of
# different sensors, and in files of different sensors.
_SAME_PICKS, _OTHER_PICKS, _OTHER_FILES = SECOND // 100, 5 * SECOND, 300 * SECOND
_NEIGHBOURS, _MOST_TOLD = 3, 10
_ADVICE = "Answer under Edit ▸ Join and detach, or with `hypomine merge`."


class Pair(NamedTuple):
    """`event` may be the same tremor as `other`. A `question` is a doubtful match of recorders."""

    event: str
    other: str
    reason: str
    question: bool = False

    def __str__(self) -> str:
        if self.question:
            return f"Is {self.event} the same tremor as {self.other}? {self.reason}"
        return f"{self.event} is likely a duplicate of {self.other}. {self.reason}"


def lateness(seconds: float, precision: Precision) -> str:
    return f"{abs(seconds):.{precision.decimals(1)}f} s {'early' if seconds < 0 else 'late'}"


def doubtful_pairs(project: Project, names: Collection[str] | None = None) -> list[Pair]:
    """Those that concern the events named, or all. The questions come first."""
    with project.snapshot():
        precision = Precision.of(project.network().size)
        pairs = [_asked(each, precision) for each in project.joins.questions()]
        pairs += _duplicates(project, names, precision)
    wanted = None if names is None else set(names)
    return [each for each in pairs if wanted is None or not wanted.isdisjoint(each[:2])]


def flag_pairs(project: Project, names: Collection[str] | None = None) -> list[Pair]:
    """Find the pairs of the events named, or of all, and bring their flags up to date."""
    with project.transaction():
        pairs = doubtful_pairs(project, names)
        for flag, question in ((Flag.UNCERTAIN_MATCH, True), (Flag.LIKELY_DUPLICATE, False)):
            raised = {name for pair in pairs if pair.question == question for name in pair[:2]}
            project.events.flag_only(flag, raised, names)
    return pairs


def pairs_by_event(project: Project, names: Collection[str] | None = None) -> dict[str, list[Pair]]:
    """Each pair stands under both of its events."""
    found: dict[str, list[Pair]] = {}
    for pair in doubtful_pairs(project, names):
        for name in pair[:2]:
            found.setdefault(name, []).append(pair)
    return found


def told_of(pairs: list[Pair]) -> list[str]:
    """As warnings, with what to do about them."""
    lines = list(map(str, pairs[:_MOST_TOLD]))
    lines += [f"{len(pairs) - _MOST_TOLD:,} more pairs await an answer."] * (
        len(pairs) > _MOST_TOLD
    )
    return [*lines, _ADVICE] if lines else []


def _asked(join: Join, precision: Precision) -> Pair:
    late = lateness(join.late or 0, precision)
    return Pair(join.event, join.other, f"The clock of '{join.recorder}' would be {late}.", True)


def _separate(ones: set[str], others: set[str]) -> bool:
    return min(len(ones), len(others)) > 1 and ones.isdisjoint(others)


def _duplicates(
    project: Project, names: Collection[str] | None, precision: Precision
) -> Iterator[Pair]:
    span = ALWAYS if names is None else project.events.span_of(names)
    if span is None:
        return
    same, near, far = (
        round(precision.scaled(x)) for x in (_SAME_PICKS, _OTHER_PICKS, _OTHER_FILES)
    )
    span = span[0] - 2 * far, span[1] + 2 * far
    times, clocks = project.events.observed(span), project.further_clocks()
    recorded = {} if clocks else project.records.sensors_by_event(span)

    @cache
    def onsets(name: str) -> dict[str, int]:
        picks = project.events.get(name).picks
        return {p.sensor: p.time for p in picks if p.phase == "P" and not p.rejected}

    def by_picks(one: str, other: str) -> str:
        ours, theirs = onsets(one), onsets(other)
        if lags := [abs(ours[name] - theirs[name]) for name in ours.keys() & theirs.keys()]:
            return "Their picks agree." if len(lags) > 2 and median(lags) <= same else ""
        # Events of different recorders are for joining to judge.
        one_clock = bool({*map(clocks.get, ours)} & {*map(clocks.get, theirs)})
        one_clock = one_clock or other in project.records.sharers_of(one)
        enough = min(len(ours), len(theirs)) > 1
        return "They are picked at different sensors" if enough and one_clock else ""

    order, nearest, found = list(times), dict[str, tuple[int, str]](), dict[tuple[str, str], str]()
    for place, one in enumerate(order):
        for other in order[place + 1 : place + 1 + _NEIGHBOURS]:
            gap, sides = times[other] - times[one], [recorded.get(x, set()) for x in (one, other)]
            if gap <= near and (reason := by_picks(one, other)):
                found[other, one] = reason
            elif gap <= (far if other == order[place + 1] else near) and _separate(*sides):
                for name, partner in ((one, other), (other, one)):
                    nearest[name] = min(nearest.get(name, (gap, partner)), (gap, partner))
    for name, (gap, partner) in nearest.items():
        if nearest[partner] == (gap, name) and (times[name], name) > (times[partner], partner):
            found[name, partner] = "Their files hold different sensors"
    for (later, earlier), reason in found.items():
        if earlier not in project.joins.apart_from(later):
            gap_text = f"{seconds_between(times[earlier], times[later]):.2g}"
            whole = reason if reason.endswith(".") else f"{reason}, {float(gap_text):g} s apart."
            yield Pair(later, earlier, whole)
