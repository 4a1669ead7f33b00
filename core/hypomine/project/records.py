"""A project's waveform files, kept as they came, and the events that they belong to."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from hypomine.errors import HypomineError, ProjectError
from hypomine.instants import SECOND
from hypomine.io.common.conventions import Conventions
from hypomine.io.waveforms.reading import WaveformFile, read_waveforms, timing_warnings
from hypomine.mine.sensors import Network
from hypomine.project.channel_map import ChannelMaps
from hypomine.project.events import ALWAYS, Events
from hypomine.project.record_files import LONGEST_NEW_NAME, RecordFiles, digest_of, portable_name
from hypomine.project.storage.database import Database
from hypomine.signals.records import Record, Span, Trace, assemble, by_recorder, near

_NAMES = "SELECT file FROM records"


class StoredRecord(NamedTuple):
    """`sensors` and the `trigger` time are not known of a record from an earlier release."""

    id: int
    span: Span
    file: str = ""
    sensors: frozenset[str] = frozenset()
    trigger: int | None = None


class StoredFile(type(Path())):  # type: ignore[misc]
    """A record's path, with what it must be told to be read as it was on import.

    It has its event's `offsets` by recorder, and that event's `onsets` by sensor.
    """

    conventions: Conventions
    span: Span
    offsets: dict[str, float]
    onsets: dict[str, int]


class Records:
    def __init__(self, database: Database, events: Events, folder: Path) -> None:
        self._database, self._events, self._files = database, events, RecordFiles(folder)
        self.channels = ChannelMaps(database)

    def add(self, files: Sequence[WaveformFile], copy: bool = True) -> dict[int, Path]:
        """Within a transaction, after which they `settle`. Returns the new ones by their ids.

        A file that the project knows is copied again only if its copy is lost or damaged.
        """
        added, insert = {}, "INSERT INTO records VALUES (NULL, ?, ?, ?, ?)"
        for file in files:
            try:
                digest = digest_of(file.path)
                if (name := self._name_of(digest)) is None:
                    name = self._free_name(file.path, digest)
                    added[self._database.run(insert, name, digest, *file.span)] = file.path
                stored = self._files.path_of(name, digest)
                if copy and not (stored.is_file() and digest_of(stored) == digest):
                    self._files.stage(file.path, digest)
            except OSError as error:
                raise ProjectError(f"{file.path} cannot be copied in: {error.strerror}.") from None
        if copy and files:
            self._files.sync()
        return added

    def holds(self, digest: str) -> bool:
        return self._name_of(digest) is not None

    def _name_of(self, digest: str) -> str | None:
        return self._database.value("SELECT file FROM records WHERE sha256 = ?", digest)

    def _is_taken(self, name: str) -> bool:
        """Windows would take two names that differ in case for one file. SQLite folds ASCII."""
        if name.isascii():
            return bool(self._database.rows(f"{_NAMES} WHERE file = ? COLLATE NOCASE", name))
        return name.casefold() in {other.casefold() for (other,) in self._database.rows(_NAMES)}

    def _free_name(self, source: Path, digest: str) -> str:
        """A file that the analyst put in the folder is never overwritten."""
        name = portable_name(source.name)
        place = self._files.place_of(name)
        if (
            len(name) > LONGEST_NEW_NAME
            or self._is_taken(name)
            or (place.exists() and not (place.is_file() and digest_of(place) == digest))
        ):
            return portable_name(f"{digest[:12]}-{name[-40:]}")
        return name

    @property
    def unsettled(self) -> bool:
        return self._files.unsettled

    def settle(self) -> None:
        """Under the write lock: name the copies that were confirmed, and delete the others."""
        if self.unsettled:
            self._files.settle(self._name_of)

    def note_trigger(self, record: int, sensors: Iterable[str], time: int | None) -> None:
        listed = json.dumps(sorted(sensors))
        self._database.run("REPLACE INTO triggers VALUES (?, ?, ?)", record, listed, time)

    def all(self, within: Span = ALWAYS) -> list[StoredRecord]:
        return self._where("last_sample >= ? AND first_sample <= ?", *within)

    def of(self, event: str) -> list[StoredRecord]:
        own = "id IN (SELECT record FROM event_records WHERE event = ?)"
        return self._where(own, self._events.id_of(event))

    def _where(self, condition: str, *values: object) -> list[StoredRecord]:
        query = f"""SELECT id, first_sample, last_sample, file, sensors, time
            FROM records LEFT JOIN triggers ON record = id WHERE {condition} ORDER BY 2, 1"""
        with self._database.decoding("a record's sensors"):
            return [
                StoredRecord(key, (first, last), file, frozenset(json.loads(sensors or "[]")), time)
                for key, first, last, file, sensors, time in self._database.rows(query, *values)
            ]

    def sensors_by_event(self, within: Span) -> dict[str, set[str]]:
        query = """SELECT name, sensors FROM events CROSS JOIN event_records ON event = id
            JOIN triggers USING (record) WHERE events.time BETWEEN ? AND ?"""
        found: dict[str, set[str]] = {}
        with self._database.decoding("a record's sensors"):
            for name, sensors in self._database.rows(query, *within):
                found.setdefault(name, set()).update(json.loads(sensors))
        return found

    def offsets_of(self, event: str) -> dict[str, float]:
        """By recorder, the seconds that its clock was late when it was joined to this event.

        They are good to about the time that a wave takes between the arrays.
        """
        query = """SELECT recorder, late FROM joins
            WHERE event = ? AND state != 'question' AND late NOTNULL"""
        return dict(self._database.rows(query, self._events.id_of(event)))

    def detach(self, record: StoredRecord, event: str) -> None:
        delete = "DELETE FROM event_records WHERE (event, record) = (?, ?)"
        self._database.run(delete, self._events.id_of(event), record.id)

    def attach(self, record: StoredRecord, event: str) -> None:
        key = self._events.id_of(event)
        self._database.run("INSERT OR IGNORE INTO event_records VALUES (?, ?)", key, record.id)

    def attach_all(self, pairs: Iterable[tuple[str, int]]) -> None:
        """Each is an event's name and a record's id."""
        insert = "INSERT OR IGNORE INTO event_records SELECT id, ?2 FROM events WHERE name = ?1"
        self._database.run_many(insert, pairs)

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

    def share(self, source: str, event: str, cut: Span | None) -> None:
        """Give an event another's records, or a stretch of them."""
        key = self._events.id_of(event)
        copy = "INSERT INTO event_records SELECT ?, record FROM event_records WHERE event = ?"
        self._database.run(copy, key, self._events.id_of(source))
        self.cut(event, cut)

    def cut(self, event: str, span: Span | None) -> None:
        change = "UPDATE events SET cut_start = ?, cut_end = ? WHERE name = ?"
        self._database.run(change, *span or (None, None), event)

    def files_of(self, event: str) -> list[Path]:
        columns = "id, file, sha256, first_sample, last_sample"
        query = f"SELECT {columns} FROM event_records JOIN records ON id = record"
        rows = self._database.rows(f"{query} WHERE event = ?", self._events.id_of(event))
        files: list[Path] = []
        query = "SELECT sensor, min(time) FROM picks WHERE event = ? AND NOT rejected GROUP BY 1"
        onsets = dict(self._database.rows(query, self._events.id_of(event)))
        for key, name, digest, first, last in rows:
            files.append(file := StoredFile(self._files.path_of(name, digest)))
            file.conventions, file.span = self.channels.conventions_of(key), (first, last)
            file.offsets, file.onsets = self.offsets_of(event), onsets
        return files


