"""Where a project is kept: synchronised folders, their conflict copies, and shares that fail."""

import os
import re
import sqlite3
from pathlib import Path
from typing import NamedTuple

from hypomine.project.storage.folder import FILE_NAME

# Windows allows 259 characters in a path, and a project needs 90 of them below its folder.
_LONGEST_FOLDER = 169 if os.name == "nt" else None
_SYNCHRONISED = {
    "OneDrive": r"OneDrive( ?-.+)?",
    "Dropbox": r"Dropbox( \(.+\)|-.+)?",
    "Google Drive": r"Google ?Drive(-.+)?|My Drive|Shared drives",
    "iCloud": r"iCloud ?Drive|Mobile Documents",
    "Nextcloud": r"Nextcloud\d*",
    "ownCloud": r"ownCloud\d*",
}
# What they leave at the top of a folder of any name.
_MARKS = {".stfolder": "Syncthing", ".dropbox.cache": "Dropbox", ".nextcloudsync.log": "Nextcloud"}
# Some add only a computer's name or a number.
_CONFLICT = re.compile(r"project(.+\.sqlite|.*conflict.*(?<!-journal))", re.IGNORECASE)


def _synchroniser(folder: Path) -> str | None:
    real = Path(os.path.realpath(folder))
    roots = {Path(path) for key, path in os.environ.items() if key.upper().startswith("ONEDRIVE")}
    for each in (real, *real.parents):
        if each in roots:
            return "OneDrive"
        for program, name in _SYNCHRONISED.items():
            if re.fullmatch(name, each.name, re.IGNORECASE):
                return program
        for mark, program in _MARKS.items():
            if os.path.lexists(each / mark):
                return program
    return None


def folder_warnings(folder: Path) -> list[str]:
    """What holds for as long as the project stays where it is."""
    warnings = []
    if program := _synchroniser(folder):
        warnings.append(
            f"{folder} is in a folder that {program} synchronises. If two computers edit it, one "
            "set of edits drops out of view. Keep it elsewhere, and share a packed copy."
        )
    if _LONGEST_FOLDER and len(str(folder.absolute())) > _LONGEST_FOLDER:
        warnings.append(
            f"The path of {folder} has over {_LONGEST_FOLDER} characters, so Windows may refuse "
            "its records. Move it to a shorter one."
        )
    return warnings


def conflict_warnings(folder: Path) -> list[str]:
    try:
        names = sorted(filter(_CONFLICT.fullmatch, os.listdir(folder)))
    except OSError:
        return []
    return [
        f"{folder / name} looks like a conflict copy, and may hold edits that are not shown. To "
        f"see them, move it to a new folder, name it {FILE_NAME}, and open that folder."
        for name in names
    ]


class Sighting(NamedTuple):
    """`stamp` changes whenever anyone saves. `lost` says why the project cannot be reached."""

    stamp: int | None = None
    lost: str = ""
    conflicts: tuple[str, ...] = ()


class Lookout:
    """Looks at an open project, for a thread that can afford to wait on a stalled share.

    Only SQLite may open the file: closing any other handle would drop this program's locks.
    """

    def __init__(self, folder: Path) -> None:
        self._folder, self._inode = folder, 0
        self._connection: sqlite3.Connection | None = None

    def look(self) -> Sighting:
        path, stamp = self._folder / FILE_NAME, None
        try:
            inode = path.stat().st_ino
            if self._connection is None:
                self._connection, self._inode = sqlite3.connect(path, timeout=0), inode
            # Windows lets nobody replace an open file.
            if inode != self._inode and os.name == "posix":
                return self._lost("was replaced while it was open. Open it again")
            ((stamp,),) = self._connection.execute("PRAGMA data_version").fetchall()
        except (OSError, sqlite3.DatabaseError) as error:
            if not getattr(error, "sqlite_errorname", "").startswith("SQLITE_BUSY"):
                return self._lost(
                    "cannot be reached, so edits cannot be saved. Check its drive, or whether it "
                    "was moved, and open it again"
                )
        return Sighting(stamp, "", tuple(conflict_warnings(self._folder)))

    def _lost(self, cause: str) -> Sighting:
        return Sighting(lost=f"The project {self._folder} {cause}.")

    def close(self) -> None:
        if self._connection is not None:
            self._connection.close()
