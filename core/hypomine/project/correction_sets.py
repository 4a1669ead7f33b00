"""A project's sets of station corrections."""

import json

from hypomine.errors import InputError
from hypomine.events.delays import Corrections
from hypomine.project import encoding
from hypomine.project.storage.database import Database

_KEY = "corrections"


class CorrectionSets:
    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> tuple[Corrections, ...]:
        text = self._database.property_text(_KEY)
        with self._database.decoding("a set of corrections"):
            return tuple(map(encoding.corrections_from, json.loads(text or "[]")))

    def add(self, *sets: Corrections) -> None:
        with self._database.transaction():
            known = {each.name: each for each in self.all()}
            for each in sets:
                if each.name in known:
                    raise InputError(f"There are corrections called '{each.name}' already.")
                known[each.name] = each
            self._store([known[name] for name in sorted(known)])

    def remove(self, *names: str) -> None:
        """The origins that were made with them keep their own copy."""
        with self._database.transaction():
            self._store([each for each in self.all() if each.name not in names])

    def _store(self, sets: list[Corrections]) -> None:
        self._database.set_property(_KEY, [encoding.corrections_json(each) for each in sets])
