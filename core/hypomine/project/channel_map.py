"""The mine's channel map, and what each stored record was told when it came in."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from hypomine.io.common.conventions import Conventions
from hypomine.io.waveforms.channel_names import ChannelMap, in_order
from hypomine.io.waveforms.reading import WaveformFile
from hypomine.project.storage.database import Database

_MAP, _SEEN = "channel_map", "unmapped_channels"
# A record is read anew each time, and must not move when the project's conventions change.
_TOLD = ("time_zone", "date_order", "decimal", "encoding", "start", "rate")


class ChannelMaps:
    def __init__(self, database: Database) -> None:
        self._database = database

    def _get(self, key: str) -> Any:
        return json.loads(self._database.property_text(key) or "{}")

    @property
    def map(self) -> ChannelMap:
        return _entries(self._get(_MAP))

    @map.setter
    def map(self, entries: ChannelMap) -> None:
        self._database.set_property(_MAP, dict(entries))

    def unmapped(self) -> list[str]:
        """Numbers that some record has, and the map has not."""
        return in_order(set(self._get(_SEEN)) - set(self.map))

    def over(self, conventions: Conventions) -> Conventions:
        """With the project's map beneath the one that was given."""
        return replace(conventions, channel_map=_laid_over(self.map, conventions.channel_map))

    def keep(
        self, files: Sequence[WaveformFile], added: Mapping[int, Path], told: Conventions
    ) -> list[str]:
        """New rows join the project's map. Those that contradict it serve these records only,
        since the cables may have been changed after the earlier ones. Returns warnings."""
        kept, seen = self.map, set(self._get(_SEEN))
        taken = {target for key, target in kept.items() if key.isdecimal() and target[0]}
        differing = {
            key: target
            for key, target in told.channel_map.items()
            if kept.get(key) != target and (key in kept or (key.isdecimal() and target in taken))
        }
        if new := {k: v for k, v in told.channel_map.items() if k not in {*kept, *differing}}:
            self.map = {**kept, **new}
        own = {name: value for name in _TOLD if (value := getattr(told, name)) is not None}
        own |= {_MAP: differing} if differing else {}
        for record in added if own else ():
            self._database.set_property(f"record {record}", own)
        if unseen := {number for file in files for number in file.unmapped} - seen:
            self._database.set_property(_SEEN, in_order(seen | unseen))
        warnings = self._retimed(files, set(added.values()))
        if differing:
            warnings.append(
                f"The channel map differs from the project's for {', '.join(in_order(differing))}, "
                "and served new files only. Mine ▸ Channel map changes the project's own."
            )
        return warnings

    def _retimed(self, files: Sequence[WaveformFile], new: set[Path]) -> list[str]:
        known = [file for file in files if file.path not in new]
        query = "SELECT first_sample, last_sample FROM records"
        spans = set(self._database.rows(query)) if known else ()
        return [
            f"{file.path.name} is in the project already, and keeps the times it was first given."
            for file in known
            if file.span not in spans
        ]

    def conventions_of(self, record: int) -> Conventions:
        own = self._get(f"record {record}")
        told = {name: own.get(name) for name in _TOLD}
        return self.over(Conventions(**told, channel_map=_entries(own.get(_MAP, {}))))


def _entries(stored: Mapping[str, list[str]]) -> ChannelMap:
    return {key: (sensor, channel) for key, (sensor, channel) in stored.items()}


def _laid_over(usual: ChannelMap, given: ChannelMap) -> ChannelMap:
    """A sensor's channel that moved to another number no longer has its old one."""
    moved = {target for key, target in given.items() if key.isdecimal() and target[0]}
    kept = {k: target for k, target in usual.items() if not (k.isdecimal() and target in moved)}
    return {**kept, **given}
