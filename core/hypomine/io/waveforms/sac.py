"""SAC, binary and alphanumeric. ObsPy's reader rounds the interval to a microsecond."""

import math
import re
import struct
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hypomine.errors import InputError
from hypomine.instants import after
from hypomine.io.waveforms.recording import (
    DamagedError,
    Recorded,
    Recording,
    instant_on,
    label_in,
    rate_of,
)

CODE_LETTERS = 8
_HEADER, _UNSET = 632, -12345
# Places among the header's 70 reals, and among its 40 integers.
_DELTA, _B, _CMPAZ, _CMPINC = 0, 5, 57, 58
_NVHDR, _NPTS, _IFTYPE, _LEVEN = 6, 9, 15, 35
_FOOTER_REALS = 22
# Where KSTNM, KHOLE, KCMPNM and KNETWK begin in the header's text.
_CODES = 0, 24, 160, 168
_CARDS = re.compile(rb"(?:(?:[ \t]*[-+.\deE]++){5}[ \t]*\r?\n){14}(?:[ \t]*-?\d++){5}[ \t]*\r?\n")


def _order(start: bytes) -> str | None:
    for order in "<>" if len(start) >= _HEADER else "":
        integers = struct.unpack_from(f"{order}40i", start, 280)
        if integers[_NVHDR] in (6, 7) and integers[_LEVEN] in (0, 1, _UNSET):
            return order
    return None


def recognises(start: bytes) -> bool:
    return _order(start) is not None


def recognises_text(start: bytes) -> bool:
    cards = _CARDS.match(start)
    return bool(cards and b"-12345" in cards[0])


def read(data: bytes, recording: Recording) -> None:
    order = _order(data)
    # Through the shortest decimal, a B of 0.1 is 0.1 and not 0.10000000149.
    reals = [float(str(each)) for each in np.frombuffer(data, f"{order}f4", 70)]
    integers = struct.unpack_from(f"{order}40i", data, 280)
    count = _count(integers, recording)
    footer = 8 * _FOOTER_REALS * (integers[_NVHDR] == 7)
    if len(data) != _HEADER + 4 * count + footer:
        held = max(len(data) - _HEADER - footer, 0) // 4
        raise DamagedError(f"its header gives {count:,} samples, and it holds {held:,}")
    if footer:
        reals[_DELTA], reals[_B] = struct.unpack_from(f"{order}2d", data, len(data) - footer)
    else:
        _note_rounding(recording, reals)
    samples = np.frombuffer(data, f"{order}f4", count, _HEADER)
    _add(recording, reals, integers, data[440:_HEADER], samples, 1.3e-7)


def read_text(data: bytes, recording: Recording) -> None:
    *cards, body = data.split(b"\n", 30)
    reals = [float(word) for word in b" ".join(cards[:14]).split()]
    integers = [int(word) for word in b" ".join(cards[14:22]).split()]
    if (len(cards), len(reals), len(integers)) != (30, 70, 40):
        raise DamagedError("its header is not whole")
    count = _count(integers, recording)
    values = np.fromstring(body, sep=" ")
    if len(values) != count + _FOOTER_REALS * (integers[_NVHDR] == 7):
        raise DamagedError(f"its header gives {count:,} samples, and it holds {len(values):,}")
    if exact := integers[_NVHDR] == 7:
        reals[_DELTA], reals[_B] = values[count : count + 2].tolist()
    else:
        # Seven digits are printed.
        _note_rounding(recording, reals, 10.0 ** (int(f"{reals[_B]:e}".partition("e")[2]) - 6))
    words = b"".join(card.rstrip(b"\r").ljust(24)[:24] for card in cards[22:])
    _add(recording, reals, integers, words, values[:count], 1.3e-7 if exact else 6e-7)


def _note_rounding(recording: Recording, reals: Sequence[float], printed: float = 0.0) -> None:
    step = max(float(np.spacing(np.float32(abs(reals[_B])))), printed)
    if reals[_B] != _UNSET and step > reals[_DELTA]:
        recording.precision = after(0, min(step, 1e3))


def _count(integers: Sequence[int], recording: Recording) -> int:
    if integers[_IFTYPE] not in (1, _UNSET) or integers[_LEVEN] == 0:
        raise InputError("it holds a spectrum or unevenly spaced values, and not a waveform")
    recording.claim(integers[_NPTS])
    return integers[_NPTS]


def _add(
    recording: Recording,
    reals: Sequence[float],
    integers: Sequence[int],
    words: bytes,
    samples: NDArray[Any],
    tolerance: float,
) -> None:
    code, location, channel, network = (
        label_in(words[at : at + 8]).replace(str(_UNSET), "") for at in _CODES
    )
    if not code:
        raise InputError("it names no station. Set KSTNM in its header")
    orientation = _orientation(reals[_CMPAZ], reals[_CMPINC], channel.upper())
    if orientation and not channel:
        azimuth, dip = orientation
        level = {0.0: "N", 90.0: "E"}.get(azimuth, f"{azimuth:g}°")
        channel = {-90.0: "Z", 90.0: "Z", 0.0: level}.get(dip, "")
    year, day, hour, minute, second, milliseconds = integers[:6]
    if _UNSET in integers[:6]:
        start = recording.start_given()
    elif not (0 <= milliseconds < 1000 and abs(reals[_B]) < 1e9):
        raise DamagedError("its start is not a time")
    else:
        start = instant_on(year, day, hour, minute, second) + milliseconds * 1_000_000
        start = after(start, 0 if reals[_B] == _UNSET else reals[_B])
    rate = rate_of(reals[_DELTA], tolerance)
    if abs(1e6 / rate - round(1e6 / rate)) < 1e-9:
        rate = recording.rate_from_microseconds(round(1e6 / rate))
    recording.traces.append(
        Recorded(code, channel, start, rate, samples, False, location, network, orientation)
    )


def _orientation(azimuth: float, incidence: float, channel: str) -> tuple[float, float] | None:
    """As an azimuth and a dip. CMPINC counts from straight up."""
    if incidence == _UNSET and channel.endswith(("N", "E", "1", "2")):
        incidence = 90.0
    # Some writers leave a zero for "unset", which would stand every channel upright.
    if not 0 <= incidence <= 180 or (incidence == 0 and channel.endswith(("N", "E"))):
        return None
    if incidence in (0, 180):
        return 0.0, incidence - 90
    known = azimuth != _UNSET and math.isfinite(azimuth)
    return (azimuth % 360, incidence - 90) if known else None
