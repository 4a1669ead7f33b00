"""Which events were joined, which await the analyst's answer, and which are kept apart."""

import json
from typing import Any, Literal, NamedTuple

from hypomine.project.events import Events
from hypomine.project.storage.database import Database

State = Literal["automatic", "manual", "renamed", "question", "apart"]
_SELECT = "SELECT name, state, other, recorder, late FROM joins JOIN events ON id = event"
_CHILDREN = """SELECT m.name, f."from" FROM sqlite_master m, pragma_foreign_key_list(m.name) f
    WHERE f."table" = 'events' ORDER BY 1"""
# An event's own row under "events", and the rows that refer to it under their tables.
Rows = dict[str, list[Any]]


class Join(NamedTuple):
    """`other` is the event that a "question" is about, or that is kept "apart".

    Otherwise it is a name that part of this event once had. `late` is the offset in seconds.
    """

    event: str
    state: State
    other: str
    recorder: str = ""
    late: float | None = None


class Joins:
    def __init__(self, database: Database, events: Events) -> None:
        self._database, self._events = database, events

    def add(self, join: Join) -> None:
        key = self._events.id_of(join.event)
        self._database.run("INSERT INTO joins VALUES (?, ?, ?, ?, ?)", key, *join[1:])

    def remove(self, join: Join) -> None:
        delete = "DELETE FROM joins WHERE (event, state, other, recorder) = (?, ?, ?, ?)"
        self._database.run(delete, self._events.id_of(join.event), *join[1:4])

    def of(self, event: str) -> list[Join]:
        return [Join(*row) for row in self._database.rows(f"{_SELECT} WHERE name = ?", event)]

    def naming(self, other: str) -> list[Join]:
        query = f"{_SELECT} WHERE other = ? ORDER BY joins.rowid"
        return [Join(*row) for row in self._database.rows(query, other)]

    def questions(self) -> list[Join]:
        query = f"{_SELECT} WHERE state = 'question' AND other IN (SELECT name FROM events)"
        return [Join(*row) for row in self._database.rows(f"{query} ORDER BY time")]

    def apart_from(self, event: str) -> set[str]:
        ours = {each.other for each in self.of(event) if each.state == "apart"}
        return ours | {each.event for each in self.naming(event) if each.state == "apart"}

    def namesakes(self, name: str) -> list[str]:
        """The events that a table may mean by a name."""
        once = [x.event for x in self.naming(name) if x.state not in ("question", "apart")]
        return list(dict.fromkeys([name] * (name in self._events) + once))

    def former_names(self) -> set[str]:
        query = "SELECT other FROM joins WHERE state NOT IN ('question', 'apart')"
        return {name for (name,) in self._database.rows(query)}

    @property
    def stated(self) -> dict[str, float]:
        """By recorder, the seconds late that the analyst has given."""
        with self._database.decoding("a stated offset"):
            stored = json.loads(self._database.property_text("stated_offsets") or "{}")
            return {recorder: float(late) for recorder, late in stored.items()}

    @stated.setter
    def stated(self, offsets: dict[str, float]) -> None:
        self._database.set_property("stated_offsets", offsets)

    def rows_of(self, event: str) -> Rows:
        """All that is stored of an event, for `restore`. Nothing, if there is no such event."""
        if event not in self._events:
            return {}
        key, rows = self._events.id_of(event), self._database.rows
        tables = [("events", "id"), *rows(_CHILDREN)]
        return {name: rows(f"SELECT * FROM {name} WHERE {by} = ?", key) for name, by in tables}

    def restore(self, events: dict[str, Rows]) -> None:
        """Within a transaction. An event's id may have gone to another since."""
        run, rows = self._database.run, self._database.rows
        # An event and its preferred origin refer to each other.
        run("PRAGMA defer_foreign_keys = ON")
        for name in events:
            self._events.remove(name)
        for tables in filter(None, events.values()):
            ((key, *own),) = tables["events"]
            key = None if rows("SELECT 1 FROM events WHERE id = ?", key) else key
            key = run(f"INSERT INTO events VALUES (?{', ?' * len(own)})", key, *own)
            for table, by in rows(_CHILDREN):
                place = rows("SELECT cid FROM pragma_table_info(?) WHERE name = ?", table, by)[0][0]
                for row in tables[table]:
                    values = *row[:place], key, *row[place + 1 :]
                    run(f"INSERT INTO {table} VALUES ({', '.join('?' * len(row))})", *values)
