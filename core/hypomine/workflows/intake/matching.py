"""Join by time what came in different files: picks, and origins without a name."""

import heapq
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from hypomine._wording import first_few
from hypomine.errors import InputError
from hypomine.events.origins import Origin
from hypomine.events.review import Review
from hypomine.instants import SECOND, seconds_between
from hypomine.io.common.catalogue import Catalogue
from hypomine.io.files import read_catalogue
from hypomine.mine.precision import Precision
from hypomine.project.store import Project
from hypomine.project.summaries import EventSummary
from hypomine.signals.records import Span
from hypomine.workflows.inputs import Inputs, Warn

_One = TypeVar("_One")
_Other = TypeVar("_Other")
# Where the first onset may lie about an origin time: another program's may be a little late, and
# in three seconds a P wave crosses any mine. These spans shrink with a smaller array.
_EARLIEST, _LATEST = -SECOND // 2, 3 * SECOND
# Two origin times, or two first onsets, of one tremor.
_ALIKE = SECOND // 10
# No picks of one tremor by one clock lie further apart.
ONE_TREMOR = 10 * SECOND
NAMED_FOR_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}")
# The project's property that keeps origin times which lie far from their events' picks.
_STRAYS = "stray_origin_times"
_FAR = 20


def overlaps(ones: Mapping[_One, Span], others: Mapping[_Other, Span]) -> dict[_One, list[_Other]]:
    """Which of the `others` each span touches, earliest first. One sweep through time."""
    keys, other_keys = list(ones), list(others)
    found: dict[_One, list[_Other]] = {key: [] for key in keys}
    running: tuple[list[tuple[int, int]], ...] = [], []
    for start, side, place, end in sorted(
        (span[0], side, place, span[1])
        for side, spans in enumerate((ones.values(), others.values()))
        for place, span in enumerate(spans)
    ):
        rivals = running[not side]
        while rivals and rivals[0][0] < start:
            heapq.heappop(rivals)
        for _, rival in rivals:
            found[keys[rival if side else place]].append(other_keys[place if side else rival])
        heapq.heappush(running[side], (end, place))
    return {key: sorted(each, key=lambda other: others[other][0]) for key, each in found.items()}


def _after(time: int, precision: Precision) -> Span:
    return time + round(precision.scaled(_EARLIEST)), time + round(precision.scaled(_LATEST))


def _around(time: int, precision: Precision) -> Span:
    reach = round(precision.scaled(_ALIKE))
    return time - reach, time + reach


def _onsets(project: Project) -> dict[str, Span]:
    return {name: (first, first) for name, first in project.events.first_onsets().items()}


def _strays(project: Project, onsets: Mapping[str, Span]) -> dict[str, Span]:
    return {k: (time, time) for k, time in project.get_property(_STRAYS, {}).items() if k in onsets}


def note_strays(project: Project, catalogue: Catalogue) -> list[str]:
    """Where a file's origin time is far from its picks, its other tables will have that time."""
    precision, strays, notes = Precision.of(project.network().size), {}, []
    for name, event in catalogue.events.items():
        if not event.picks or (time := catalogue.time_of(name)) is None:
            continue
        onset, (earliest, latest) = event.first_onset, _after(0, precision)
        if onset is not None and not earliest <= onset - time <= latest:
            strays[name] = time
            if abs(onset - time) > _FAR * latest:
                lag = seconds_between(time, onset)
                side = "after" if lag > 0 else "before"
                notes.append(f"{name}: its picks lie {abs(lag):,.0f} s {side} its origin time.")
    if strays:
        project.set_property(_STRAYS, project.get_property(_STRAYS, {}) | strays)
    return notes[:10]


def awaiting_picks(summaries: Iterable[EventSummary], picked: Mapping[str, Span]) -> dict[str, int]:
    """The events that a table without names brought, with their times."""
    return {
        each.name: each.time
        for each in summaries
        if each.name not in picked and not each.directions and each.time is not None
        if NAMED_FOR_TIME.fullmatch(each.name)
    }


def _paired(fits: dict[str, list[str]]) -> tuple[dict[str, str], list[str]]:
    """The pairs in which neither has a rival, and what to say of all."""
    suitors = Counter(name for names in fits.values() for name in names)
    pairs, notes = {}, []
    for key, names in fits.items():
        if len(names) == 1 and suitors[names[0]] == 1:
            pairs[key] = names[0]
        elif names:
            rival = "another fits it too" if len(names) == 1 else "it fits more than one"
            notes.append(f"{key}: kept as an event of its own, since by its time {rival}.")
    return pairs, notes


def _said(pairs: dict[str, str]) -> list[str]:
    shown = first_few([f"{key} to {name}" for key, name in pairs.items()])
    return [f"Events without a name were matched by their time: {shown}."] if pairs else []


