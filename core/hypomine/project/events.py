"""A project's events, with their picks and directions."""

from collections import defaultdict
from dataclasses import astuple, fields
from typing import NamedTuple

from hypomine.errors import InputError, ProjectError
from hypomine.events.observations import Direction, Event, Pick
from hypomine.events.review import Review
from hypomine.project import encoding
from hypomine.project.database import Database

_SUMMARIES = """
    SELECT name, coalesce(origins.time, events.time), pick_count, direction_count,
        events.id IN (SELECT event FROM event_records), method, east, north, up,
        across_error, up_error, status, kind, panel, energy, moment
    FROM events LEFT JOIN origins INDEXED BY origins_in_brief ON origins.id = preferred"""
_REVIEW = ", ".join(field.name for field in fields(Review))


class EventSummary(NamedTuple):
    """The errors are half-widths at 95%, in metres."""

    name: str
    time: int | None
    picks: int
    directions: int
    has_record: bool
    method: str | None
    east: float | None
    north: float | None
    up: float | None
    across_error: float | None
    up_error: float | None
    status: str
    kind: str
    panel: str
    energy: float | None
    moment: float | None


class Events:
    def __init__(self, database: Database) -> None:
        self._database = database

    def __contains__(self, name: str) -> bool:
        return self._database.value("SELECT 1 FROM events WHERE name = ?", name) is not None

    def id_of(self, name: str) -> int:
        identifier = self._database.value("SELECT id FROM events WHERE name = ?", name)
        if identifier is None:
            raise InputError(f"The project has no event '{name}'.")
        return identifier

    def summaries(self) -> list[EventSummary]:
        rows = self._database.rows(f"{_SUMMARIES} ORDER BY events.time, events.id")
        return [EventSummary(*row) for row in rows]

    def summary(self, name: str) -> EventSummary:
        return EventSummary(*self._database.rows(f"{_SUMMARIES} WHERE name = ?", name)[0])

    def review(self, name: str) -> Review:
        query = f"SELECT {_REVIEW} FROM events WHERE id = ?"
        return Review(*self._database.rows(query, self.id_of(name))[0])

    def reviews(self) -> dict[str, Review]:
        rows = self._database.rows(f"SELECT name, {_REVIEW} FROM events")
        return {name: Review(*values) for name, *values in rows}

    def set_review(self, name: str, review: Review) -> None:
        values = astuple(review)
        update = f"UPDATE events SET ({_REVIEW}) = ({', '.join('?' * len(values))}) WHERE id = ?"
        self._database.run(update, *values, self.id_of(name))

    def get(self, name: str) -> Event:
        identifier = self.id_of(name)
        return self._load([(identifier, name)], f"WHERE event = {identifier}")[0]

    def all(self) -> list[Event]:
        return self._load(self._database.rows("SELECT id, name FROM events ORDER BY time, id"), "")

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

    def change(self, before: Event, after: Event) -> None:
        """Save an edit, unless another program has changed the event since `before` was read."""
        with self._database.transaction():
            if self.get(before.name) != before:
                raise ProjectError(
                    f"{before.name} was changed by another program, so this edit was not saved."
                )
            self._write(after)

    def remove(self, name: str) -> None:
        self._database.run("DELETE FROM events WHERE name = ?", name)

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
            event.first_onset,
            sum(not pick.rejected for pick in event.picks),
            sum(not each.rejected for each in event.directions),
            key,
        )
