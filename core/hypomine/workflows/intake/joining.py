"""Make one event of each tremor's records from several recorders, and take such events apart."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path

from hypomine._wording import first_few
from hypomine.errors import InputError
from hypomine.events.observations import Event
from hypomine.events.origins import Origin
from hypomine.events.review import Review
from hypomine.instants import SECOND, seconds_between
from hypomine.io.common.catalogue import merged
from hypomine.mine.precision import Precision
from hypomine.mine.sensors import Network
from hypomine.picking.trigger_times import Expected, Match, first_of, match_triggers
from hypomine.project.conflicts import ConflictError
from hypomine.project.events import ALWAYS
from hypomine.project.joins import Join, Rows
from hypomine.project.records import StoredRecord
from hypomine.project.store import Project
from hypomine.project.summaries import EventSummary
from hypomine.signals.records import Span
from hypomine.workflows.intake.duplicates import flag_pairs, lateness
from hypomine.workflows.origin_fit import OriginFit, fit_to_origin

# In seconds, how far from the stated offset, or from none, a match is sought.
REACH = 1800.0
# The chances above which a match is made, an earlier one is left, and the analyst is asked.
_SURE, _KEPT, _ASKED = 0.95, 0.5, 0.2
# The odds for a match that the analyst has made, or that came in one table.
_GIVEN = 1e9
# So many events beyond the new ones are judged again, and as many more bear witness.
_AROUND = 20
_MAIN = None


@dataclass
class _Heard:
    """An event's trigger time on each clock, and the recorders that it is `tied` to for good."""

    name: str
    time: int
    triggers: dict[str | None, int] = field(default_factory=dict)
    tied: set[str | None] = field(default_factory=set)
    apart: set[str] = field(default_factory=set)


