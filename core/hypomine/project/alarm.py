"""Events over a set magnitude, which stay raised until the analyst acknowledges them."""

import json
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, field

from hypomine.errors import ProjectError
from hypomine.instants import DAY
from hypomine.project.storage.database import Database
from hypomine.seismicity.magnitudes import energy_of

_WHEN = "coalesce(events.time, (SELECT time FROM origins WHERE id = preferred))"
# An imported size is history if its event came into the project a week late.
_LARGE = f"""SELECT name FROM events
    WHERE coalesce(moment >= ?1, energy >= ?2) AND status != 'rejected' AND kind != 'noise'
    AND {_WHEN} >= ?3 AND (moment_source = 'measured' OR energy_source IN ('measured', 'typed')
        OR {_WHEN} + {7 * DAY} > coalesce(
            (SELECT min(created) FROM origins WHERE event = events.id), ?4))"""


@dataclass
class _State:
    magnitude: float | None = None
    since: int = 0
    raised: list[str] = field(default_factory=list)
    acknowledged: list[str] = field(default_factory=list)


class Alarm:
    def __init__(self, database: Database) -> None:
        self._database = database

    def _read(self) -> _State:
        text = self._database.property_text("alarm")
        with self._database.decoding("the setting 'alarm'"):
            return _State(**json.loads(text or "{}"))

    @property
    def magnitude(self) -> float | None:
        """Mw, or else from the energy. With None, no event is raised."""
        return self._read().magnitude

    def set(self, magnitude: float | None) -> None:
        """Of the events that the project has already, only those of the last day can be raised."""
        with self._database.transaction():
            state = self._read()
            if magnitude != state.magnitude:
                latest = self._database.value(f"SELECT max({_WHEN}) FROM events") or 0
                state.magnitude, state.since = magnitude, min(latest + 1, time.time_ns() - DAY)
                self._database.set_property("alarm", asdict(state))

    def raised(self) -> list[str]:
        """Each is noted when first seen, so that it stays even if its size is later revised."""
        state, large = self._read(), list[str]()
        if state.magnitude is not None:
            # What is shown as the set magnitude has reached it.
            least = state.magnitude - 0.05
            limits = 10 ** (1.5 * least + 9.1), energy_of(least), state.since, time.time_ns()
            large = [name for (name,) in self._database.rows(_LARGE, *limits)]
        if new := sorted({*large} - {*state.raised, *state.acknowledged}):
            # A read-only or busy project still shows them.
            with suppress(ProjectError), self._database.without_waiting():
                self._change(new, ())
        kept = "SELECT name FROM events WHERE name IN (SELECT value FROM json_each(?))"
        return [name for (name,) in self._database.rows(kept, json.dumps(state.raised + new))]

    def acknowledge(self, names: Iterable[str]) -> None:
        self._change((), names)

    def _change(self, raised: Iterable[str], acknowledged: Iterable[str]) -> None:
        with self._database.transaction():
            state = self._read()
            state.acknowledged = sorted({*state.acknowledged, *acknowledged})
            state.raised = sorted({*state.raised, *raised} - {*state.acknowledged})
            self._database.set_property("alarm", asdict(state))
