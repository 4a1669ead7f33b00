"""SEG-Y, revisions 0 to 2. ObsPy's reader drops the recording delay and the time's basis."""

import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hypomine.errors import InputError
from hypomine.instants import SECOND, after, clock_text
from hypomine.io.waveforms.recording import DamagedError, Recorded, Recording, instant_on, rate_of

_PAGE, _HEADERS, _TRACE_HEADER = 3200, 3600, 240
_IBM = 1
_TYPES = {_IBM: "u4", 2: "i4", 3: "i2", 5: "f4", 6: "f8", 8: "i1", 9: "i8"}
_TYPES |= {10: "u4", 11: "u2", 12: "u8", 16: "u1"}
_GMT, _UTC, _GPS = 2, 4, 5
_DEAD, _DUMMY = 2, 3


def _order(start: bytes) -> str | None:
    for order in "><" if len(start) >= _HEADERS else "":
        interval, _, count, _, code = struct.unpack_from(f"{order}5H", start, 3216)
        # Text in UTF-16 has zeros too, but never a run of them.
        binary = b"\0\0\0\0" in start[_PAGE:_HEADERS]
        if 1 <= code <= 16 and (interval or count or start[3500] == 2) and binary:
            return order
    return None


def recognises(start: bytes) -> bool:
    return _order(start) is not None


def read(data: bytes, recording: Recording) -> None:
    order = _order(data)

    def field(kind: str, byte: int, base: int = 0) -> Any:
        """By the number of its first byte in the standard, which counts from 1."""
        return struct.unpack_from(f"{order}{kind}", data, base + byte - 1)[0]

    code, revision = field("H", 3225), max(data[3500:3502]) if data[3500] == 0 else data[3500]
    if code not in _TYPES:
        raise InputError(f"its samples are in SEG-Y's format {code}, which is not read")
    pages = field("h", 3505) if revision in (1, 2) else 0
    if pages < 0 or (revision == 2 and field("i", 3507)):
        raise InputError("it has extra headers of a kind that is not read. Export it without")
    long_count, fine_interval = (field("i", 3269), field("d", 3273)) if revision == 2 else (0, 0)

    at, blocks = _HEADERS + _PAGE * pages, list[tuple[int, int]]()
    while at < len(data):
        whole = at + _TRACE_HEADER <= len(data)
        count = long_count or (whole and field("H", 115, at)) or field("H", 3221)
        recording.claim(count)
        blocks.append((at, count))
        at += _TRACE_HEADER + count * int(_TYPES[code][1])
        if at > len(data):
            raise DamagedError(f"it is cut short in trace {len(blocks)}")

    if len(blocks) < (listed := field("h", 3213)):
        recording.problems.append(
            f"it may be cut short: it holds {len(blocks)} of {listed} traces."
        )
    numbers = [field("i", 13, at) for at, _ in blocks]
    if len(set(numbers)) == 1 and numbers[0] <= 0:
        numbers = list(range(1, len(blocks) + 1))
    delays = []
    for number, (at, count) in zip(numbers, blocks, strict=True):
        if field("h", 29, at) in (_DEAD, _DUMMY):
            recording.problems.append(f"channel {number} is marked as dead, and is left out.")
            continue
        scalar = (field("h", 215, at) if revision in (1, 2) else 0) or 1
        delays.append(field("h", 109, at) * (scalar if scalar > 0 else -1 / scalar) / 1000)
        trigger = _trigger(struct.unpack_from(f"{order}6h", data, at + 156), recording)
        if trigger is None:
            trigger = after(recording.start_given(), -delays[0])
        if fine_interval:
            rate = rate_of(fine_interval * 1e-6, 1e-9)
        else:
            rate = recording.rate_from_microseconds(field("H", 117, at) or field("H", 3217))
        values = np.frombuffer(data, f"{order}{_TYPES[code]}", count, at + _TRACE_HEADER)
        values = _from_ibm(values) if code == _IBM else values
        if 0 < (weight := field("h", 169, at)) < 64:
            values = values * 2.0**-weight
        start = after(trigger, delays[-1])
        recording.traces.append(Recorded(str(number), "", start, rate, values, numbered=True))


def _trigger(fields: tuple[int, ...], recording: Recording) -> int | None:
    year, day, hour, minute, second, basis = fields
    if not (year and day) or fields[:5] == (1970, 1, 0, 0, 0):
        return None
    recording.precision = SECOND
    year += 0 if year >= 100 else 2000 if year < 69 else 1900
    instant = instant_on(year, day, hour, minute, second)
    if basis == _GPS:
        recording.problems.append("its times are GPS time, which runs some seconds ahead of UTC.")
    if basis in (_GMT, _UTC, _GPS):
        return instant
    return recording.calendar().instant(clock_text(instant))


def _from_ibm(words: NDArray[Any]) -> NDArray[np.float64]:
    """A sign, a power of 16 in excess of 64, and a fraction of 24 bits."""
    exponents = 4 * ((words >> 24 & 0x7F).astype(np.int32) - 64) - 24
    return np.ldexp((words & 0xFFFFFF) * np.where(words >> 31, -1.0, 1.0), exponents)
