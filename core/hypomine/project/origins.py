"""A project's origins, each with what it was made from."""

import json
import statistics
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from hypomine._wording import first_few
from hypomine.events.ellipsoid import epicentre_error
from hypomine.events.observations import Event
from hypomine.events.origins import Origin
from hypomine.inference.settings import Settings
from hypomine.mine.grid import Point
from hypomine.project import encoding
from hypomine.project.events import Events
from hypomine.project.storage.database import Database
from hypomine.velocity.model_error import ModelError

# The "method" of a simulated tremor's true place. It is shown, and never preferred.
TRUTH = "simulated"
# That of a blast's known place, which calibration holds fixed.
SURVEYED = "surveyed"

_NO_RESULT = json.dumps(encoding.result_json(Origin("", 0, 0, 0)))
_SELECT = """
    SELECT method, east, north, up, origins.time, rms, result,
        origins.id, created, draft, name, basis, network, model, automatic
    FROM origins JOIN events ON events.id = event"""
_INSERT = f"""
    INSERT INTO origins VALUES (NULL, (SELECT id FROM events WHERE name = ?){", ?" * 15}, 0)"""


@dataclass(frozen=True)
class Basis:
    """All that is needed to explain an origin, or to make it again."""

    event: Event
    settings: Settings
    network_version: int
    model_version: int

    def of(self, origin: Origin) -> "Basis":
        """With only the station corrections that the origin used."""
        name = origin.figures.get("corrections")
        used = tuple(each for each in self.settings.corrections if each.name == name)
        return replace(self, settings=replace(self.settings, corrections=used))


@dataclass(frozen=True)
class StoredOrigin:
    """An `automatic` one was made with no person looking on. It is None where that is not known."""

    id: int
    created: int
    draft: bool
    origin: Origin
    basis: Basis | None
    automatic: bool | None = None


class Origins:
    def __init__(self, database: Database, events: Events) -> None:
        self._database, self._events = database, events

    def add(
        self,
        name: str,
        origin: Origin,
        basis: Basis | None = None,
        draft: bool = False,
        prefer: bool = True,
        automatic: bool | None = None,
    ) -> StoredOrigin:
        """Earlier origins are kept, except that a draft replaces the event's last draft.

        One that was made here, from a `basis`, is automatic unless that is denied.
        """
        basis = basis and basis.of(origin)
        automatic = True if basis and automatic is None else automatic
        with self._database.transaction():
            if draft:
                self.drop_draft(name)
            created = time.time_ns()
            self._events.id_of(name)
            row = name, created, draft, *_row(origin, basis), automatic
            identifier = self._database.run(_INSERT, *row)
            if prefer:
                self.prefer(name, identifier)
        return StoredOrigin(identifier, created, draft, origin, basis, automatic)

    def add_first(self, origins: Mapping[str, Origin], automatic: Mapping[str, bool]) -> None:
        """Many at once, for events that have none. All but the surveyed become preferred."""
        with self._database.transaction():
            since, created = self.latest_id(), time.time_ns()
            rows = (
                (name, created, False, *_row(each, None), automatic.get(name))
                for name, each in origins.items()
            )
            self._database.run_many(_INSERT, rows)
            self._database.run(
                """UPDATE events SET preferred = (SELECT id FROM origins WHERE event = events.id)
                WHERE id IN (SELECT event FROM origins WHERE id > ? AND method != ?)""",
                since,
                SURVEYED,
            )

    def latest_id(self) -> int:
        return self._database.value("SELECT max(id) FROM origins") or 0

    def chosen_since(self, name: str, since: int) -> bool:
        """Whether the event prefers a lasting origin that is later than the `latest_id` given."""
        return (self._lasting_preferred(name) or 0) > since

    def add_results(self, found: Iterable[tuple[Origin, Basis]], since: int) -> list[str]:
        """Store a long run, which began at the `latest_id` `since`. Returns notes on it."""
        notes, superseded = [], []
        with self._database.transaction():
            for origin, basis in found:
                name = basis.event.name
                if not self._events.is_current(basis.event):
                    notes.append(f"{name} was edited meanwhile, and keeps its origin.")
                    continue
                overtaken = self.chosen_since(name, since)
                if not overtaken and self._events.summary(name).status == "reviewed":
                    superseded.append(name)
                self.add(name, origin, basis, prefer=not overtaken)
                if overtaken:
                    notes.append(f"{name} got another origin meanwhile, which stays preferred.")
        return notes + superseded_note(superseded)

    def withdraw(self, name: str, identifier: int, before: int | None) -> None:
        """Undo an `add`, and prefer `before` again, unless another has been chosen since."""
        with self._database.transaction():
            self.remove(identifier)
            if self._lasting_preferred(name) is None:
                self.prefer(name, before)

    def _lasting_preferred(self, name: str) -> int | None:
        query = "SELECT preferred FROM events JOIN origins ON origins.id = preferred"
        return self._database.value(f"{query} WHERE name = ? AND NOT draft", name)

    def prefer(self, name: str, identifier: int | None) -> None:
        """A review stays with its origin: the event is new under another, until that comes back.

        An origin that is gone, as a replaced draft is, leaves the event with none.
        """
        leave = """UPDATE origins SET reviewed = (SELECT status = 'reviewed' FROM events
            WHERE name = ?1) WHERE id = (SELECT preferred FROM events WHERE name = ?1)"""
        update = """UPDATE events SET preferred = (SELECT id FROM origins WHERE id = ?2),
            kind_source = iif(status = 'reviewed', 'given', kind_source),
            status = CASE WHEN status = 'rejected' THEN status
                WHEN (SELECT reviewed FROM origins WHERE id = ?2) THEN 'reviewed' ELSE 'new' END
            WHERE name = ?1 AND preferred IS NOT ?2"""
        with self._database.transaction():
            self._database.run(leave, name)
            self._database.run(update, name, identifier)

    def remove(self, identifier: int) -> None:
        self._database.run("DELETE FROM origins WHERE id = ?", identifier)

    def move(self, identifier: int, name: str) -> None:
        update = "UPDATE origins SET event = ? WHERE id = ?"
        self._database.run(update, self._events.id_of(name), identifier)

    def drop_draft(self, name: str) -> None:
        key = self._events.id_of(name)
        self._database.run("DELETE FROM origins WHERE event = ? AND draft", key)

    def of(self, name: str) -> list[StoredOrigin]:
        """An event's origins, oldest first."""
        rows = self._database.rows(f"{_SELECT} WHERE name = ? ORDER BY origins.id", name)
        with self._database.decoding(f"an origin of {name}"):
            return [_stored(row) for row in rows]

    def preferred(self, name: str) -> StoredOrigin | None:
        rows = self._database.rows(f"{_SELECT} WHERE name = ? AND preferred = origins.id", name)
        with self._database.decoding(f"an origin of {name}"):
            return _stored(rows[0]) if rows else None

    def surveyed(self) -> dict[str, Point]:
        rows = self._database.rows(f"{_SELECT} WHERE method = ? ORDER BY origins.id", SURVEYED)
        return {row[10]: row[1:4] for row in rows}

    def typical_rms(self) -> float | None:
        """The median RMS residual of the latest preferred origins, in seconds."""
        rows = self._database.rows(
            """SELECT rms FROM events JOIN origins ON origins.id = preferred
            WHERE rms IS NOT NULL ORDER BY preferred DESC LIMIT 200"""
        )
        return statistics.median(row[0] for row in rows) if rows else None

    def preferred_id(self, name: str) -> int | None:
        return self._database.value("SELECT preferred FROM events WHERE name = ?", name)

    def modes(self) -> dict[str, bool]:
        """Whether each event's preferred origin is automatic, where that is known."""
        query = "SELECT name, automatic FROM events JOIN origins ON origins.id = preferred"
        return {name: bool(x) for name, x in self._database.rows(f"{query} AND automatic NOTNULL")}

    def made_with(self) -> dict[str, tuple[int, int]]:
        """The versions of the network and the model behind each event's preferred origin."""
        rows = self._database.rows(
            """SELECT name, network, model FROM events CROSS JOIN origins ON origins.id = preferred
            WHERE pick_count + direction_count > 0 AND model IS NOT NULL"""
        )
        return {name: (network, model) for name, network, model in rows}

    def all_preferred(self, names: Iterable[str] | None = None) -> dict[str, Origin]:
        query = f"{_SELECT} WHERE preferred = origins.id"
        if names is None:
            rows = self._database.rows(query)
        else:
            rows = [x for name in names for x in self._database.rows(f"{query} AND name = ?", name)]
        with self._database.decoding("an origin"):
            return {row[10]: encoding.origin_from(row[:6], json.loads(row[6])) for row in rows}


