"""A folder that really cannot be written, even where the tests run as root."""

import ctypes
import os
import sys
from contextlib import contextmanager

import pytest

_OVERRIDE_PERMISSIONS = 1 << 1


@contextmanager
def _bound_by_permissions():
    """Root gives up its right to ignore them, in this thread and those that it starts."""
    if os.geteuid():
        yield
        return
    libc = ctypes.CDLL(None)
    header, sets = (ctypes.c_uint32 * 2)(0x20080522, 0), (ctypes.c_uint32 * 6)()
    assert libc.capget(header, sets) == 0
    effective = sets[0]
    sets[0] &= ~_OVERRIDE_PERMISSIONS
    assert libc.capset(header, sets) == 0
    try:
        yield
    finally:
        sets[0] = effective
        assert libc.capset(header, sets) == 0


@contextmanager
def read_only(folder):
    if sys.platform != "linux":
        pytest.skip("needs the permissions of Linux")
    modes = {path: path.stat().st_mode for path in (folder, *folder.rglob("*"))}
    for path, mode in modes.items():
        path.chmod(mode & ~0o222)
    try:
        with _bound_by_permissions():
            with pytest.raises(PermissionError):
                (folder / "trial").touch()
            yield
    finally:
        for path, mode in modes.items():
            path.chmod(mode)
