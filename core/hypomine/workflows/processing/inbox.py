"""The folder that recorders write to. It is only ever read."""

import os
import stat
import time
from collections.abc import Iterator
from pathlib import Path

from watchdog.utils.dirsnapshot import DirectorySnapshot

from hypomine.errors import InputError
from hypomine.project.storage.folder import is_project

# Seconds for which a file must stay as it is. A share's own clock may be far from ours.
QUIET = 1.0
# The names under which programs write a file until it is complete, and those of Windows itself.
_PASSED_OVER = (".part", ".partial", ".filepart", ".tmp", ".crdownload", "thumbs.db", "desktop.ini")
_Stamp = tuple[int, int, int]


def _stamp(status: os.stat_result) -> _Stamp:
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _entries(folder: str | None) -> Iterator[os.DirEntry[str]]:
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.startswith(".") or entry.name.lower().endswith(_PASSED_OVER):
                continue
            if not (entry.is_dir() and (entry.is_symlink() or is_project(Path(entry)))):
                yield entry


class Inbox:
    """It is polled, because a network share does not tell of what other computers write."""

    def __init__(self, folder: Path) -> None:
        if not os.path.isdir(folder):
            cause = "it is a file" if os.path.exists(folder) else "there is no such folder"
            raise InputError(f"{folder} cannot be processed: {cause}.")
        if is_project(folder):
            raise InputError(f"{folder} is a project. Give the folder that the recorders write to.")
        self.folder = folder
        self._stamps: dict[str, _Stamp] = {}
        # The files that are not dealt with yet, and when each was last seen to change.
        self._changed: dict[str, float] = {}

    def __contains__(self, path: Path) -> bool:
        return str(path) in self._stamps

    @property
    def waiting(self) -> list[Path]:
        return sorted(map(Path, self._changed))

    def look(self) -> list[Path]:
        """The files that have come to rest, and are not `done`."""
        began = time.monotonic()
        try:
            snapshot = DirectorySnapshot(str(self.folder), listdir=_entries)
        except OSError as error:
            raise InputError(f"{self.folder} cannot be read: {error.strerror}.") from None
        listed = ((os.fsdecode(path), snapshot.stat_info(path)) for path in snapshot.paths)
        stamps = {path: _stamp(status) for path, status in listed if stat.S_ISREG(status.st_mode)}
        now, known = time.monotonic(), self._stamps
        self._changed = {path: at for path, at in self._changed.items() if path in stamps}
        self._changed |= {path: now for path, own in stamps.items() if known.get(path) != own}
        self._stamps = stamps
        return sorted(Path(path) for path, at in self._changed.items() if began - at >= QUIET)

    def is_unchanged(self, path: Path) -> bool:
        """Since the last look."""
        try:
            return _stamp(path.stat()) == self._stamps[str(path)]
        except OSError:
            return False

    def done(self, path: Path) -> None:
        """It is not offered again, unless it changes."""
        del self._changed[str(path)]
