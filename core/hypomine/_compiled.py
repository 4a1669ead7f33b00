"""The one way in which kernels are compiled and cached."""

import hashlib
import os
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray
from platformdirs import user_cache_dir

from hypomine.errors import InputError

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
# An array with named fields. Each kernel's module defines the dtype it expects.
Records = NDArray[Any]
Record = Any

_IMPORT = re.compile(r"^from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first use, keep the result on disk, and release the GIL while running."""
    return _compile(function)


def inner_kernel(function: _Function) -> _Function:
    """A kernel that allocates nothing, so that it can skip counting references to its arrays.

    If its name is private, Python cannot call it.
    """
    return _compile(function, _nrt=False)


def inlined_kernel(function: _Function) -> _Function:
    """An inner kernel that becomes part of its caller, which then drops what it does not read."""
    return _compile(function, _nrt=False, forceinline=True)


def summing_kernel(function: _Function) -> _Function:
    """An inner kernel whose sums may be reordered, so that they run on vector units."""
    return _compile(function, _nrt=False, fastmath={"reassoc", "contract"})


def on_compiling(tell: Callable[[bool], None]) -> Callable[[], None]:
    """`tell` hears, on the compiling thread, of each start and end. Returns what stops that."""

    class Listener(event.Listener):
        def on_start(self, _: object) -> None:
            tell(True)

        def on_end(self, _: object) -> None:
            tell(False)

    listener = Listener()
    event.register("numba:compile", listener)
    return lambda: event.unregister("numba:compile", listener)


def is_warm() -> bool:
    """Whether every kernel of this copy of the library has been compiled."""
    return _warm_mark().exists()


def mark_warm() -> None:
    try:
        _warm_mark().touch()
    except OSError as error:
        raise InputError(
            f"{cache_folder()} cannot be written, so every start compiles again. "
            "Set HYPOMINE_CACHE to a folder that can."
        ) from error


def _warm_mark() -> Path:
    home = Path(__file__).parent
    sources = [Path(sys.executable), *sorted(home.rglob("*.py"))]
    stamps = [(str(path), path.stat().st_mtime) for path in sources]
    digest = hashlib.sha256(repr([numba.__version__, stamps]).encode()).hexdigest()
    return cache_folder() / f"warm-{digest[:16]}"


def cache_folder() -> Path:
    root = os.environ.get("HYPOMINE_CACHE") or user_cache_dir("hypomine", appauthor=False)
    return Path(root, "kernels").absolute()


def _compile(function: _Function, **options: Any) -> _Function:
    # Imported here, so that they are no part of any kernel's digest.
    from hypomine._kernel_cache import guard
    from hypomine._kernel_links import link_by_name

    # Each wrapper takes long to compile. A private inner kernel is called by kernels alone.
    options["no_cfunc_wrapper"] = True
    options["no_cpython_wrapper"] = "_nrt" in options and function.__name__.startswith("_")
    usual = numba.config.CACHE_DIR
    folder = cache_folder() / _fingerprint(Path(sys.modules[function.__module__].__file__ or ""))
    numba.config.CACHE_DIR = str(folder)
    try:
        # Left to itself, numba would fail, or fall back on a folder that no digest guards.
        compiler = numba.njit(cache=_can_write(folder), nogil=True, error_model="numpy", **options)
        guard(compiled := compiler(function))
        if not options.get("forceinline"):
            link_by_name(compiled)
        return cast(_Function, compiled)
    finally:
        numba.config.CACHE_DIR = usual


@cache
def _can_write(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe = folder / f"probe-{os.getpid()}"
        probe.touch()
        probe.unlink(missing_ok=True)
    except OSError:
        return False
    return True


@cache
def _fingerprint(source: Path) -> str:
    """A digest of a file, and of every file of its package that it imports, however indirectly.

    Numba watches only a kernel's own file, but compiles in the constants, record types and
    kernels of others.
    """
    found, waiting = {source}, [source]
    while waiting:
        fresh = _imports_of(waiting.pop()) - found
        found |= fresh
        waiting += fresh
    return hashlib.sha256(b"".join(map(_text_of, sorted(found)))).hexdigest()[:16]


@cache
def _text_of(source: Path) -> bytes:
    return source.read_bytes()


@cache
def _imports_of(source: Path) -> set[Path]:
    """A kernel sees only its module's globals, so imports inside functions do not count."""
    root = source.parent
    while (root / "__init__.py").exists():
        root = root.parent
    found = set()
    for module, names in _IMPORT.findall(_text_of(source).decode()):
        place = root.joinpath(*module.split("."))
        modules = (
            [place / name for name in re.findall(r"\w+", names)] if place.is_dir() else [place]
        )
        found |= {path for each in modules if (path := each.with_suffix(".py")).is_file()}
    return found
