"""The SQLite file: opening it, transactions, and its failures as sentences."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from hypomine.errors import InputError, ProjectError
from hypomine.project.storage import schema, upgrading

_WAIT_MS = 10_000
_CAUSES = {
    "SQLITE_BUSY": "is being written by another program. Try again in a moment",
    "SQLITE_FULL": "cannot be written, because the disk is full",
    "SQLITE_READONLY": "cannot be written, because it is read-only. Edit a copy of it",
    "SQLITE_READONLY_DBMOVED": "was moved or replaced while it was open. Open it again",
    "SQLITE_READONLY_ROLLBACK": "is read-only, and holds an interrupted edit. Open a copy of it",
    "SQLITE_CANTOPEN": "cannot be opened. Check that you may read and write it",
    "SQLITE_IOERR": "cannot be read or written. Check the disk, and that it is not full",
    "SQLITE_CORRUPT": "is damaged",
    "SQLITE_NOTADB": "is damaged, or is not a Hypomine project",
}
_PRAGMAS = (
    "trusted_schema = OFF",
    "cell_size_check = ON",
    # A commit is the removal of the journal, and only EXTRA waits for that to reach the disk.
    "synchronous = EXTRA",
    "fullfsync = ON",
    # In pages. Until a long import spills, others can go on reading.
    "cache_spill = 50000",
)
# The files that this program has open. A worker need not read all their pages again.
_OPEN: list[Path] = []


class BusyError(ProjectError):
    """Another program holds the lock."""


def _connect(path: Path | str) -> sqlite3.Connection:
    return sqlite3.connect(path, timeout=_WAIT_MS / 1000, isolation_level=None)


class Database:
    """For one thread. The default rollback journal leaves one file between writes.

    With `create` it is a new one in memory, until `write_copy`.
    """

    def __init__(self, path: Path, create: bool = False) -> None:
        self._path, self._listed = path, False
        self.writable = True
        # While this gives a reason, every call fails with it, and the file is not touched.
        self.suspended: str | None = None
        with self._explained():
            self._connection = _connect(":memory:" if create else path)
        try:
            with self._explained():
                if create:
                    schema.migrate(self._connection, len(schema.MIGRATIONS))
                else:
                    self._admit()
            self.run("PRAGMA foreign_keys = ON")
        except BaseException:
            self.close()
            raise

    def _admit(self) -> None:
        try:
            for pragma in _PRAGMAS:
                self.run(f"PRAGMA {pragma}")
            with self.snapshot():
                upgrading.check(self._connection, self._path, pages=self._path not in _OPEN)
        except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
            raise self._failure(error) or self._damage() from None
        self.writable = self._takes_a_write()
        if schema.version_of(self._connection) < len(schema.MIGRATIONS):
            if self.writable:
                with self.transaction():
                    upgrading.upgrade(self._connection, self._path)
            else:
                stored, self._connection = self._connection, _connect(":memory:")
                stored.backup(self._connection)
                stored.close()
                schema.migrate(self._connection, len(schema.MIGRATIONS))
                self.run("PRAGMA query_only = ON")
        _OPEN.append(self._path)
        self._listed = True

    def _takes_a_write(self) -> bool:
        """Only a trial tells: on Windows and on shares, os.access does not see permissions."""
        with self.without_waiting():
            try:
                self._connection.execute("BEGIN IMMEDIATE")
                self._connection.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
            except sqlite3.DatabaseError as error:
                return not error.sqlite_errorname.startswith(("SQLITE_READONLY", "SQLITE_CANTOPEN"))
            finally:
                with self._explained():
                    self._connection.rollback()
        return True

    def close(self) -> None:
        self._connection.close()
        if self._listed:
            self._listed = False
            _OPEN.remove(self._path)

    def write_copy(self, path: Path) -> None:
        with self._explained():
            upgrading.write_copy(self._connection, path)

    def _failure(self, error: Exception) -> ProjectError | None:
        code = getattr(error, "sqlite_errorname", "")
        if cause := _CAUSES.get(code) or _CAUSES.get("_".join(code.split("_")[:2])):
            kind = BusyError if code.startswith("SQLITE_BUSY") else ProjectError
            return kind(f"The project {self._path.parent} {cause}.")
        return self._damage("a text") if str(error).startswith("Could not decode") else None

    def _damage(self, what: str = "its list of tables") -> ProjectError:
        return ProjectError(f"The project {self._path.parent} is damaged: {what} cannot be read.")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        if self.suspended:
            raise ProjectError(self.suspended)
        try:
            yield
        except sqlite3.DatabaseError as error:
            if failure := self._failure(error):
                raise failure from None
            raise
        except UnicodeEncodeError as error:
            raise InputError(f"The name {error.object!a} is not valid text.") from None

    @contextmanager
    def decoding(self, what: str) -> Iterator[None]:
        """Around code that turns rows into values, which may have been tampered with."""
        try:
            yield
        except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError):
            raise self._damage(what) from None

    @contextmanager
    def _begun(self, begin: str) -> Iterator[None]:
        if self._connection.in_transaction:
            yield
            return
        with self._explained():
            self._connection.execute(begin)
            with self._connection:
                yield

    def transaction(self) -> AbstractContextManager[None]:
        """All or nothing. One inside another becomes part of it."""
        return self._begun("BEGIN IMMEDIATE")

    def snapshot(self) -> AbstractContextManager[None]:
        """For reading only: no other program's edit falls between two queries."""
        return self._begun("BEGIN")

    @contextmanager
    def without_waiting(self) -> Iterator[None]:
        """Fail at once where another program holds the lock."""
        self.run("PRAGMA busy_timeout = 0")
        try:
            yield
        finally:
            self.run(f"PRAGMA busy_timeout = {_WAIT_MS}")

    @contextmanager
    def rehearsal(self) -> Iterator[None]:
        """A transaction that is always taken back, and so is never part of another."""
        self.run("BEGIN IMMEDIATE")
        try:
            yield
        finally:
            with self._explained():
                self._connection.rollback()

    @property
    def in_transaction(self) -> bool:
        return self._connection.in_transaction

    def rows(self, query: str, *values: object) -> list[Any]:
        with self._explained():
            return self._connection.execute(query, values).fetchall()

    def array(self, query: str, fields: DTypeLike, *values: object) -> NDArray[Any]:
        """Many rows, without a list of them all on the way. A NULL float is NaN."""
        with self._explained():
            return np.fromiter(self._connection.execute(query, values), fields)

    def value(self, query: str, *values: object) -> Any:
        rows = self.rows(query, *values)
        return rows[0][0] if rows else None

    def property_text(self, key: str) -> str | None:
        return self.value("SELECT value FROM properties WHERE key = ?", key)

    def set_property(self, key: str, value: object) -> None:
        self.run("REPLACE INTO properties VALUES (?, ?)", key, json.dumps(value))

    def run(self, statement: str, *values: object) -> int:
        """Returns the id of the row inserted, if any."""
        with self._explained():
            return self._connection.execute(statement, values).lastrowid or 0

    def run_many(self, statement: str, rows: Iterable[Sequence[object]]) -> int:
        """Returns the number of rows changed."""
        with self._explained():
            return self._connection.executemany(statement, rows).rowcount
