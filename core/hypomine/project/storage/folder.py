"""The files of a project's folder: written whole or not at all, and never through a link."""

import os
import secrets
from contextlib import suppress
from pathlib import Path

from hypomine.errors import ProjectError

FILE_NAME = "project.sqlite"
WAVEFORMS = "waveforms"
# Inside that, where copies wait until their import is confirmed.
INCOMING = ".incoming"
_JOURNAL_MARK = bytes.fromhex("d9d505f920a163d7")


def is_project(folder: Path) -> bool:
    # Unlike Path.is_file, this does not raise where a folder may not be entered.
    return os.path.isfile(folder / FILE_NAME)


def check_contained(folder: Path) -> None:
    """Refuse whatever would lead reading or writing out of the folder."""
    real = folder.resolve()
    links = [
        real / name
        for name in (FILE_NAME + ending for ending in ("", "-journal", "-wal", "-shm"))
        if os.path.lexists(real / name) and not _is_plain(real / name)
    ]
    for inner in (real / WAVEFORMS, real / WAVEFORMS / INCOMING):
        # Unlike is_symlink, this also sees the junctions of Windows.
        if inner.is_symlink() or inner.resolve() != inner:
            links.append(inner)
        elif inner.is_dir():
            with os.scandir(inner) as entries:
                links += [
                    Path(each)
                    for each in entries
                    if each.is_symlink() or not (each.is_file() or each.is_dir())
                ]
    if links:
        raise ProjectError(
            f"The project {folder} is not opened, because {links[0].relative_to(real)} is a link "
            "or a special file, and may lead outside it. Put the real one in its place."
        )
    # A journal can end with the name of another file, which SQLite would read and then delete.
    with suppress(FileNotFoundError), (folder / f"{FILE_NAME}-journal").open("rb") as journal:
        journal.seek(max(journal.seek(0, os.SEEK_END) - len(_JOURNAL_MARK), 0))
        if journal.tell() and journal.read() == _JOURNAL_MARK:
            raise ProjectError(
                f"The project {folder} is not opened, because {FILE_NAME}-journal names another "
                "file, and so was not written by Hypomine."
            )


def _is_plain(path: Path) -> bool:
    # Another program's journal may be gone again by now.
    return not path.is_symlink() and (path.is_file() or not path.exists())


def partial_in(folder: Path) -> Path:
    """A new name for a database that is still being written."""
    return folder / f"{FILE_NAME}.{secrets.token_hex(4)}.part"


def partials_in(folder: Path) -> list[Path]:
    return list(folder.glob(f"{FILE_NAME}.{'[0-9a-f]' * 8}.part"))


def publish(partial: Path, path: Path) -> None:
    """Give a finished file its name. Raises FileExistsError, and never replaces another."""
    with partial.open("rb+") as file:
        os.fsync(file.fileno())
    try:
        os.link(partial, path)
    except OSError:
        if os.path.lexists(path):
            raise FileExistsError(path) from None
        # Memory sticks and some network drives have no hard links.
        partial.rename(path)
    partial.unlink(missing_ok=True)
    sync(path.parent)


def sync(folder: Path) -> None:
    """Make the names in a folder outlast a power cut. Windows cannot, and need not."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
