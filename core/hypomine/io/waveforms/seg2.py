"""SEG-2. ObsPy's reader drops DELAY and a start's fraction, and takes no time to be 1970."""

import re
import struct
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hypomine.instants import SECOND, after
from hypomine.io.common.dates import has_seconds
from hypomine.io.waveforms.recording import (
    DamagedError,
    Recorded,
    Recording,
    label_in,
    rate_of,
    usual_rate,
)

_ORDERS = {b"\x55\x3a": "<", b"\x3a\x55": ">"}
_TRACE_MARK = 0x4422
_TYPES = {1: "i2", 2: "i4", 4: "f4", 5: "f8"}
_PACKED = 3
_MOST_STRINGS = 1000


def recognises(start: bytes) -> bool:
    return start[:2] in _ORDERS and b"\0" in start[2:4]


def read(data: bytes, recording: Recording) -> None:
    order = _ORDERS[data[:2]]
    room, count = struct.unpack_from(f"{order}HH", data, 4)
    if not 0 < 4 * count <= room:
        raise DamagedError(f"it lists {count:,} traces, with room for {room // 4:,}")
    pointers = struct.unpack_from(f"{order}{count}I", data, 32)
    ending = data[9 : 9 + min(data[8], 2)] or b"\0"
    shared = _strings(data[32 + room : min(pointers)], order, ending)

    blocks, free = [], 32 + room
    for at, place in sorted((at, place) for place, at in enumerate(pointers, 1)):
        mark, size, _, samples, code = struct.unpack_from(f"{order}HHIIB", data, at)
        if mark != _TRACE_MARK or size < 32 or at < free or code not in (*_TYPES, _PACKED):
            raise DamagedError(f"the header of trace {place} cannot be read")
        recording.claim(samples)
        length = -(-samples // 4) * 10 if code == _PACKED else samples * int(_TYPES[code][1])
        if (free := at + size + length) > len(data):
            raise DamagedError(f"it is cut short in trace {place} of {count}")
        blocks.append((place, at, size, samples, code))

    delays = []
    for place, at, size, samples, code in sorted(blocks):
        words = shared | _strings(data[at + 32 : at + size], order, ending)
        values = _samples(data, at + size, samples, code, order)
        # The factor gives millivolts for the sum of all the blows that were stacked.
        if factor := _number(words, "DESCALING_FACTOR"):
            values = values.astype(float) * (factor / max(_number(words, "STACK"), 1))
        delays.append(_delay(words, recording))
        if (trigger := _trigger(words, recording)) is None:
            trigger = after(recording.start_given(), -delays[0])
        start, rate = after(trigger, delays[-1]), _rate(words, recording)
        number = words.get("CHANNEL_NUMBER") or str(place)
        recording.traces.append(Recorded(number, "", start, rate, values, numbered=True))


def _strings(block: bytes, order: str, ending: bytes) -> dict[str, str]:
    words, at = {}, 0
    for _ in range(_MOST_STRINGS):
        size = struct.unpack_from(f"{order}H", block, at)[0] if at + 2 < len(block) else 0
        if size < 2:
            break
        text = block[at + 2 : at + size].split(ending)[0]
        key, _, value = label_in(b" ".join(text.split())[:200]).partition(" ")
        words[key.upper()] = value
        at += size
    return words


def _number(words: dict[str, str], key: str) -> float:
    text = (words.get(key) or "0").replace(",", ".")
    if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text) or abs(float(text)) > 1e9:
        raise DamagedError(f"its {key} is '{words[key]}'")
    return float(text)


def _delay(words: dict[str, str], recording: Recording) -> float:
    """From the trigger to the first sample."""
    delay = _number(words, "DELAY")
    if delay > 0 and words.get("INSTRUMENT", "").upper().startswith("SUMMIT X"):
        recording.problems.append(
            f"its DELAY of {delay:g} s is taken to lie before the trigger, as a Summit X writes it."
        )
        return -delay
    return delay


def _rate(words: dict[str, str], recording: Recording) -> float:
    interval = _number(words, "SAMPLE_INTERVAL")
    rate = rate_of(interval, 1.3e-7)
    places = -int(Decimal(repr(interval)).as_tuple().exponent)
    if places <= 6:
        return recording.rate_from_microseconds(round(interval * 1e6))
    return usual_rate(interval, 10.0**-places) or rate


def _trigger(words: dict[str, str], recording: Recording) -> int | None:
    """The standard has only a local time. Some recorders add UTC, and the microseconds."""
    for suffix, zone in (("_UTC", "Z"), ("", "")):
        day, clock = (words.get(f"ACQUISITION_{part}{suffix}", "") for part in ("DATE", "TIME"))
        # Some write a colon before the fraction.
        clock = re.sub(r"^(\d+:\d+:\d+):(?=\d{3})", r"\1.", clock)
        if not (day.strip("0/-. ") and has_seconds(clock)):
            continue
        trigger = recording.calendar().instant(f"{day} {clock}{zone}")
        if 0 <= trigger < SECOND:
            continue
        fraction = f"ACQUISITION_TIME_MICROSECONDS{suffix}"
        if not re.search(r"[.,]\d", clock):
            if fraction in words:
                trigger = after(trigger, _number(words, fraction) * 1e-6)
            elif "ACQUISITION_SECOND_FRACTION" in words:
                trigger = after(trigger, _number(words, "ACQUISITION_SECOND_FRACTION"))
            else:
                recording.precision = SECOND
        return trigger
    return None


def _samples(data: bytes, at: int, count: int, code: int, order: str) -> NDArray[Any]:
    if code != _PACKED:
        return np.frombuffer(data, order + _TYPES[code], count, at)
    # A word of four exponents, then four mantissas in ones' complement.
    groups = np.frombuffer(data, f"{order}i2", -(-count // 4) * 5, at).reshape(-1, 5).astype(int)
    exponents = groups[:, :1] >> np.arange(0, 16, 4) & 15
    return ((groups[:, 1:] + (groups[:, 1:] < 0)) << exponents).ravel()[:count]
