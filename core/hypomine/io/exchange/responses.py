"""A channel's response in StationXML: its sensitivity, and its analogue poles and zeros."""

import math
import re
from dataclasses import replace
from typing import Any, NamedTuple

from hypomine.io.common.xml_text import Fields, branch, leaf, name_of
from hypomine.io.exchange.fdsn_text import SENSITIVITY
from hypomine.mine.sensors import MOST_DAMPING, Channel
from hypomine.source.response import Roots, roots_of, shape_of, unscaled

NOTES = {
    "gain": "gains that are not in counts per m/s or m/s² are left out: {}.",
    "unit gain": "a gain of 1 is often a placeholder, and is right only for records in m/s: {}.",
    "response": "a response that is not poles and zeros with a frequency for their gain is taken "
    "as flat: {}.",
}
MOTION = re.compile(r"([cmuµn]?m)(/s(?:ec)?)?(\*\*2|\^2|2|/s(?:ec)?)?|g|gal")
_METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "µm": 1e-6, "nm": 1e-9}
_ACCELERATIONS = {"g": 9.80665, "gal": 1e-2}


class Stages(NamedTuple):
    """Digital filters are left out: they are flat in the band that is used."""

    poles: Roots = ()
    zeros: Roots = ()
    frequency: float | None = None
    unread: bool = False


def stages_in(response: Any) -> Stages:
    roots: dict[str, list[complex]] = {"Pole": [], "Zero": []}
    frequency, unread = None, False
    for part in (part for stage in response for part in stage):
        unread |= name_of(part) in ("ResponseList", "Polynomial")
        fields = Fields(part)
        kind = fields.text("PzTransferFunctionType").upper()
        if name_of(part) == "PolesZeros" and not kind.startswith("DIGITAL"):
            scale = 2 * math.pi if "HERTZ" in kind else 1.0
            frequency = frequency or fields.number("NormalizationFrequency")
            for each in (each for each in part if name_of(each) in roots):
                real, imaginary = (Fields(each).required(key) for key in ("Real", "Imaginary"))
                roots[name_of(each)].append(scale * complex(real, imaginary))
    return Stages(tuple(roots["Pole"]), tuple(roots["Zero"]), frequency, unread)


def motion_in(fields: Fields) -> str:
    return fields.text(f"{SENSITIVITY}/InputUnits/Name").lower().replace(" ", "")


def with_response(channel: Channel, fields: Fields, stages: Stages) -> tuple[Channel, str]:
    """And the key of a note on it, if one is due."""
    gain, motion = fields.number(f"{SENSITIVITY}/Value"), MOTION.fullmatch(motion_in(fields))
    if not gain:
        return channel, ""
    if not motion or "count" not in fields.text(f"{SENSITIVITY}/OutputUnits/Name").lower():
        return channel, "gain"
    note = "unit gain" if abs(gain) == 1 else "response" * stages.unread
    accelerometer = bool(motion[3]) or not motion[1]
    gain /= _METRES[motion[1]] if motion[1] else _ACCELERATIONS[motion[0]]
    poles, zeros = stages.poles, stages.zeros
    at = fields.number(f"{SENSITIVITY}/Frequency") or stages.frequency or 0.0
    if not (accelerometer or motion[2]):
        # A response to displacement has one more zero at the origin.
        if not (at and 0 in zeros):
            return channel, "gain"
        place = zeros.index(0)
        gain, zeros = gain / (2 * math.pi * at), zeros[:place] + zeros[place + 1 :]
    flat = replace(channel, gain=gain, accelerometer=accelerometer)
    if not (poles or zeros):
        return flat, note
    if not at and 0 in (*poles, *zeros):
        return flat, "response"
    return _as_geophone(replace(flat, poles=poles, zeros=zeros, gain_frequency=at)), note


def _as_geophone(channel: Channel) -> Channel:
    """By its natural frequency and damping, if those say all."""
    if channel.accelerometer or channel.zeros != (0, 0) or len(channel.poles) != 2:
        return channel
    product, total = math.prod(channel.poles), -sum(channel.poles)
    turn = math.sqrt(abs(product))
    if product.real <= 0 or total.imag or not 0 < total.real / (2 * turn) <= MOST_DAMPING:
        return channel
    level = abs(unscaled(channel.poles, channel.zeros, channel.gain_frequency or 0))
    values = (channel.gain or 0) / level, turn / (2 * math.pi), total.real / (2 * turn)
    gain, frequency, damping = (float(f"{value:.10g}") for value in values)
    return Channel(channel.code, channel.azimuth, channel.dip, gain, frequency, damping)


def response_xml(channel: Channel) -> str:
    """The standard demands a frequency for a gain. For a flat one, 0 claims none."""
    if not channel.gain:
        return ""
    (poles, zeros), at = roots_of(channel), channel.gain_frequency or 0
    gain = channel.gain
    if channel.natural_frequency:
        at = channel.natural_frequency * (0.1 if channel.accelerometer else 10)
        gain *= float(abs(shape_of(channel, at)))
    motion = "m/s**2" if channel.accelerometer else "m/s"
    units = branch("InputUnits", leaf("Name", motion)), branch("OutputUnits", leaf("Name", "count"))
    level, stage = leaf("Value", gain) + leaf("Frequency", at), ""
    if poles or zeros:
        roots = (
            branch(name, leaf("Real", root.real), leaf("Imaginary", root.imag), number=number)
            for name, group in (("Zero", zeros), ("Pole", poles))
            for number, root in enumerate(group)
        )
        analogue = branch(
            "PolesZeros",
            *units,
            leaf("PzTransferFunctionType", "LAPLACE (RADIANS/SECOND)"),
            leaf("NormalizationFactor", 1 / float(abs(unscaled(poles, zeros, at)))),
            leaf("NormalizationFrequency", at),
            *roots,
        )
        stage = branch("Stage", analogue, branch("StageGain", level), number=1)
    return branch("Response", branch("InstrumentSensitivity", level, *units), stage)
