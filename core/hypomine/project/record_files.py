"""The copies of waveform files in a project's folder.

A copy is first written in the folder INCOMING, under its digest, and takes its name once the
import is confirmed. So whatever a killed program leaves is either finished or cleared away later.
"""

import hashlib
import os
import re
from collections.abc import Callable
from pathlib import Path

from hypomine.errors import ProjectError
from hypomine.project.storage.folder import INCOMING, sync

# In bytes. Most disks allow 255.
_LONGEST_NAME = 240
# In characters. With it, a new copy's path is no longer than it was in INCOMING.
LONGEST_NEW_NAME = 79
_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|CON(IN|OUT)\$|(COM|LPT)[1-9¹²³]) *(\.|$)", re.IGNORECASE)


def digest_of(path: Path) -> str:
    with path.open("rb") as source:
        return hashlib.file_digest(source, "sha256").hexdigest()


def portable_name(name: str) -> str:
    """A name that Windows and Linux both take as that of an ordinary file."""
    name = re.sub(r'[<>:"/\\|?*\x00-\x1f\ud800-\udfff]', "_", name)
    name = name.encode()[-_LONGEST_NAME:].decode(errors="ignore").strip(". ")
    return f"_{name}" if not name or _DEVICE.match(name) else name


class RecordFiles:
    def __init__(self, folder: Path) -> None:
        self._folder, self._incoming = folder, folder / INCOMING

    def place_of(self, name: str) -> Path:
        # A stranger's project must not point outside itself.
        return self._folder / portable_name(str(name))

    def path_of(self, name: str, digest: str) -> Path:
        """Where the file is now."""
        place, waiting = self.place_of(name), self._incoming / portable_name(str(digest))
        return waiting if not os.path.exists(place) and os.path.exists(waiting) else place

    def stage(self, source: Path, digest: str) -> None:
        self._incoming.mkdir(parents=True, exist_ok=True)
        partial, copied = self._incoming / f"{digest}.part", hashlib.sha256()
        partial.unlink(missing_ok=True)
        with source.open("rb") as original, partial.open("xb") as copy:
            while block := original.read(2**20):
                copied.update(block)
                copy.write(block)
            copy.flush()
            os.fsync(copy.fileno())
        if copied.hexdigest() != digest:
            raise ProjectError(f"{source} is still being written. Import it once it is complete.")
        partial.replace(self._incoming / digest)

    def sync(self) -> None:
        for folder in (self._incoming, self._folder, self._folder.parent):
            sync(folder)

    @property
    def unsettled(self) -> bool:
        try:
            with os.scandir(self._folder) as entries:
                return next(entries, None) is None or os.path.isdir(self._incoming)
        except OSError:
            return False

    def settle(self, name_of: Callable[[str], str | None]) -> None:
        """`name_of` gives the name for a digest whose import was confirmed."""
        self._incoming.mkdir(exist_ok=True)
        for waiting in list(self._incoming.iterdir()):
            if re.fullmatch(r"[0-9a-f]{64}(\.part)?", waiting.name):
                name = name_of(waiting.name)
                waiting.unlink() if name is None else waiting.replace(self.place_of(name))
        sync(self._folder)
        self._incoming.rmdir()
        if not any(self._folder.iterdir()):
            self._folder.rmdir()
