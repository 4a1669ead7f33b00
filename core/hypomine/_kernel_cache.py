"""A kernel's files on disk, checked before they are believed.

Numba neither flushes them nor takes a lock to number them. So a power cut can leave one empty or
partly zeroed, and two programs can file different signatures under one name.
"""

import hashlib
import pickle
from contextlib import suppress
from typing import Any

from numba.core.serialize import dumps

from hypomine._kernel_links import links_of, restore


def guard(kernel: Any) -> None:
    """What is damaged then counts as missing, and is compiled and written again."""
    cache: Any = getattr(kernel, "_cache", None)
    if hasattr(cache, "_cache_file"):
        cache._cache_file = _Checked(cache._cache_file, kernel.overloads)


class _Checked:
    def __init__(self, files: Any, overloads: dict[Any, Any]) -> None:
        self._files, self._overloads, self.flush = files, overloads, files.flush

    def load(self, key: object) -> object:
        # Unpickling damaged bytes can raise anything.
        with suppress(Exception):
            stored_key, digest, parcel = self._files.load(key)
            if (stored_key, digest) == (key, hashlib.sha256(parcel).digest()):
                links, code = pickle.loads(parcel)
                restore(links)
                return code
        return None

    def save(self, key: object, code: object) -> None:
        *_, latest = self._overloads.values()
        parcel = dumps((links_of(latest), code))
        entry = key, hashlib.sha256(parcel).digest(), parcel
        # On a full disk the kernel still runs, and is compiled again next time.
        with suppress(OSError):
            try:
                self._files.save(key, entry)
            except Exception:
                # The index is damaged. This empties it.
                self._files.flush()
                self._files.save(key, entry)
