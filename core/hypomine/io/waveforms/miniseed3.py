"""miniSEED 3. The headers are read here, and libmseed, through pymseed, checks and unpacks a block.

As in version 2, a count is held against the block's size before any memory is taken for it.
"""

import re
import struct
from typing import Any, NamedTuple

from numpy.typing import NDArray

from hypomine.instants import SECOND
from hypomine.io.waveforms.miniseed import MOST_DAMAGED, SAMPLE_BYTES, TICK, Part, add_channel
from hypomine.io.waveforms.recording import DamagedError, Recording, instant_on, label_in, rate_of

CODE_LETTERS = 8
_HEADER = re.compile(rb"MS\x03.{6}[\x07\x08].[\0\1][\0-\x17][\0-\x3b][\0-\x3c]", re.DOTALL)
_FIXED = struct.Struct("<3xBIHHBBBBdI5xBHI")
_SOURCE = re.compile(r"X?FDSN:([^_]*)_([^_]+)_([^_]*)_(.*)")
_TIME_IN_DOUBT = 2


class _Block(NamedTuple):
    codes: tuple[str, str, str, str]
    start: int
    rate: float
    size: int
    end: int
    encoding: int
    flags: int


def recognises(start: bytes) -> bool:
    return _HEADER.search(start) is not None


def read(data: bytes, recording: Recording) -> None:
    channels: dict[tuple[str, str, str, str], list[Part]] = {}
    at, faults = 0, 0
    while at < len(data):
        try:
            block = _block_at(data, at)
            waveform = block.size and block.rate and block.encoding in SAMPLE_BYTES
            recording.claim(block.size if waveform else 0, 0)
            samples = _checked(data[at : block.end], bool(waveform))
        except (DamagedError, struct.error):
            # Its length may be what is damaged, so the next block is sought.
            following = _HEADER.search(data, at + 1)
            end = following.start() if following else len(data)
            if data[at:end].strip(b"\0"):
                cause = "part of it is damaged" + ("" if following else ", or it is cut short")
                recording.problems.append(f"{cause}: bytes {at:,} to {end:,} are left out.")
            at, faults = end, faults + 1
            if faults > MOST_DAMAGED:
                raise DamagedError(
                    f"more than {MOST_DAMAGED} of its blocks cannot be unpacked"
                ) from None
            continue
        at, name = block.end, " ".join(block.codes[1::2]).strip()
        if waveform:
            # A block that was converted from version 2 keeps that format's rounding.
            part = Part(block.start, block.rate, 1000 if block.start % TICK else TICK, samples)
            channels.setdefault(block.codes, []).append(part)
            if block.flags & _TIME_IN_DOUBT:
                recording.problems.append(f"its recorder marks the time of {name} as doubtful.")
        elif block.size:
            recording.problems.append(f"{name} is not a waveform, and is left out.")
    for codes, parts in channels.items():
        add_channel(recording, codes, parts)


def _block_at(data: bytes, at: int) -> _Block:
    if not _HEADER.match(data, at):
        raise DamagedError
    flags, part, *clock, encoding, rate, size, named, extra, held = _FIXED.unpack_from(data, at)
    at += _FIXED.size
    end = at + named + extra + held
    if end > len(data) or part >= SECOND or size * SAMPLE_BYTES.get(encoding, 0) > held:
        raise DamagedError
    # A negative rate is an interval.
    rate = rate and rate_of(-rate if rate < 0 else 1 / rate, 1e-12)
    codes = _codes(label_in(data[at : at + named]))
    return _Block(codes, instant_on(*clock) + part, rate, size, end, encoding, flags)


def _codes(source: str) -> tuple[str, str, str, str]:
    """Network, station, location and channel. A source not in the FDSN's form is a station."""
    if not (parts := _SOURCE.fullmatch(source)):
        return "", source, "", ""
    return parts[1], parts[2], parts[3], parts[4].replace("_", "")


def _checked(block: bytes, unpack: bool) -> NDArray[Any]:
    """The samples, if the block matches its checksum."""
    from pymseed import MiniSEEDError, MS3Record

    try:
        record = MS3Record.parse(block, unpack_data=unpack)
    except MiniSEEDError:
        raise DamagedError from None
    # The library's own array lasts only as long as its record.
    return record.np_datasamples.copy()
