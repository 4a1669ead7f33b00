"""Locate mine tremors from arrival times and directions of first motion.

The names in `__all__` are the public library, and keep working from one release to the next.
Everything in the sub-packages is private, and may change at any time.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from hypomine._library.calibration import calibrate, check_sensors, validate
    from hypomine._library.files import (
        export,
        read_events,
        read_model,
        read_network,
        read_origins,
        to_catalog,
    )
    from hypomine._library.locating import (
        estimate_model_error,
        first_arrivals,
        locate,
        locate_events,
        relocate,
        screen,
    )
    from hypomine._library.planning import choose_sites, error_map
    from hypomine._library.projects import Project, read_project
    from hypomine._library.records import cut_record, fit_directions, read_record, suggest_picks
    from hypomine._library.sizes import b_value, measure_size
    from hypomine.errors import HypomineError
    from hypomine.events.observations import Direction, Event, Pick
    from hypomine.events.origins import Origin, Refusal
    from hypomine.inference.settings import Settings
    from hypomine.instants import format_instant, parse_instant
    from hypomine.io.common.conventions import Conventions
    from hypomine.mine.grid import Axes, Volume
    from hypomine.mine.projection import Projection
    from hypomine.mine.sensors import Channel, Network, Sensor
    from hypomine.planning.assumptions import Assumptions
    from hypomine.velocity.grid import VelocityGrid
    from hypomine.velocity.layered import Layer, LayeredModel
    from hypomine.velocity.surface import Surface
    from hypomine.velocity.voids import Mesh, Void
else:
    # Searched on first use, the lightest first, so that what needs no numba does not wait for it.
    _HOMES = """
        errors instants mine.grid mine.projection mine.sensors velocity.grid velocity.surface
        velocity.voids velocity.layered events.observations events.origins inference.settings
        io.common.conventions planning.assumptions _library.files _library.locating
        _library.records _library.calibration _library.planning _library.projects _library.sizes
    """

    def __getattr__(name: str) -> object:
        for home in _HOMES.split() if name in __all__ else ():
            value = getattr(module := import_module(f"hypomine.{home}"), name, None)
            if getattr(value, "__module__", None) == module.__name__:
                globals()[name] = value
                return value
        raise AttributeError(f"module 'hypomine' has no attribute '{name}'")


__all__ = [
    "Assumptions", "Axes", "Channel", "Conventions", "Direction", "Event", "HypomineError", "Layer",
    "LayeredModel", "Mesh", "Network", "Origin", "Pick", "Project", "Projection", "Refusal",
    "Sensor", "Settings", "Surface", "VelocityGrid", "Void", "Volume", "b_value", "calibrate",
    "check_sensors", "choose_sites", "cut_record", "error_map", "estimate_model_error", "export",
    "first_arrivals", "fit_directions", "format_instant", "locate", "locate_events", "measure_size",
    "parse_instant", "read_events", "read_model", "read_network", "read_origins", "read_project",
    "read_record", "relocate", "screen", "suggest_picks", "to_catalog", "validate",
]  # fmt: skip


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
