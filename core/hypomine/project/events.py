"""A project's events, with their picks and directions."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import fields, replace
from operator import attrgetter
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from hypomine.errors import InputError
from hypomine.events.observations import Direction, Event, Pick
from hypomine.events.review import MagnitudeFormula, Review
from hypomine.instants import SECOND
from hypomine.mine.grid import Point
from hypomine.project import encoding
from hypomine.project.conflicts import ConflictError, settled_fields
from hypomine.project.storage.database import Database
from hypomine.project.summaries import TYPES, EventSummary, Summaries

_LISTED = "FROM events LEFT JOIN origins INDEXED BY origins_in_brief ON origins.id = preferred"
_IN_SQL = {key: key for key in EventSummary._fields} | {
    "time": "coalesce(origins.time, events.time)",
    "picks": "pick_count",
    "directions": "direction_count",
    "has_record": "events.id IN (SELECT event FROM event_records)",
    "proposed": "kind_source = 'proposed' AND status = 'new'",
    "id": "events.id",
    "order": f"coalesce(events.time, {1 - 2**63})",
}
# Most events of a large catalogue have just these values, so only the exceptions are read.
_USUAL = {
    **dict.fromkeys(("picks", "directions", "has_record", "flags", "proposed"), 0),
    **dict.fromkeys(("across_error", "up_error")),
    **{key: getattr(Review, key) for key in ("kind", "panel")},
}
_USUAL_MARKS = ", ".join("?" * len(_USUAL))
_IN_SQL["unusual"] = f"({', '.join(_IN_SQL[key] for key in _USUAL)}) IS NOT ({_USUAL_MARKS})"
_STORED = [field.name for field in fields(Review) if field.compare]
_REVIEW, _REVIEW_MARKS = ", ".join(_STORED), ", ".join("?" * len(_STORED))
_review_row = attrgetter(*_STORED)
_FIGURES = {
    "rms": "SELECT name, rms FROM origins JOIN events ON origins.id = preferred WHERE rms NOTNULL",
    "sensors": """SELECT name, count(DISTINCT sensor) FROM picks JOIN events ON id = event
        WHERE NOT rejected GROUP BY event""",
}
ALWAYS = -(2**62), 2**63 - 2**58
_MEASURED = "coalesce(corner, rigidity, radius, energy_ratio, peak_velocity) NOTNULL"


def _selected(keys: Iterable[str]) -> str:
    return ", ".join(_IN_SQL[key] for key in keys)


def _with_magnitude(review: Review, formula: MagnitudeFormula | None) -> Review:
    if formula is None:
        return review
    return replace(review, local_magnitude=formula.of(review.energy, review.moment, review.potency))


class Events:
    def __init__(self, database: Database, further_clocks: Callable[[], dict[str, str]]) -> None:
        self._database, self._further_clocks = database, further_clocks

    def __contains__(self, name: str) -> bool:
        return self._database.value("SELECT 1 FROM events WHERE name = ?", name) is not None

    def __len__(self) -> int:
        return self._database.value("SELECT count(*) FROM events")

    def id_of(self, name: str) -> int:
        identifier = self._database.value("SELECT id FROM events WHERE name = ?", name)
        if identifier is None:
            raise InputError(f"The project has no event '{name}'.")
        return identifier

    def names(self) -> list[str]:
        return [row[0] for row in self._database.rows("SELECT name FROM events ORDER BY time, id")]

    def named(self, key: Literal["kind", "status"], word: str) -> list[str]:
        query = f"SELECT name FROM events WHERE {key} = ?"
        return [name for (name,) in self._database.rows(query, word)]

    def summaries(self) -> Summaries:
        """The earliest first. NumPy sorts them, since SQLite would copy every row to do so."""
        own = [key for key in TYPES if key not in _USUAL]
        among = "WHERE events.id IN (SELECT value FROM json_each(?))"
        with self._database.snapshot(), self._database.decoding("the list of events"):
            every = self._listed(["order", "unusual", *own], "", *_USUAL.values())
            order = every["order"].argsort(kind="stable")
            columns = {key: every[key][order] for key in own}
            rows = np.flatnonzero(every["unusual"][order])
            ids = every["id"][order[rows]]
            some = self._listed(_USUAL, among, json.dumps(ids.tolist()))
            for key, usual in _USUAL.items():
                columns[key] = np.array([usual], TYPES[key]).repeat(len(every))
                columns[key][rows[ids.argsort()]] = some[key]
            return Summaries({key: columns[key] for key in TYPES})

    def _listed(self, keys: Iterable[str], where: str, *values: object) -> NDArray[Any]:
        types = {key: TYPES.get(key, np.int64) for key in ("id", *keys)}
        query = f"SELECT {_selected(types)} {_LISTED} {where} ORDER BY events.id"
        return self._database.array(query, list(types.items()), *values)

    def summary(self, name: str) -> EventSummary:
        query = f"SELECT {_selected(TYPES)} {_LISTED} WHERE events.id = ?"
        return EventSummary(*self._database.rows(query, self.id_of(name))[0])

    def between(self, span: tuple[int, int]) -> list[EventSummary]:
        query = f"SELECT {_selected(TYPES)} {_LISTED} WHERE events.time BETWEEN ? AND ?"
        return [
            EventSummary(*x) for x in self._database.rows(f"{query} ORDER BY events.time", *span)
        ]

    def observed(self, span: tuple[int, int]) -> dict[str, int]:
        """The times of those that have picks or a record, and are not rejected, in order."""
        query = """SELECT name, time FROM events WHERE time BETWEEN ? AND ? AND status != 'rejected'
            AND (pick_count OR EXISTS (SELECT 1 FROM event_records WHERE event = id)) ORDER BY 2"""
        return dict(self._database.rows(query, *span))

    def span_of(self, names: Iterable[str]) -> tuple[int, int] | None:
        query = """SELECT min(time), max(time) FROM events
            WHERE name IN (SELECT value FROM json_each(?))"""
        (span,) = self._database.rows(query, json.dumps([*names]))
        return None if span[0] is None else span

    def widened(self, span: tuple[int, int], count: int) -> tuple[int, int]:
        """So that it takes in `count` more events on each side."""
        query = "SELECT time FROM events WHERE time {} ? ORDER BY time {} LIMIT 1 OFFSET ?"
        start = self._database.value(query.format("<", "DESC"), span[0], count - 1)
        end = self._database.value(query.format(">", "ASC"), span[1], count - 1)
        return ALWAYS[0] if start is None else start, ALWAYS[1] if end is None else end

    def figures(self, key: str) -> dict[str, float | None]:
        """What the summaries leave out: "rms", "sensors", or a review's source parameter."""
        if key in _FIGURES:
            return dict(self._database.rows(_FIGURES[key]))
        rows = self._database.rows(f"SELECT name, {_REVIEW} FROM events WHERE {_MEASURED}")
        with self._database.decoding("a review"):
            return {name: getattr(Review(*values), key) for name, *values in rows}

    def review(self, name: str) -> Review:
        query = f"SELECT {_REVIEW} FROM events WHERE id = ?"
        (row,) = self._database.rows(query, self.id_of(name))
        with self._database.decoding(f"the review of {name}"):
            return _with_magnitude(Review(*row), self.formula)

    def reviews(self) -> dict[str, Review]:
        rows = self._database.rows(f"SELECT name, {_REVIEW} FROM events")
        with self._database.decoding("a review"):
            formula = self.formula
            return {name: _with_magnitude(Review(*values), formula) for name, *values in rows}

    @property
    def formula(self) -> MagnitudeFormula | None:
        """That of the mine's own magnitude."""
        text = self._database.property_text("magnitude_formula")
        with self._database.decoding("the magnitude formula"):
            return MagnitudeFormula(**terms) if text and (terms := json.loads(text)) else None

    def mark_sized(self, name: str) -> None:
        """Its size now belongs to its preferred origin, and is to follow that."""
        update = "UPDATE events SET size_origin = coalesce(preferred, 0) WHERE name = ?"
        self._database.run(update, name)

    def moved_since_sized(self) -> list[str]:
        query = """SELECT name FROM events INDEXED BY events_sized
            WHERE size_origin IS NOT NULL AND size_origin != coalesce(preferred, 0)"""
        return [name for (name,) in self._database.rows(query)]

    def change_review(self, name: str, before: Review, after: Review) -> None:
        with self._database.transaction():
            what = f"The review of {name}"
            self.set_review(name, settled_fields(self.review(name), before, after, what))

    def classify(self, key: str, changes: Iterable[tuple[str, str, str]]) -> None:
        """Set the "kind" or the "status" of many, each given by name, word before and after."""
        column, rows = {"kind": "kind", "status": "status"}[key], list(changes)
        given = ", kind_source = 'given'" * (key == "kind")
        update = f"UPDATE events SET {column} = ?{given} WHERE name = ? AND {column} IN (?, ?)"
        with self._database.transaction():
            values = ((new, name, old, new) for name, old, new in rows)
            if self._database.run_many(update, values) != len(rows):
                raise ConflictError("One of these events")

    def set_review(self, name: str, review: Review) -> None:
        update = f"""UPDATE events SET ({_REVIEW}) = ({_REVIEW_MARKS}),
            kind_source = iif(kind = ?, kind_source, 'given') WHERE id = ?"""
        self._database.run(update, *_review_row(review), review.kind, self.id_of(name))

    def propose(self, name: str, kind: str, flags: int, record_flags: int) -> None:
        """The type stays as it is if a person or a file has set it, or a review confirmed it."""
        update = "UPDATE events SET flags = ?, record_flags = ? WHERE name = ?"
        self._database.run(update, int(flags), int(record_flags), name)
        update = """UPDATE events SET kind = ?, kind_source = 'proposed' WHERE name = ?
            AND status = 'new' AND (kind_source = 'proposed' OR (kind_source, kind) = ('', ?))"""
        self._database.run(update, kind, name, Review.kind)

    def record_flags(self, name: str) -> int:
        return self._database.value("SELECT record_flags FROM events WHERE name = ?", name)

    def flag_only(
        self, flag: int, names: Iterable[str], among: Iterable[str] | None = None
    ) -> None:
        """Raise it on these events, and lower it on all others, or on those `among` some."""
        lower = "UPDATE events SET flags = flags & ~?1 WHERE flags & ?1"
        with self._database.transaction():
            if among is None:
                self._database.run(lower, int(flag))
            else:
                self._database.run_many(f"{lower} AND name = ?2", ((int(flag), x) for x in among))
            update = "UPDATE events SET flags = flags | ? WHERE name = ?"
            self._database.run_many(update, ((int(flag), name) for name in names))

    def holds(self, name: str, review: Review, method: str, position: Point) -> bool:
        """Whether an event has just this review, and an origin just there."""
        query = f"""SELECT 1 FROM events JOIN origins ON event = events.id
            WHERE name = ? AND (method, east, north, up, {_REVIEW})
                IS (?, ?, ?, ?, {_REVIEW_MARKS})"""
        return bool(self._database.rows(query, name, method, *position, *_review_row(review)))

    def get(self, name: str) -> Event:
        with self._database.snapshot():
            identifier = self.id_of(name)
            with self._database.decoding(f"a pick or a direction of {name}"):
                return self._load([(identifier, name)], f"WHERE event = {identifier:d}")[0]

    def all(self) -> list[Event]:
        with self._database.snapshot(), self._database.decoding("a pick or a direction"):
            events = self._database.rows("SELECT id, name FROM events ORDER BY time, id")
            return self._load(events, "")

    def _load(self, events: list[tuple[int, str]], where: str) -> list[Event]:
        picks: dict[int, list[Pick]] = defaultdict(list)
        directions: dict[int, list[Direction]] = defaultdict(list)
        query = f"SELECT {{}}, event FROM {{}} {where} ORDER BY event, place"
        for row in self._database.rows(query.format(encoding.PICK_COLUMNS, "picks")):
            picks[row[-1]].append(encoding.pick_from(row))
        for row in self._database.rows(query.format(encoding.DIRECTION_COLUMNS, "directions")):
            directions[row[-1]].append(encoding.direction_from(row[:-1]))
        return [Event(name, tuple(picks[key]), tuple(directions[key])) for key, name in events]

    def add(self, event: Event, time: int | None = None) -> None:
        """`time` dates an event that has no picks yet."""
        with self._database.transaction():
            if event.name in self:
                raise InputError(f"The project has an event '{event.name}' already.")
            self._database.run("INSERT INTO events (name, time) VALUES (?, ?)", event.name, time)
            self._write(event)

    def add_unpicked(self, events: Iterable[tuple[str, int | None, Review]]) -> None:
        """Many new ones at once, each with its name, its time and its review."""
        self._database.run_many(
            f"INSERT INTO events (name, time, {_REVIEW}) VALUES (?, ?, {_REVIEW_MARKS})",
            ((name, time, *_review_row(review)) for name, time, review in events),
        )

    def is_current(self, event: Event) -> bool:
        return event.name in self and self.get(event.name) == event

    def expect(self, event: Event) -> None:
        """Refuse to go on if another program has changed the event since it was read."""
        if not self.is_current(event):
            raise ConflictError(event.name)

    def change(self, before: Event, after: Event) -> None:
        with self._database.transaction():
            self.expect(before)
            self._write(after)

    def first_onsets(self) -> dict[str, int]:
        """Of the events that have picks, by the main clock."""
        query = "SELECT name, time FROM events WHERE id IN (SELECT event FROM picks)"
        return dict(self._database.rows(query))

    def pick_spans(self, within: tuple[int, int] = ALWAYS) -> dict[str, tuple[int, int]]:
        """From each event's first pick to its last. Rejected ones count only if all are."""
        query = """
            SELECT name,
                coalesce(min(CASE WHEN NOT rejected THEN picks.time END), min(picks.time)),
                coalesce(max(CASE WHEN NOT rejected THEN picks.time END), max(picks.time))
            FROM events CROSS JOIN picks ON id = event
            WHERE events.time BETWEEN ? AND ? GROUP BY events.time, id"""
        return {name: (first, last) for name, first, last in self._database.rows(query, *within)}

    def read_at(self, sensors: Iterable[str]) -> list[tuple[str, int | None, str, bool]]:
        """What is in use at those sensors: event, its time, sensor, and if it is a direction."""
        query = """SELECT name, events.time, sensor, {} FROM {} JOIN events ON id = event
            WHERE NOT rejected AND sensor IN (SELECT value FROM json_each(?1))"""
        both = f"{query.format(0, 'picks')} UNION {query.format(1, 'directions')}"
        return self._database.rows(both, json.dumps(names)) if (names := [*sensors]) else []

    def unplaced_times(self) -> dict[str, int]:
        """Of the events that a catalogue dated, and that have no origin, picks or record."""
        query = """SELECT name, time FROM events WHERE preferred IS NULL AND time IS NOT NULL
            AND id NOT IN (SELECT event FROM picks UNION SELECT event FROM event_records)"""
        return dict(self._database.rows(query))

    def hand_over(self, name: str, heir: str) -> None:
        """Remove an event with its picks, and give its origins and records to another."""
        keys, run = (self.id_of(heir), self.id_of(name)), self._database.run
        with self._database.transaction():
            run("UPDATE origins SET event = ? WHERE event = ?", *keys)
            run("UPDATE OR IGNORE event_records SET event = ? WHERE event = ?", *keys)
            run("UPDATE joins SET event = ? WHERE event = ? AND state != 'question'", *keys)
            self.remove(name)

    def remove(self, name: str) -> None:
        self._database.run("DELETE FROM events WHERE name = ?", name)

    def _time_of(self, key: int, event: Event) -> int | None:
        """The first onset by the main clock, as far as the offsets are known."""
        if not (event.picks and (further := self._further_clocks())):
            return event.first_onset
        if main := tuple(pick for pick in event.picks if pick.sensor not in further):
            return Event(event.name, main).first_onset
        first = min(event.picks, key=lambda pick: (pick.rejected, pick.time))
        query = "SELECT late FROM joins WHERE (event, recorder) = (?, ?) AND state != 'question'"
        late = self._database.value(f"{query} AND late NOTNULL", key, further[first.sensor])
        return first.time - round((late or 0) * SECOND)

    def _write(self, event: Event) -> None:
        key, database = self.id_of(event.name), self._database
        for table, rows in (
            ("picks", [encoding.pick_row(pick) for pick in event.picks]),
            ("directions", [encoding.direction_row(each) for each in event.directions]),
        ):
            database.run(f"DELETE FROM {table} WHERE event = ?", key)
            if rows:
                database.run_many(
                    f"INSERT INTO {table} VALUES (?, ?{', ?' * len(rows[0])})",
                    [(key, place, *row) for place, row in enumerate(rows)],
                )
        database.run(
            "UPDATE events SET time = coalesce(?, time), pick_count = ?, direction_count = ? "
            "WHERE id = ?",
            self._time_of(key, event),
            sum(not pick.rejected for pick in event.picks),
            sum(not each.rejected for each in event.directions),
            key,
        )
