"""Arrays kept on disk under a digest of what made them, and mapped into memory."""

import json
import math
import os
import re
import secrets
import shutil
import sys
import threading
import time
import zlib
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from hypomine._compiled import cache_folder
from hypomine.traveltimes._lattice import Arrays
from hypomine.traveltimes.watching import Cost, UnbuiltError, size_text

_HEAD, _ALIGNED = 1024, 64
_MOST_BYTES, _LEFT_FREE = 10 * 10**9, 2 * 10**8
# Nothing else in the folder is ever deleted.
_NAME = re.compile(r"[0-9a-f]{32}(-error)?(?P<partial>\.[0-9a-f]{8})?")
# Seconds after which a part of a file is that of a killed build, and not of another program.
_ABANDONED = 600
# Kernels hold the addresses of these, so they stay for as long as the program runs.
_open: dict[str, Arrays] = {}
_locks: dict[str, threading.Lock] = defaultdict(threading.Lock)


def folder() -> Path:
    return Path(os.environ.get("HYPOMINE_TABLES") or cache_folder().parent / "tables").absolute()


def make_room(cost: Cost, needed: set[str]) -> None:
    """Delete what has not been used for longest, but nothing for a build that cannot fit anyway."""
    spare, held = [], 0
    for path in folder().glob("*"):
        with suppress(OSError):
            if not (name := _NAME.fullmatch(path.name)):
                continue
            status = path.stat()
            if not name["partial"]:
                held += status.st_size
                if path.name not in needed and path.name not in _open:
                    spare.append((status.st_mtime, status.st_size, path))
            elif time.time() - status.st_mtime > _ABANDONED:
                path.unlink()
    free = _free()
    if cost.size > (room := free + sum(size for _, size, _ in spare)):
        raise UnbuiltError(
            f"{cost} There is room for {size_text(room) if room > 0 else 'none'} in {folder()}. "
            "Choose a wider spacing, or set HYPOMINE_TABLES to a folder on a larger disk."
        )
    excess = cost.size - min(free, _MOST_BYTES - held)
    for _, size, path in sorted(spare):
        if excess > 0:
            with suppress(OSError):
                path.unlink()
                excess -= size


def _free() -> float:
    for place in (folder(), *folder().parents):
        with suppress(OSError):
            return shutil.disk_usage(place).free - _LEFT_FREE
    return math.inf


def is_kept(digest: str) -> bool:
    return digest in _open or (folder() / digest).exists()


def kept(digest: str, make: Callable[[], Arrays]) -> Arrays:
    """A damaged file is made again. Where none can be written, the arrays stay in memory."""
    with _locks[digest]:
        if digest not in _open:
            path = folder() / digest
            _open[digest] = _read(path) or _written(path, make())
        return _open[digest]


def _read(path: Path) -> Arrays | None:
    with suppress(OSError, ValueError, TypeError), path.open("rb") as file:
        stated, layout = json.loads(file.read(_HEAD))
        found = zlib.crc32(json.dumps(layout).encode())
        while chunk := file.read(2**20):
            found = zlib.crc32(chunk, found)
        if found == stated:
            with suppress(OSError):
                # The files that have not been used for longest are the first to be deleted.
                path.touch()
            _allow_many_files()
            whole = np.memmap(path, mode="r")
            return {
                name: np.ndarray(shape, kind, whole, _HEAD + start)
                for name, (kind, shape, start) in layout.items()
            }
    return None


def _written(path: Path, arrays: Arrays) -> Arrays:
    layout, body = {}, bytearray()
    for name, array in arrays.items():
        layout[name] = array.dtype.str, array.shape, len(body)
        body += array.tobytes() + bytes(_ALIGNED - array.nbytes % _ALIGNED)
    head = json.dumps([zlib.crc32(body, zlib.crc32(json.dumps(layout).encode())), layout])
    partial = path.with_suffix(f".{secrets.token_hex(4)}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(head.encode().ljust(_HEAD) + body)
        os.replace(partial, path)
    except OSError:
        with suppress(OSError):
            partial.unlink()
    return _read(path) or arrays


def _allow_many_files() -> None:
    """Each map holds its file open."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < 2 * len(_open) + 512:
            with suppress(OSError, ValueError):
                resource.setrlimit(
                    resource.RLIMIT_NOFILE, (2 * soft if hard < 0 else min(2 * soft, hard), hard)
                )
