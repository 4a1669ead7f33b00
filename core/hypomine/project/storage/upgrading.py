"""Check that a project file is sound and ours, and bring it up to date after a backup."""

import filecmp
import sqlite3
from contextlib import closing
from itertools import count
from pathlib import Path

from hypomine.errors import ProjectError
from hypomine.project.storage import schema
from hypomine.project.storage.folder import partial_in, publish


def check(database: sqlite3.Connection, path: Path, pages: bool) -> None:
    """Only reads. With `pages`, it reads the whole file."""
    if database.execute("PRAGMA application_id").fetchone()[0] != schema.APPLICATION_ID:
        raise ProjectError(f"{path} is damaged, or is not a Hypomine project.")
    version = _known_version(database, path)
    with closing(sqlite3.connect(":memory:")) as model:
        schema.migrate(model, max(version, 1))
        # A trigger or a view would be a stranger's code, run by our own statements.
        if version < 1 or schema.definitions(database) != schema.definitions(model):
            raise ProjectError(
                f"The project {path.parent} is damaged, or was altered by another program: its "
                f"tables are not those of format {version}. It has not been changed."
            )
    if pages and (
        path.stat().st_size % database.execute("PRAGMA page_size").fetchone()[0]
        or database.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok"
    ):
        raise ProjectError(f"The project {path.parent} is damaged. It has not been changed.")


def _known_version(database: sqlite3.Connection, path: Path) -> int:
    version = schema.version_of(database)
    if version > len(schema.MIGRATIONS):
        raise ProjectError(
            f"{path.parent} was saved by a newer Hypomine (format {version}; this one reads up "
            f"to {len(schema.MIGRATIONS)}). It has not been changed."
        )
    return version


def upgrade(database: sqlite3.Connection, path: Path) -> None:
    """The caller holds the write lock, so no edit falls between the backup and the migration."""
    # Read again under the lock: another program may have got here first.
    if (version := _known_version(database, path)) < len(schema.MIGRATIONS):
        _back_up(path, version)
        schema.migrate(database, len(schema.MIGRATIONS))


def write_copy(database: sqlite3.Connection, partial: Path) -> None:
    with closing(sqlite3.connect(partial)) as copy:
        copy.execute("PRAGMA journal_mode = OFF")
        # In steps, between which others may save. It then starts again, so the copy is whole.
        database.backup(copy, pages=1024)


def _back_up(path: Path, version: int) -> None:
    partial = partial_in(path.parent)
    try:
        with closing(sqlite3.connect(path)) as source:
            write_copy(source, partial)
        for number in count(1):
            backup = path.with_suffix(f".format-{version}{f'-{number}' * (number > 1)}.backup")
            try:
                return publish(partial, backup)
            except FileExistsError:
                # An interrupted migration has left this very backup.
                if not backup.is_symlink() and filecmp.cmp(partial, backup, shallow=False):
                    return
    except (OSError, sqlite3.OperationalError) as error:
        raise ProjectError(
            f"The project {path.parent} needs a backup before it is brought up to date, and that "
            f"cannot be written: {getattr(error, 'strerror', error)}. It has not been changed."
        ) from None
    finally:
        partial.unlink(missing_ok=True)