def _as_first_timed(file: WaveformFile, span: Span) -> WaveformFile:
    """An earlier release may have read another start from the header, and picks were made on it."""
    shift = span[0] - file.span[0]
    if not shift or span[1] - file.span[1] != shift:
        return file
    pieces = tuple(replace(piece, start=piece.start + shift) for piece in file.pieces)
    note = (
        f"{file.path.name} keeps the times it was first given, which are {shift / 1e9:+g} s from "
        "its header's."
    )
    return replace(file, pieces=pieces, span=span, problems=(*file.problems, note))


def _of_event(
    file: WaveformFile, path: Path, network: Network, around: int | None, cut: Span | None
) -> Iterator[Trace]:
    """The event's stretch of a file, by each recorder's own clock."""
    offsets, onsets = (path.offsets, path.onsets) if isinstance(path, StoredFile) else ({}, {})
    for recorder, pieces in by_recorder(file.pieces, network).items():
        late = round(offsets.get(recorder, 0) * SECOND)
        if cut:
            yield from (piece.cropped((cut[0] + late, cut[1] + late)) for piece in pieces)
        elif around is None:
            yield from pieces
        else:
            own = (onsets[piece.sensor] for piece in pieces if piece.sensor in onsets)
            yield from near(pieces, min(own, default=around + late))


def load_record(
    files: Sequence[Path], network: Network, around: int | None, cut: Span | None = None
) -> Record:
    """A missing or damaged file is named, and the others are still read."""
    pieces: list[Trace] = []
    problems: list[str] = []
    read: list[WaveformFile] = []
    for path in files:
        conventions = path.conventions if isinstance(path, StoredFile) else None
        try:
            file = read_waveforms(path, conventions, network)
        except HypomineError as error:
            problems.append(str(error))
        else:
            file = _as_first_timed(file, path.span) if isinstance(path, StoredFile) else file
            pieces += _of_event(file, path, network, around, cut)
            problems += file.problems
            read.append(file)
    problems += timing_warnings(read)
    record = assemble(pieces, network)
    return Record(record.traces, (*problems, *record.problems))
