"""Locate mine tremors from onsets and directions of first motion.

The names in `__all__` are the public library, and keep working from one release to the next.
Everything in the sub-packages is private, and may change at any time.
"""

from importlib import import_module
from typing import Any

# Loaded on first use, so that a command which needs no numba does not wait for it.
_HOMES = {
    "errors": ("HypomineError",),
    "instants": ("format_instant", "parse_instant"),
    "mine.grid": ("Axes", "Volume"),
    "mine.projection": ("Projection",),
    "velocity.layered": ("Layer", "LayeredModel"),
    "mine.sensors": ("Channel", "Network", "Sensor"),
    "events.observations": ("Direction", "Event", "Pick"),
    "events.origins": ("Origin", "Refusal"),
    "traveltimes.arrivals": ("first_arrivals",),
    "inference.settings": ("Settings",),
    "planning.assumptions": ("Assumptions",),
    "_library": ("error_map", "locate", "read_origins", "read_project", "relocate"),
    "io.common.conventions": ("Conventions",),
    "io.tables.mine_tables": ("read_model",),
    "io.files": ("read_events", "read_network"),
}
__all__ = sorted(name for names in _HOMES.values() for name in names)


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"hypomine.{module}"), name)
    raise AttributeError(f"module 'hypomine' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