def superseded_note(names: Sequence[str]) -> list[str]:
    note = (
        f"Superseded {len(names):,} reviewed origin{'s' * (len(names) > 1)}, which the history "
        f"keeps. No longer reviewed: {first_few(names, 6)}."
    )
    return [note] if names else []


def _row(origin: Origin, basis: Basis | None) -> tuple[object, ...]:
    result = encoding.result_json(origin)
    return (
        origin.method,
        *origin.position,
        origin.time,
        origin.rms,
        origin.covariance and epicentre_error(origin.covariance, 0.95),
        origin.up_interval and (origin.up_interval[1] - origin.up_interval[0]) / 2,
        basis and basis.network_version,
        basis and basis.model_version,
        json.dumps(result) if any(result.values()) else _NO_RESULT,
        basis and json.dumps(_basis_json(basis)),
    )


def _basis_json(basis: Basis) -> Any:
    return {
        "settings": encoding.settings_json(basis.settings),
        "picks": [encoding.pick_row(pick) for pick in basis.event.picks],
        "directions": [encoding.direction_row(each) for each in basis.event.directions],
        "corrections": next(map(encoding.corrections_json, basis.settings.corrections), None),
    }


def _stored(row: Any) -> StoredOrigin:
    identifier, created, draft, name, text, network, model, automatic = row[7:]
    origin, basis = encoding.origin_from(row[:6], json.loads(row[6])), None
    if text is not None:
        content = json.loads(text)
        event = Event(
            name,
            tuple(map(encoding.pick_from, content["picks"])),
            tuple(map(encoding.direction_from, content["directions"])),
        )
        settings = encoding.settings_from(content["settings"])
        if sizes := origin.figures.get("model_error_sizes"):
            settings = replace(settings, estimate=ModelError.of(sizes))
        if used := content.get("corrections"):
            settings = replace(settings, corrections=(encoding.corrections_from(used),))
        basis = Basis(event, settings, network, model)
    mode = None if automatic is None else bool(automatic)
    return StoredOrigin(identifier, created, bool(draft), origin, basis, mode)
