"""The SQLite file: opening it, transactions, and its failures as sentences."""

import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hypomine.errors import ProjectError
from hypomine.project import schema

_CAUSES = {
    "SQLITE_BUSY": "is being written by another program. Try again in a moment",
    "SQLITE_FULL": "cannot be written, because the disk is full",
    "SQLITE_READONLY": "cannot be written, because it is read-only",
    "SQLITE_CANTOPEN": "cannot be opened. Check that you may read and write it",
    "SQLITE_IOERR": "cannot be read or written. Check the disk, and that it is not full",
    "SQLITE_CORRUPT": "is damaged",
    "SQLITE_NOTADB": "is damaged, or is not a Hypomine project",
}


class Database:
    """For one thread. The default rollback journal leaves one file, which is safe to zip."""

    def __init__(self, path: Path, create: bool = False) -> None:
        self._path = path
        with self._explained():
            self._connection = sqlite3.connect(path, timeout=10, isolation_level=None)
        try:
            if not create and self.value("PRAGMA application_id") != schema.APPLICATION_ID:
                raise ProjectError(f"{path} is not a Hypomine project.")
            with self._explained():
                schema.upgrade(self._connection, path)
            self.run("PRAGMA foreign_keys = ON")
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._connection.close()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            code = "_".join(getattr(error, "sqlite_errorname", "").split("_")[:2])
            if code not in _CAUSES:
                raise
            raise ProjectError(f"The project {self._path.parent} {_CAUSES[code]}.") from None

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All or nothing. One inside another becomes part of it."""
        if self._connection.in_transaction:
            yield
            return
        with self._explained():
            self._connection.execute("BEGIN IMMEDIATE")
            with self._connection:
                yield

    @contextmanager
    def rehearsal(self) -> Iterator[None]:
        """A transaction that is always taken back."""
        with self.transaction():
            self.run("SAVEPOINT rehearsal")
            yield
            self.run("ROLLBACK TO rehearsal")

    def rows(self, query: str, *values: object) -> list[Any]:
        with self._explained():
            return self._connection.execute(query, values).fetchall()

    def value(self, query: str, *values: object) -> Any:
        rows = self.rows(query, *values)
        return rows[0][0] if rows else None

    def run(self, statement: str, *values: object) -> int:
        """Returns the id of the row inserted, if any."""
        with self._explained():
            return self._connection.execute(statement, values).lastrowid or 0

    def run_many(self, statement: str, rows: Iterable[Sequence[object]]) -> None:
        with self._explained():
            self._connection.executemany(statement, rows)
