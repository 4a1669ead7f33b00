"""Where the packaged program starts."""

import os
import sys

from hypomine_app.cli import main


def prepare() -> None:
    os.environ["NUMBA_CACHE_LOCATOR_CLASSES"] = "packaged_cache.Locator"
    if sys.platform == "linux":
        # The loader has read it. Xvfb and the file manager must not find our libraries,
        # and another copy of this program must set the path afresh.
        os.environ.pop("LD_LIBRARY_PATH", None)
        if original := os.environ.pop("LD_LIBRARY_PATH_ORIG", None):
            os.environ["LD_LIBRARY_PATH"] = original
        os.environ["PYINSTALLER_RESET_ENVIRONMENT"] = "1"
    for name in ("stdout", "stderr"):
        # The windowed launcher on Windows has neither.
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115


if __name__ == "__main__":
    prepare()
    main()
