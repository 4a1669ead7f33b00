"""A project's waveform files, kept as they came, and the events that they belong to."""

import hashlib
import os
import re
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from hypomine.errors import HypomineError, ProjectError
from hypomine.formats.waveforms import WaveformFile, read_waveforms
from hypomine.mine.sensors import Network
from hypomine.project.database import Database
from hypomine.project.events import Events
from hypomine.signals.records import Record, Span, Trace, assemble


class StoredRecord(NamedTuple):
    id: int
    span: Span


class Records:
    def __init__(self, database: Database, events: Events, folder: Path) -> None:
        self._database, self._events, self._folder = database, events, folder

    def add(self, file: WaveformFile, copies: list[Path], copy: bool = True) -> StoredRecord | None:
        """Copy a file in, unless it is there already. The copy is noted, to undo on failure."""
        try:
            with file.path.open("rb") as source:
                digest = hashlib.file_digest(source, "sha256").hexdigest()
            name = self._database.value("SELECT file FROM records WHERE sha256 = ?", digest)
            if name is not None:
                if copy and not self._path(name).exists():
                    self._copy(file.path, name)
                return None
            name = re.sub(r'[<>:"\\|?*\x00-\x1f]', "_", file.path.name)
            if self._database.value("SELECT 1 FROM records WHERE file LIKE ?", name):
                name = f"{digest[:12]}-{name}"
            if copy and not (self._path(name).exists() and self._path(name).samefile(file.path)):
                copies.append(self._path(name))
                self._copy(file.path, name)
        except OSError as error:
            raise ProjectError(f"{file.path} cannot be copied in: {error.strerror}.") from None
        insert = "INSERT INTO records VALUES (NULL, ?, ?, ?, ?)"
        return StoredRecord(self._database.run(insert, name, digest, *file.span), file.span)

    def _copy(self, source: Path, name: str) -> None:
        self._folder.mkdir(exist_ok=True)
        with source.open("rb") as original, self._path(name).open("wb") as copy:
            shutil.copyfileobj(original, copy)
            copy.flush()
            os.fsync(copy.fileno())

    def _path(self, name: str) -> Path:
        # Only the last part, so that a stranger's project cannot point outside itself.
        return self._folder / Path(name).name

    def all(self) -> list[StoredRecord]:
        rows = self._database.rows("SELECT id, first_sample, last_sample FROM records ORDER BY 2")
        return [StoredRecord(key, (first, last)) for key, first, last in rows]

    def attach(self, record: StoredRecord, event: str) -> None:
        key = self._events.id_of(event)
        self._database.run("INSERT OR IGNORE INTO event_records VALUES (?, ?)", key, record.id)

    def events_of(self, record: int) -> list[str]:
        query = "SELECT name FROM event_records JOIN events ON events.id = event WHERE record = ?"
        return [name for (name,) in self._database.rows(query, record)]

    def sharers_of(self, event: str) -> set[str]:
        """Every event that has one of this event's records, itself included."""
        return {name for key in self.ids_of(event) for name in self.events_of(key)}

    def ids_of(self, event: str) -> list[int]:
        query = "SELECT record FROM event_records WHERE event = ?"
        return [key for (key,) in self._database.rows(query, self._events.id_of(event))]

    def cut_of(self, event: str) -> Span | None:
        """The event's own stretch of a long record, if it was cut from one."""
        query = "SELECT cut_start, cut_end FROM events WHERE name = ? AND cut_start"
        return next(iter(self._database.rows(query, event)), None)

    def share(self, source: str, event: str, cut: Span) -> None:
        """Give an event a stretch of another's records."""
        key = self._events.id_of(event)
        copy = "INSERT INTO event_records SELECT ?, record FROM event_records WHERE event = ?"
        self._database.run(copy, key, self._events.id_of(source))
        self._database.run("UPDATE events SET cut_start = ?, cut_end = ? WHERE id = ?", *cut, key)

    def files_of(self, event: str) -> list[Path]:
        query = "SELECT file FROM event_records JOIN records ON id = record WHERE event = ?"
        rows = self._database.rows(query, self._events.id_of(event))
        return [self._path(name) for (name,) in rows]


def load_record(
    files: Sequence[Path], network: Network, around: int | None, cut: Span | None = None
) -> Record:
    """A missing or damaged file is named, and the others are still read."""
    pieces: list[Trace] = []
    problems: list[str] = []
    for path in files:
        try:
            file = read_waveforms(path)
        except HypomineError as error:
            problems.append(str(error))
        else:
            pieces += [piece.cropped(cut) for piece in file.pieces] if cut else file.pieces
            problems += file.problems
    record = assemble(pieces, network, None if cut else around)
    return Record(record.traces, (*problems, *record.problems))
