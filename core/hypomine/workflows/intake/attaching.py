"""Give each record to its event, by the times on its own clock."""

from collections.abc import Iterable, Mapping
from functools import cache

from hypomine.events.observations import Event
from hypomine.events.review import Review
from hypomine.instants import SECOND
from hypomine.project.events import ALWAYS
from hypomine.project.joins import Join
from hypomine.project.records import StoredRecord
from hypomine.project.store import Project
from hypomine.signals.records import Span
from hypomine.workflows.intake.joining import REACH, clocks_of, free_name, is_continuous
from hypomine.workflows.intake.matching import ONE_TREMOR, awaiting_picks, overlaps


def attach_records(project: Project, new_names: dict[int, str], within: Span = ALWAYS) -> list[str]:
    """A record goes to each event whose picks it covers, in whichever order the two arrive.

    One that covers none joins the event of a record it overlaps, or becomes a new event. Only
    records that touch `within` are looked at. Returns the events that made way for others.
    """
    records = {record.id: record for record in project.records.all(within)}
    if not records:
        return []
    margin = round((REACH + max(map(abs, project.joins.stated.values()), default=0)) * SECOND)
    near = max(within[0] - margin, ALWAYS[0]), min(within[1] + margin, ALWAYS[1])
    picked = project.events.pick_spans(near)
    timed = picked | {
        name: (time, time)
        for name, time in awaiting_picks(project.events.between(near), picked).items()
        if project.origins.preferred_id(name)
    }
    claims = _claims(project, records, timed)
    project.records.attach_all((name, key) for key, names in claims.items() for name in names)

    holders = dict.fromkeys(name for key in claims for name in project.records.events_of(key))
    removed = [name for name in holders if name not in timed and _is_stand_in(project, name)]
    for name in removed:
        # It only stood in for its records, whose picks have now arrived.
        own = project.records.ids_of(name)
        heir = next(claims[key][0] for key in own if key in claims)
        project.records.attach_all((heir, key) for key in own if key not in claims)
        for join in project.joins.of(name):
            project.joins.add(join._replace(event=heir))
        project.events.remove(name)
    homeless = {key: name for key, name in new_names.items() if key not in claims}
    _house(project, homeless, records, near)
    return removed


def _claims(
    project: Project, records: Mapping[int, StoredRecord], timed: Mapping[str, Span]
) -> dict[int, list[str]]:
    further, apart = project.further_clocks(), cache(project.joins.apart_from)

    @cache
    def picks(name: str) -> list[tuple[str, int]]:
        every = project.events.get(name).picks
        return [(p.sensor, p.time) for p in [p for p in every if not p.rejected] or every]

    def clocks(name: str) -> set[str | None]:
        return {further.get(sensor) for sensor, _ in picks(name)}

    def covers(record: StoredRecord, name: str) -> bool:
        if apart(name) and apart(name).intersection(project.records.events_of(record.id)):
            return False
        if not record.sensors or (further and is_continuous(record)):
            return True
        if further and picks(name):
            own = clocks_of(record, further)
            times = [time for sensor, time in picks(name) if further.get(sensor) in own]
        elif timed[name][1] - timed[name][0] > ONE_TREMOR:
            # Its picks are by clocks that were never declared, with other tremors between them.
            times = [time for sensor, time in picks(name) if sensor in record.sensors]
        else:
            return None in clocks_of(record, further)
        return bool(times) and record.span[0] <= max(times) and min(times) <= record.span[1]

    claims = {}
    for key, names in overlaps({key: each.span for key, each in records.items()}, timed).items():
        if names := [name for name in names if covers(records[key], name)]:
            claims[key] = names
    for key, names in claims.items() if further else ():
        # Where picks say whose a record is, a guess from its time gives way.
        own = clocks_of(records[key], further)
        for name in set(project.records.events_of(key)) - set(names):
            joins = [each for each in project.joins.of(name) if each.recorder in own]
            guesses = [each for each in joins if each.state == "automatic"]
            mixed_up = picks(name) and not joins and clocks(name).isdisjoint(clocks(names[0]))
            if own.isdisjoint(clocks(name)) and (guesses or mixed_up):
                project.records.detach(records[key], name)
                for join in guesses:
                    project.joins.remove(join)
    return claims


def _house(
    project: Project, names: dict[int, str], records: Mapping[int, StoredRecord], near: Span
) -> None:
    if not names:
        return
    further, spans = project.further_clocks(), {key: each.span for key, each in records.items()}
    # The record with most sensors names the event.
    order = sorted(names, key=lambda key: (-len(records[key].sensors), spans[key]))
    homeless = {key: spans[key] for key in order}
    unpicked = {
        each.name: (each.time, each.time)
        for each in project.events.between(near)
        if not each.picks and each.time is not None and not (further and each.has_record)
    }
    neighbours, within = overlaps(homeless, spans), overlaps(homeless, unpicked)
    made: dict[tuple[int, frozenset[str | None]], str] = {}
    for key, (start, _) in homeless.items():
        clocks = frozenset(clocks_of(records[key], further))
        others = (records[x] for x in neighbours[key] if clocks & clocks_of(records[x], further))
        name = _neighbours_event(project, records[key], others)
        name = name or next(iter(within[key] * (None in clocks)), None) or made.get((start, clocks))
        if name is None:
            name = made[start, clocks] = free_name(project, names[key])
            project.events.add(Event(name), start)
            if name != names[key]:
                project.joins.add(Join(name, "renamed", names[key]))
        project.records.attach(records[key], name)


def overlap_notes(project: Project, names: Iterable[str], new: Iterable[int]) -> list[str]:
    """Of each event that has gained a file of other sensors, just by its time."""
    notes, keys = [], set(new)
    for name in names:
        files = [each for each in project.records.of(name) if len(each.sensors) > 1]
        separate = len(set().union(*(x.sensors for x in files))) == sum(
            len(x.sensors) for x in files
        )
        if len(files) > 1 and separate and keys.intersection(each.id for each in files):
            notes.append(f"{name} joins {' and '.join(x.file for x in files)}, by their times.")
    return notes


def _is_stand_in(project: Project, name: str) -> bool:
    """Whether nothing of the analyst's hangs on an event, and none was cut from its record."""
    if project.records.cut_of(name) or project.origins.of(name):
        return False
    if project.events.get(name) != Event(name):
        return False
    sharers = project.records.sharers_of(name)
    return project.events.review(name) == Review() and not any(map(project.records.cut_of, sharers))


def _neighbours_event(
    project: Project, record: StoredRecord, others: Iterable[StoredRecord]
) -> str | None:
    start, end = record.span
    for other in others:
        overlap = min(end, other.span[1]) - max(start, other.span[0])
        if overlap > (end - start) / 2 and (events := project.records.events_of(other.id)):
            return events[0]
    return None