class Joining:
    """One step of work, within a transaction. `notes` tell what it did, and `apply` undoes it."""

    def __init__(self, project: Project) -> None:
        self._project, self.notes = project, list[str]()
        self._before: dict[str, Rows] = {}
        self._after: dict[str, Rows] = {}
        self._stated = [project.joins.stated] * 2
        self._versions = [project.versions] * 2
        self._left: dict[str, object] = {}
        self._altered: dict[str, None] = {}

    @property
    def changed(self) -> list[str]:
        return [name for name in self._altered if name in self._project.events]

    @property
    def removed(self) -> list[str]:
        return [name for name in self._altered if name not in self._project.events]

    def _touch(self, *names: str, altered: bool = True) -> None:
        for name in names:
            if name not in self._before:
                self._before[name] = self._project.joins.rows_of(name)
        self._altered |= dict.fromkeys(names if altered else ())

    def finish(self) -> None:
        """Note how things stand, so that the step can be undone."""
        project = self._project
        self._after = {name: self._project.joins.rows_of(name) for name in self._before}
        self._stated[1], self._versions[1] = self._project.joins.stated, self._project.versions
        self._left = {name: _substance(project, name) for name in self._before}

    def apply(self, project: Project, undo: bool) -> None:
        with project.transaction():
            for name, left in self._left.items():
                if _substance(project, name) != left:
                    raise ConflictError(name)
            project.change_versions(self._versions[undo], self._versions[not undo])
            if self._stated[0] != self._stated[1]:
                project.joins.stated = self._stated[not undo]
            project.joins.restore(self._before if undo else self._after)
            self._left = {name: _substance(project, name) for name in self._before}
            flag_pairs(project)

    def merge(self, one: str, other: str) -> str:
        """Returns the name that stays: the first, unless only the other is on the main clock."""
        if one == other:
            raise InputError(f"{one} cannot be merged with itself.")
        kept, gone = (self._heard(self._project.events.summary(name)) for name in (one, other))
        if _MAIN in gone.triggers and _MAIN not in kept.triggers:
            kept, gone = gone, kept
        joins = [
            Join(kept.name, "manual", gone.name, clock, self._offset(kept, gone, clock))
            for clock in gone.triggers
            if clock and _MAIN in kept.triggers and _MAIN not in gone.triggers
        ]
        self._merge(joins or [Join(kept.name, "manual", gone.name)])
        self.match([kept.name])
        return kept.name

    def _offset(self, main: _Heard, other: _Heard, clock: str) -> float:
        fitted = self._fit(main.name, other.name, clock).offset
        rough = seconds_between(main.triggers[_MAIN], other.triggers[clock])
        return rough if fitted is None else fitted

    def _merge(self, joins: list[Join]) -> None:
        project, (name, _, other, recorder, late) = self._project, joins[0]
        self._touch(name, other)
        for old in (*project.joins.of(name), *project.joins.of(other)):
            if old.state in ("question", "apart") and {old.event, old.other} == {name, other}:
                project.joins.remove(old)
        for join in joins:
            project.joins.add(join)
        known = project.events.get(name)
        event, clashes = merged(known, project.events.get(other))
        project.events.change(known, event)
        reviews = project.events.review(name), project.events.review(other)
        project.events.set_review(name, _with_remarks(*reviews))
        project.origins.drop_draft(other)
        # An origin from a further recorder alone has that one's time.
        inherited = None if recorder else project.origins.preferred_id(other)
        preferred = project.origins.preferred_id(name) or inherited
        ours, theirs = project.records.cut_of(name), project.records.cut_of(other)
        if ours and theirs and not recorder:
            project.records.cut(name, (min(ours[0], theirs[0]), max(ours[1], theirs[1])))
        project.events.hand_over(other, name)
        project.origins.prefer(name, preferred)
        precision = Precision.of(project.network().size)
        clock = "" if late is None else f": '{recorder}' is {lateness(late, precision)}"
        self.notes.append(f"Joined {other} to {name}{clock}.")
        if clashes:
            self.notes.append(f"They differ in {first_few(clashes)}. Those of {name} stay in use.")

    def detach(self, name: str, part: str) -> str:
        """Make an event of a recorder's share of one, or of a record's. Returns its name."""
        project, clocks = self._project, self._project.further_clocks()
        records = project.records.of(name)
        chosen = [each for each in records if Path(part).name in (each.file, Path(each.file).stem)]
        own = {clocks.get(sensor) for each in chosen for sensor in each.sensors}
        if chosen and not (len(own) == 1 and _MAIN not in own):
            rest = (each.sensors for each in records if each not in chosen)
            sensors = set().union(*(each.sensors for each in chosen)).difference(*rest)
            new = self._split(name, chosen, sensors, "")
        elif (recorder := own.pop() if chosen else part) in self.recorders_of(name):
            new = self._split_recorder(name, recorder or "")
        else:
            parts = first_few([*self.recorders_of(name), *(each.file for each in records)], 9)
            raise InputError(
                f"{name} has no record or recorder '{part}'. It has {parts or 'none'}."
            )
        self._part(new, name)
        self.match([name, new])
        return new

    def recorders_of(self, name: str) -> list[str]:
        return sorted(filter(None, self._heard(self._project.events.summary(name)).triggers))

    def _split_recorder(self, name: str, recorder: str) -> str:
        clocks = self._project.further_clocks()
        sensors = {sensor for sensor, own in clocks.items() if own == recorder}
        records = [x for x in self._project.records.of(name) if clocks_of(x, clocks) == {recorder}]
        return self._split(name, records, sensors, recorder)

    def _split(
        self, name: str, records: list[StoredRecord], sensors: Collection[str], recorder: str
    ) -> str:
        project = self._project
        whole, joins = project.events.get(name), project.joins.of(name)
        moved, left = (_at(whole, sensors, inside) for inside in (True, False))
        if not (left.picks or left.directions or len(records) < len(project.records.ids_of(name))):
            raise InputError(f"Nothing would be left of {name}.")
        self._touch(name)
        stems = [Path(each.file).stem for each in records]
        joins = [x for x in joins if x.state in ("automatic", "manual")]
        undone = [x for x in joins if (x.recorder == recorder if recorder else x.other in stems)]
        for join in undone:
            project.joins.remove(join)
        project.events.change(whole, left)
        for record in records:
            project.records.detach(record, name)
        holders = [other for each in records for other in project.records.events_of(each.id)]
        if holders and not (moved.picks or moved.directions):
            new = holders[0]
        else:
            new = free_name(project, wanted := [*(x.other for x in undone), *stems, name][0])
            self._touch(new)
            times = (each.trigger or each.span[0] for each in records)
            project.events.add(replace(moved, name=new), min(times, default=None))
            project.records.attach_all((new, each.id) for each in records)
            if new != wanted:
                project.joins.add(Join(new, "renamed", wanted))
            self._share_origins(name, new, sensors)
        self.notes.append(f"Detached {new} from {name}.")
        return new

    def _share_origins(self, name: str, new: str, sensors: Collection[str]) -> None:
        """Neither event prefers an origin that rests on the other's picks or directions."""
        origins, own = self._project.origins, list[int]()
        origins.drop_draft(name)
        preferred = origins.preferred_id(name)
        for stored in origins.of(name):
            used = {each in sensors for each in _sensors_of(stored.origin)}
            if used == {True}:
                origins.move(stored.id, new)
                origins.prefer(new, stored.id)
            elif True not in used and (used or stored.id == preferred):
                own.append(stored.id)
        if preferred not in own:
            origins.prefer(name, own[-1] if own else None)

    def keep_apart(self, one: str, other: str) -> None:
        self._project.events.id_of(other)
        self._part(one, other)
        self.notes.append(f"{one} and {other} are kept apart.")
        self.match([one, other])

    def _part(self, one: str, other: str) -> None:
        self._touch(one, other, altered=False)
        for old in (*self._project.joins.of(one), *self._project.joins.of(other)):
            if old.state == "question" and {old.event, old.other} == {one, other}:
                self._project.joins.remove(old)
        self._project.joins.add(Join(one, "apart", other))

    def state_offset(
        self, recorder: str, late: float | None, files: Iterable[Collection[str]] = ()
    ) -> None:
        """None withdraws it. No `recorder` means the only further one.

        Where none is declared, the sensors of the project's records and of these `files` tell it.
        """
        project = self._project
        if late is not None and not abs(late) < 2**32:
            raise InputError(f"An offset is a number of seconds, and cannot be {late:g}.")
        if len(project.network().recorders) == 1 and late is not None:
            self._declare(
                recorder or "second", [*files, *(x.sensors for x in project.records.all())]
            )
        main, *further = project.network().recorders
        if not project.further_clocks():
            raise InputError("The project's sensors share one clock, so there is no offset.")
        if (recorder := recorder or (further[0] if len(further) == 1 else "")) not in further:
            raise InputError(
                f"Say which recorder is late, as in {further[0]}=40. The clock of "
                f"{repr(main) if main else 'the other sensors'} gives the time, and the further "
                f"recorders are: {', '.join(further)}."
            )
        others = {name: value for name, value in project.joins.stated.items() if name != recorder}
        project.joins.stated = others if late is None else others | {recorder: late}

    def _declare(self, recorder: str, files: list[Collection[str]]) -> None:
        network, groups = self._project.network(), list[set[str]]()
        for file in filter(None, {frozenset(filter(network.__contains__, x)) for x in files}):
            linked = set(file).union(*(each for each in groups if each & file))
            groups = [*(each for each in groups if not each & file), linked]
        if len(groups) != 2 or len(groups[0]) == len(groups[1]):
            raise InputError(
                "The project has one recorder, and the records do not show a second. Name each "
                "sensor's in the column 'recorder', under Mine ▸ Sensors and channels."
            )
        few = min(groups, key=len)
        declared = Network(replace(s, recorder=recorder) if s.name in few else s for s in network)
        self._project.add_network(declared, "A second recorder recognised from its records")
        self.notes.append(f"{first_few(sorted(few), 6)} are now on the recorder '{recorder}'.")

    def match(self, names: Collection[str] | None = None) -> None:
        """Join what belongs together around these events, or everywhere, and mend earlier joins.

        Call it again once they are located, since an origin tests its matches.
        """
        project = self._project
        recorders = sorted({*project.further_clocks().values()})
        span = ALWAYS if names is None else project.events.span_of(names) if recorders else None
        for recorder in recorders if span else ():
            self._match(recorder, span or ALWAYS)

    def _match(self, recorder: str, span: Span) -> None:
        project, events = self._project, self._project.events
        size = project.network().size
        # Triggers differ by up to the time that P takes to cross the array.
        crossing = size / max(layer.vp for layer in project.model().layers)
        reach = Precision.of(size).scaled(REACH)
        expected = Expected(
            crossing / 2, max(reach, 99 * crossing), project.joins.stated.get(recorder)
        )
        margin, shift = round(reach / 3 * SECOND), round(expected.centre * SECOND)
        shifts = {0} if span == ALWAYS else {0, shift, -shift}
        inner = [
            events.widened((span[0] + x - margin, span[1] + x + margin), _AROUND) for x in shifts
        ]
        listed = {x.name: x for own in inner for x in events.between(events.widened(own, _AROUND))}
        heard = list(map(self._heard, listed.values()))
        mains, others = (
            sorted((x for x in heard if clock in x.triggers), key=lambda x: x.triggers[clock])
            for clock in (_MAIN, recorder)
        )
        if not (mains and others):
            return
        judged = [
            recorder not in each.tied and any(start <= each.time <= end for start, end in inner)
            for each in others
        ]
        matches, misfits = self._matches(mains, others, judged, recorder, expected)

        wanted: dict[str, str] = {}
        asked: dict[str, tuple[str, float]] = {}
        for place, (other, own) in enumerate(zip(others, matches, strict=True)):
            own = [each for each in own if recorder not in mains[each.main].tied]
            if not (judged[place] and own and own[0].chance >= _ASKED):
                continue
            best, main = own[0], mains[own[0].main]
            likely = abs(best.offset - expected.centre) <= 3 * expected.width
            witnessed = best.borne_out or (likely and (place, best.main) not in misfits)
            enough = best.chance >= (_KEPT if main is other else _SURE)
            if witnessed and enough and main.name not in wanted.values():
                wanted[other.name] = main.name
            else:
                asked[other.name] = main.name, best.offset
        by_name = {each.name: each for each in heard}
        free = [each for each, own in zip(others, judged, strict=True) if own]
        self._rejoin(recorder, free, wanted, asked, by_name)

    def _matches(
        self,
        mains: list[_Heard],
        others: list[_Heard],
        judged: list[bool],
        recorder: str,
        expected: Expected,
    ) -> tuple[list[list[Match]], set[tuple[int, int]]]:
        """By the trigger times, and again with what the origins say. Also the pairs that misfit."""
        zero, places = mains[0].triggers[_MAIN], {each.name: k for k, each in enumerate(mains)}
        main_times = [seconds_between(zero, each.triggers[_MAIN]) for each in mains]
        times = [seconds_between(zero, each.triggers[recorder]) for each in others]
        weights: dict[tuple[int, int], float] = {}
        for place, other in enumerate(others):
            weights |= {(place, places[name]): 0.0 for name in other.apart if name in places}
            if recorder in other.tied and other.name in places:
                weights[place, places[other.name]] = _GIVEN
        matches = match_triggers(main_times, times, expected, weights)
        tested = {
            (place, each.main): self._fit(mains[each.main].name, others[place].name, recorder).odds
            for place, own in enumerate(matches)
            for each in own
            if judged[place] and not (each.borne_out and each.chance > 0.999)
        }
        if any(odds != 1 for odds in tested.values()):
            matches = match_triggers(main_times, times, expected, weights | tested)
        return matches, {pair for pair, odds in tested.items() if odds < 1}

    def _rejoin(
        self,
        recorder: str,
        others: list[_Heard],
        wanted: dict[str, str],
        asked: dict[str, tuple[str, float]],
        heard: dict[str, _Heard],
    ) -> None:
        """All wrong joins are undone first, since their events may be wanted for others."""
        joins, loose = self._project.joins, {}
        for other in others:
            if _MAIN not in other.triggers:
                loose[other.name] = other
            elif wanted.get(other.name) != other.name:
                new = self._split_recorder(other.name, recorder)
                self.notes[-1] = f"Detached {new} from {other.name}: the match no longer holds."
                loose[other.name] = replace(other, name=new)
        for key, other in loose.items():
            name = wanted.get(key)
            if name and recorder not in self.recorders_of(name):
                late = self._offset(heard[name], other, recorder)
                self._merge([Join(name, "automatic", other.name, recorder, late)])
                continue
            old = [
                x for x in joins.of(other.name) if (x.state, x.recorder) == ("question", recorder)
            ]
            now = [
                Join(other.name, "question", x[0], recorder, x[1]) for x in [asked.get(key)] if x
            ]
            if [x.other for x in old] != [x.other for x in now]:
                self._touch(other.name, altered=False)
                for join in old:
                    joins.remove(join)
                for join in now:
                    joins.add(join)

    def _fit(self, main: str, other: str, recorder: str) -> OriginFit:
        project, clocks = self._project, self._project.further_clocks()
        if (stored := project.origins.preferred(main)) is None:
            return OriginFit()
        sensors = {sensor for sensor, own in clocks.items() if own == recorder}
        part = _at(project.events.get(other), sensors, True)
        return fit_to_origin(part, stored.origin, project.network(), project.model())

    def _heard(self, summary: EventSummary) -> _Heard:
        project, name = self._project, summary.name
        heard = _Heard(name, summary.time or 0)
        if not (summary.picks or summary.has_record):
            heard.triggers = {} if summary.time is None else {_MAIN: summary.time}
            return heard
        clocks, joins = project.further_clocks(), project.joins.of(name)
        picked: dict[str | None, list[int]] = {}
        recorded: dict[str | None, list[int]] = {}
        for pick in project.events.get(name).picks if summary.picks else ():
            if not pick.rejected:
                picked.setdefault(clocks.get(pick.sensor), []).append(pick.time)
        cut = project.records.cut_of(name)
        for record in project.records.of(name):
            own = clocks_of(record, clocks)
            heard.tied |= own if len(own) > 1 or is_continuous(record) else set()
            if _MAIN in own or (len(own) == 1 and not cut):
                time = heard.time if cut else record.trigger or record.span[0]
                recorded.setdefault(_MAIN if _MAIN in own else min(own, key=str), []).append(time)
        heard.triggers = {k: first_of(times) or 0 for k, times in (recorded | picked).items()}
        if _MAIN in heard.triggers:
            automatic = {each.recorder for each in joins if each.state == "automatic"}
            heard.tied |= {each.recorder for each in joins if each.state == "manual"}
            heard.tied |= set(picked) - automatic if _MAIN in picked else set()
            heard.tied |= set(heard.triggers) if summary.status == "reviewed" else set()
        elif cut:
            heard.tied.clear()
        heard.apart = project.joins.apart_from(name)
        return heard


