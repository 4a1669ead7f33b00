"""What a table of channels says of their gains and responses."""

import re
from collections.abc import Iterable
from dataclasses import replace

from hypomine.errors import InputError
from hypomine.io.common.writing import some
from hypomine.io.tables.headings import Column, plain
from hypomine.io.tables.table import Row, Table
from hypomine.mine.sensors import Channel

# Counts for each of these, as counts for each metre.
_PER = {"m": 1.0, "cm": 1e2, "mm": 1e3, "um": 1e6, "nm": 1e9, "in": 1 / 0.0254}
_VELOCITY = {f"{length}_{s}": factor for length, factor in _PER.items() for s in ("s", "sec")}
_ACCELERATION = {
    f"{unit}{squared}": factor
    for unit, factor in _VELOCITY.items()
    for squared in ("2", "_2", "_s")
} | {"g": 1 / 9.80665, "gal": 1e2}
_MOTIONS = {
    f"{counts}{unit}": (factor, unit in _ACCELERATION)
    for counts in ("counts_", "counts_per_", "count_", "count_per_", "")
    for unit, factor in (_VELOCITY | _ACCELERATION).items()
}
# In a heading, a bare mm/s might as well be for each count.
_GAIN = {unit: factor for unit, (factor, _) in _MOTIONS.items() if unit.startswith("count")}
_HERTZ = {"hz": 1.0, "khz": 1e3}
_NATURAL = ("natural_frequency", "natural_freq", "resonant_frequency", "resonance_frequency", "f0")
_UNITS = ("gain_unit", "gain_units", "sensitivity_unit", "sensitivity_units", "input_units")
RESPONSE = (
    Column("gain", ("gain", "sensitivity"), False, _GAIN),
    Column("gain_unit", _UNITS, False, vaguer=(("unit", "units"),)),
    Column("natural_frequency", _NATURAL, False, _HERTZ, (("corner_frequency", "fn"),)),
    Column("damping", ("damping", "damping_ratio", "damping_factor"), False),
    Column("instrument", ("instrument", "sensor_type", "instrument_type"), False, {}, (("type",),)),
    Column("poles", required=False),
    Column("zeros", required=False),
    Column("gain_frequency", ("gain_frequency", "sensitivity_frequency"), False, _HERTZ),
)


def roots_in(text: str) -> tuple[complex, ...]:
    """Poles or zeros, such as `-62+63j -62-63j`."""
    tidy = re.sub(r"\s*([+-])\s+", r"\1", text.replace("−", "-").lower().replace("i", "j"))
    try:
        return tuple(complex(each) for each in re.split(r"[\s;]+|,\s", tidy.strip("[] ")) if each)
    except ValueError:
        raise InputError(f"'{text[:60]}' is no list of numbers such as -62+63j -62-63j") from None


def roots_text(roots: Iterable[complex]) -> str:
    return " ".join(repr(each).strip("()") if each.imag else repr(each.real) for each in roots)


def with_response(channel: Channel, table: Table, row: Row) -> Channel:
    gain, accelerometer = _gain(table, row)
    damping = row.optional_number("damping")
    if damping is not None and "%" in table.heading("damping"):
        damping /= 100
    return replace(
        channel,
        gain=gain,
        natural_frequency=row.optional_number("natural_frequency"),
        damping=damping,
        accelerometer=accelerometer,
        poles=roots_in(row.prose("poles")) if not row.blank("poles") else (),
        zeros=roots_in(row.prose("zeros")) if not row.blank("zeros") else (),
        gain_frequency=row.optional_number("gain_frequency"),
    )


def _gain(table: Table, row: Row) -> tuple[float | None, bool]:
    """In SI, and whether it is of acceleration. Its unit may be in its cell, heading or row."""
    gain, named = row.optional_number("gain"), "accel" in row.prose("instrument").lower()
    if gain is None:
        return None, named
    in_cell = re.search(r"count.*", plain(row.raw("gain")))
    unit = in_cell[0] if in_cell else table.units["gain"]
    if not row.blank("gain_unit"):
        text = row.prose("gain_unit")[:40]
        if (own := plain(text)) not in _MOTIONS:
            raise InputError(
                f"the gain is in '{text}'. Give it in counts per unit of velocity or "
                "acceleration, as counts/(m/s)"
            )
        if unit and _MOTIONS[unit] != _MOTIONS[own]:
            raise InputError(f"the gain has two units, of which '{text}' is one. Keep only one")
        gain, unit = gain if unit else gain * _MOTIONS[own][0], own
    if named and unit and not _MOTIONS[unit][1]:
        raise InputError("an accelerometer's gain is in counts per m/s², not per unit of velocity")
    return gain, _MOTIONS[unit][1] if unit else named


def question_gains(table: Table, wiring: dict[str, list[Channel]]) -> None:
    listed = [(name, each) for name, channels in wiring.items() for each in channels if each.gain]
    if ones := some(name for name, each in listed if each.gain in (1, -1)):
        table.warn(
            f"a gain of 1 is often a placeholder, and is right only for records in m/s: {ones}."
        )
    coded = (
        name for name, x in listed if re.fullmatch("[CDEFGH]N.", x.code) and not x.accelerometer
    )
    if doubtful := some(coded):
        table.warn(
            f"the channel codes of {doubtful} are those of accelerometers, but their gains are "
            "taken as counts per m/s. If that is wrong, add a column 'instrument'."
        )
