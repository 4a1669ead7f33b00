"""GSE2, as CM6 or integers. ObsPy's reader copies a line of any length into 83 bytes."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hypomine.errors import InputError
from hypomine.instants import parse_instant
from hypomine.io.waveforms.recording import DamagedError, Recorded, Recording, label_in

CODE_LETTERS = 5
_WID = re.compile(rb"^WID2 \d{4}/", re.MULTILINE)
_ALPHABET = b"+-0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
_SIXES = bytes(_ALPHABET.index(byte) if byte in _ALPHABET else 255 for byte in range(256))
_MORE, _NEGATIVE, _LONGEST = 32, 16, 7
_MODULUS = 100_000_000


def recognises(start: bytes) -> bool:
    return _WID.search(start) is not None


def read(data: bytes, recording: Recording) -> None:
    recording.precision = 1_000_000
    for line, begin, end in list(_sections(data, recording)):
        code, channel, form = label_in(line[29:34]), label_in(line[35:38]), label_in(line[44:48])
        name, count = f"{code} {channel}", int(line[48:56])
        opening = data.find(b"\nDAT2", begin, end)
        closing = data.rfind(b"\nCHK2 ", begin, end)
        if not 0 <= opening < closing:
            raise DamagedError(f"{name} is cut short")
        body = data[opening + 5 : closing]
        if form not in ("CM6", "INT"):
            raise InputError(f"{name} is packed as {form}, and only CM6 and INT are read")
        samples = _from_cm6(body, count) if form == "CM6" else np.fromstring(body, int, sep=" ")
        if len(samples) != count:
            raise DamagedError(f"{name} does not hold the {count:,} samples that its header gives")
        # The sum is kept below the modulus as it runs, and its sign is dropped at the end.
        total, check = int(samples.sum()), int(data[closing + 6 : closing + 30].split()[0])
        if (total - check) % _MODULUS and (total + check) % _MODULUS:
            raise DamagedError(f"the samples of {name} do not match their checksum")
        start, rate = parse_instant(label_in(line[5:28])), float(line[57:68])
        place = label_in(line[39:43])
        recording.traces.append(Recorded(code, channel, start, rate, samples, location=place))


def _sections(data: bytes, recording: Recording) -> Iterator[tuple[bytes, int, int]]:
    at = data.find(b"WID2 ")
    while at >= 0:
        line, following = data[at : at + 106], data.find(b"\nWID2 ", at)
        recording.claim(int(line[48:56]))
        end = len(data) if following < 0 else following
        if data.count(b"\nCHK2 ", at, end) > 1:
            raise DamagedError("a trace has lost its header")
        yield line, at, end
        at = following + 1 if following >= 0 else -1


def _from_cm6(body: bytes, count: int) -> NDArray[Any]:
    """Second differences, each as a sign and four bits, then five more bits for each letter."""
    sixes = np.frombuffer(body.translate(_SIXES, b" \t\r\n"), np.uint8)
    if not count or not count <= len(sixes) <= _LONGEST * count + 80 or sixes.max() > 63:
        return np.zeros(0, int)
    ends = np.flatnonzero(sixes < _MORE)[:count]
    lengths = np.diff(ends, prepend=-1)
    starts = ends - lengths + 1
    values = (sixes[starts] & 15).astype(np.int64)
    for place in range(1, _LONGEST):
        longer = lengths > place
        values[longer] = values[longer] << 5 | sixes[starts[longer] + place] & 31
    values[sixes[starts] & _NEGATIVE > 0] *= -1
    return values.cumsum().cumsum().astype(np.int32).astype(np.int64)
