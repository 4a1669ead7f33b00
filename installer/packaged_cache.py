"""How numba finds its cache in the packaged program."""

import sys
from typing import Any

from numba.core.caching import UserProvidedCacheLocator


class Locator(UserProvidedCacheLocator):
    @classmethod
    def from_function(cls, function: Any, _: str) -> Any:
        # Packaged code knows its file only by a relative path, which numba would resolve
        # against the working folder, and so compile again in each.
        return super().from_function(function, sys.modules[function.__module__].__file__)

    def get_source_stamp(self) -> None:
        """None is needed, for the cache's folder is named by a digest of the source.

        Numba's own is a digest of the launcher, so two launchers would undo each other's work.
        """