@contextmanager
def joining_in(project: Project) -> Iterator[Joining]:
    """All of it or none, and ready to be undone."""
    with project.transaction():
        yield (joining := Joining(project))
        joining.finish()
        flag_pairs(project)


def clocks_of(record: StoredRecord, further: dict[str, str]) -> set[str | None]:
    """Its recorders, with None for the main one."""
    return {further.get(sensor) for sensor in record.sensors} or {_MAIN}


def is_continuous(record: StoredRecord) -> bool:
    """Too long to be one tremor's."""
    return record.span[1] - record.span[0] > 60 * SECOND


def free_name(project: Project, stem: str) -> str:
    names = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
    return next(name for name in names if name not in project.events)


def _substance(project: Project, name: str) -> object:
    """What must not be lost by an undo. Drafts and measured sizes come back by themselves."""
    if name not in project.events:
        return None
    review = project.events.review(name)
    judged = review.status, review.kind, review.panel, review.comment
    origins = [each.id for each in project.origins.of(name) if not each.draft]
    return project.events.get(name), project.records.of(name), judged, origins


def _at(event: Event, sensors: Collection[str], inside: bool) -> Event:
    picks = [each for each in event.picks if (each.sensor in sensors) == inside]
    return Event(
        event.name, picks, [x for x in event.directions if (x.sensor in sensors) == inside]
    )


def _sensors_of(origin: Origin) -> set[str]:
    return {each.sensor for each in origin.arrivals} | {each.sensor for each in origin.directions}


def _with_remarks(own: Review, other: Review) -> Review:
    """What was typed for the other event is not lost with it."""
    comment = "\n".join(dict.fromkeys(filter(None, (own.comment, other.comment))))
    own = replace(own, comment=comment, panel=own.panel or other.panel)
    if own.energy is None and other.energy_source in ("typed", "imported"):
        return replace(own, energy=other.energy, energy_source=other.energy_source)
    return own
