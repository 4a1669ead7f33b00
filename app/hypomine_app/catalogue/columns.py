"""The columns that the catalogue's table can show."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from hypomine.location.titles import METHOD_TITLES
from hypomine.seismicity.wording import own_axis
from hypomine.workflows.intake.matching import NAMED_FOR_TIME
from hypomine_app.state.session import Session

USUAL = ("name", "time", "kind", "status", "panel", "magnitude", "energy", "up", "up_error")


class Column(NamedTuple):
    """`title` is for the menu, where the heading is too short to explain itself."""

    heading: str
    write: Callable[[Any], str] = str
    title: str = ""
    is_text: bool = False

    def text(self, value: Any) -> str:
        if value is None or (isinstance(value, float) and math.isnan(value)):
            return ""
        return self.write(value) if self.is_text else self.write(value).replace("-", "−")


def own_name(name: str) -> str:
    """An event that came without a name is named for its time, which has a column already."""
    return "" if NAMED_FOR_TIME.fullmatch(name) else name


def _power(value: float) -> str:
    digits, power = f"{value:.1e}".split("e")
    return f"{digits}e{int(power)}"


def _figures(unit: float = 1.0) -> Callable[[float], str]:
    return lambda value: f"{float(f'{value / unit:.3g}'):g}"


def columns_of(session: Session) -> dict[str, Column]:
    """By the key of their values in the catalogue, with the text first."""
    precision = session.precision

    def across(axis: int) -> Column:
        name, sign = own_axis(session.axes, axis)
        return Column(f"{name} (m)", lambda value: precision.length(sign * value))

    return {
        "name": Column("Event", own_name, is_text=True),
        "time": Column("Time (UTC)", lambda value: precision.clock(value, 0), is_text=True),
        "kind": Column("Type", is_text=True),
        "status": Column("Status", is_text=True),
        "panel": Column("Panel", is_text=True),
        "method": Column("Method", lambda name: METHOD_TITLES.get(name, name), is_text=True),
        "magnitude": Column("Mw", "{:z.2f}".format, "Moment magnitude"),
        "energy": Column("Energy (J)", _power),
        "east": across(0),
        "north": across(1),
        "up": Column("Elev. (m)", precision.length, "Elevation (m)"),
        "up_error": Column("± (m)", precision.length, "Depth error, 95% (m)"),
        "across_error": Column("± plan (m)", precision.length, "Epicentre error, 95% (m)"),
        "rms": Column(f"RMS ({precision.time_unit})", precision.time),
        "sensors": Column("Sensors", "{:.0f}".format, "Sensors with picks"),
        "picks": Column("Picks"),
        "local_magnitude": Column("ML", "{:z.2f}".format, "The mine's own magnitude"),
        "moment": Column("Moment (N m)", _power),
        "potency": Column("Potency (m³)", _figures()),
        "energy_ratio": Column("Es/Ep", _figures()),
        "corner": Column("Corner (Hz)", _figures(), "Corner frequency (Hz)"),
        "radius": Column("Radius (m)", _figures(), "Source radius (m)"),
        "apparent_stress": Column("Apparent stress (MPa)", _figures(1e6)),
        "stress_drop": Column("Stress drop (MPa)", _figures(1e6)),
        "peak_velocity": Column("PPV (mm/s)", _figures(1e-3), "Peak particle velocity (mm/s)"),
    }