def named_by_time(project: Project, catalogue: Catalogue) -> Catalogue:
    """Each of its events under the name of the one event of the project that fits it."""
    onsets, summaries = _onsets(project), list(project.events.summaries())
    located = {
        each.name: (each.time, each.time)
        for each in summaries
        if each.method and each.time is not None and each.name not in onsets
    }
    known, precision = {each.name for each in summaries}, Precision.of(project.network().size)
    return _renamed(catalogue, known, onsets, located | _strays(project, onsets), precision)


def origins_for(given: Inputs, path: Path, warn: Warn) -> dict[str, Origin]:
    """Those of a file, by the names of the events that they belong to."""
    catalogue = read_catalogue(path, given.conventions, given.frame)
    if not catalogue.origins:
        raise InputError(" ".join([f"{path} holds no origins.", *catalogue.warnings]))
    if not catalogue.named and given.project:
        catalogue = named_by_time(given.project, catalogue)
    elif not catalogue.named:
        loose, precision = given.loose, Precision.of(given.network.size)
        firsts = {name: event.first_onset for name, event in loose.events.items()}
        onsets = {name: (time, time) for name, time in firsts.items() if time is not None}
        times = {name: loose.time_of(name) for name in loose.events}
        stated = {name: (time, time) for name, time in times.items() if time is not None}
        catalogue = _renamed(catalogue, set(loose.events), onsets, stated, precision)
    warn(catalogue.warnings)
    return catalogue.origins


def _renamed(
    catalogue: Catalogue,
    known: set[str],
    onsets: Mapping[str, Span],
    located: Mapping[str, Span],
    precision: Precision,
) -> Catalogue:
    if not (onsets or located):
        return catalogue
    to_onsets, to_origins = {}, {}
    (earliest, latest), (_, reach) = _after(0, precision), _around(0, precision)
    for key, event in catalogue.events.items():
        if key in known:
            continue
        if event.first_onset is not None:
            to_onsets[key] = _around(event.first_onset, precision)
        elif (time := catalogue.time_of(key)) is not None:
            to_onsets[key] = time + earliest, time + latest
            to_origins[key] = time - reach, time + reach
    fits = overlaps(to_onsets, onsets)
    for key, names in overlaps(to_origins, located).items():
        fits[key] += [name for name in names if name not in fits[key]]
    # An event that the file itself lists is none of its other rows.
    pairs, notes = _paired(
        {k: [n for n in v if n not in catalogue.events] for k, v in fits.items() if v}
    )
    return replace(
        with_names(catalogue, pairs), warnings=[*catalogue.warnings, *_said(pairs), *notes]
    )


def with_names(catalogue: Catalogue, names: Mapping[str, str]) -> Catalogue:
    """Events that get the same name become one."""
    if not names:
        return catalogue
    result = replace(
        catalogue,
        events={},
        origins={names.get(key, key): each for key, each in catalogue.origins.items()},
        reviews={names.get(key, key): each for key, each in catalogue.reviews.items()},
        times={names.get(key, key): each for key, each in catalogue.times.items()},
    )
    for key, each in catalogue.events.items():
        result.add(replace(each, name=names[key]) if key in names else each)
    return result


def join_to_picks(project: Project, newly_picked: set[str]) -> list[str]:
    """The same where the picks came last. Returns what to tell the analyst."""
    summaries = list(project.events.summaries()) if newly_picked else []
    if not any(NAMED_FOR_TIME.fullmatch(each.name) for each in summaries):
        return []
    onsets, precision = _onsets(project), Precision.of(project.network().size)
    waiting = awaiting_picks(summaries, onsets)
    fits = overlaps({key: _after(time, precision) for key, time in waiting.items()}, onsets)
    if strays := _strays(project, onsets):
        alike = {key: _around(time, precision) for key, time in waiting.items()}
        for key, names in overlaps(alike, strays).items():
            fits[key] += [name for name in names if name not in fits[key]]
    pairs, notes = _paired({k: names for k, names in fits.items() if newly_picked & set(names)})
    for key, name in list(pairs.items()):
        earlier, later = project.events.review(key), project.events.review(name)
        review = _joined(earlier, later)
        if review is None:
            notes.append(f"{key}: kept apart from {name}, since their reviews differ.")
            del pairs[key]
            continue
        if later.moment and review.moment != later.moment:
            notes.append(f"{name}: two files give a magnitude, and the first stays in use.")
        preferred = project.origins.preferred_id(name) or project.origins.preferred_id(key)
        project.events.hand_over(key, name)
        project.origins.prefer(name, preferred)
        project.events.set_review(name, review)
    return [*_said(pairs), *notes]


def _joined(one: Review, other: Review) -> Review | None:
    """Both in one, if no judgement is lost by it. Of two moments the first stays."""
    blank = vars(Review())
    ours, theirs = (
        {k: v for k, v in vars(r).items() if v != blank[k] and k != "local_magnitude"}
        for r in (one, other)
    )
    if one.moment:
        theirs.pop("moment", None)
        theirs.pop("moment_source", None)
    if one.comment and other.comment and one.comment != other.comment:
        ours["comment"] = theirs["comment"] = f"{one.comment}\n{other.comment}"
    return Review(**ours | theirs) if ours | theirs == theirs | ours else None
