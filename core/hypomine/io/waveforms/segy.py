"""SEG-Y, revisions 0 to 2. ObsPy's reader drops the recording delay and the time's basis."""

import re
import struct
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypomine.errors import InputError
from hypomine.instants import SECOND, after, clock_text
from hypomine.io.waveforms.recording import DamagedError, Recorded, Recording, instant_on, rate_of

_PAGE, _HEADERS, _TRACE_HEADER = 3200, 3600, 240
_IBM = 1
_TYPES = {_IBM: "u4", 2: "i4", 3: "i2", 5: "f4", 6: "f8", 8: "i1", 9: "i8"}
_TYPES |= {7: "i3", 10: "u4", 11: "u2", 12: "u8", 15: "u3", 16: "u1"}
_GMT, _UTC, _GPS = 2, 4, 5
_DEAD, _DUMMY = 2, 3
_END_TEXT = re.compile(r"\(\(\s*SEG\s*:\s*End\s*Text\s*\)\)", re.IGNORECASE)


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


class _Place(NamedTuple):
    """Where a trace's parts begin. `extension` is its first extra header, or 0 if it has none."""

    header: int
    extension: int
    samples: int
    size: int


class _File:
    def __init__(self, data: bytes) -> None:
        self.data, self.order = data, _order(data)
        self.revision = data[3500] or data[3501]
        self.code = self.field("H", 3225)
        if self.code not in _TYPES:
            raise InputError(f"its samples are in SEG-Y's format {self.code}, which is not read")
        if self.since(2, "I", 3297) in (0x02010403, 0x03040102):
            raise InputError("its bytes are swapped in pairs. Export it as big-endian")
        self.width = int(_TYPES[self.code][1])

    def field(self, kind: str, byte: int, base: int = 0) -> Any:
        """By the number of its first byte in the standard, which counts from 1."""
        return struct.unpack_from(f"{self.order}{kind}", self.data, base + byte - 1)[0]

    def since(self, revision: int, kind: str, byte: int, base: int = 0) -> Any:
        """A field whose bytes may hold anything in an earlier revision."""
        return self.field(kind, byte, base) if revision <= self.revision <= 2 else 0

    def extended(self, kind: str, byte: int, place: int) -> Any:
        return place and self.field(kind, byte, place)

    def first_trace(self) -> int:
        if (stated := self.since(2, "Q", 3521)) >= _HEADERS:
            return stated
        if (pages := self.since(1, "h", 3505)) >= 0:
            return _HEADERS + _PAGE * pages
        for at in range(_HEADERS, len(self.data), _PAGE):
            page = self.data[at : at + _PAGE]
            if any(_END_TEXT.search(page.decode(code)) for code in ("latin-1", "cp037")):
                return at + _PAGE
        raise DamagedError("its extended text has no end")

    def places(self, fixed: bool, tally: Recording) -> list[_Place]:
        """With `fixed`, the binary header's count of samples comes before a trace's own."""
        # Revision 2.1 gave half of this field to another use.
        most = self.since(2, "H" if self.data[3501] else "I", 3507)
        shared = self.since(2, "I", 3269) or self.field("H", 3221)
        listed, trailers = self.since(2, "Q", 3513), self.since(2, "i", 3529)
        at, end = self.first_trace(), len(self.data) - _PAGE * max(trailers, 0)
        places: list[_Place] = []
        while at < end and not (trailers < 0 and self._trails(at, len(places), listed)):
            if at + _TRACE_HEADER * (1 + bool(most)) > end:
                raise DamagedError(f"it is cut short in trace {len(places) + 1}")
            extension = at + _TRACE_HEADER if most else 0
            extras = most if fixed else self.extended("H", 157, extension) or most
            # Sixteen bits cannot hold the count of a long trace.
            short = self.field("H", 115, at) if shared < 1 << 16 else 0
            own = self.extended("I", 137, extension) or short
            count = (shared or own) if fixed else (own or shared)
            tally.claim(count)
            places.append(_Place(at, extension, at + _TRACE_HEADER * (1 + extras), count))
            if (at := places[-1].samples + count * self.width) > end:
                raise DamagedError(f"it is cut short in trace {len(places)}")
        return places

    def _trails(self, at: int, found: int, listed: int) -> bool:
        """Whether a trailer of unstated length begins here."""
        if listed:
            return found == listed
        return self.data[at : at + 2] in (b"((", "((".encode("cp037"))

    def rate(self, place: _Place, fixed: bool, recording: Recording) -> float:
        fine = self.since(2, "d", 3273), self.extended("d", 145, place.extension)
        whole = self.field("H", 3217), self.field("H", 117, place.header)
        if not fixed:
            # A trace's whole microseconds may be the file's fine interval, rounded.
            fine = fine[1], fine[0] * (not whole[1] or abs(whole[1] - fine[0]) < 1 or fine[0] > 6e4)
            whole = whole[::-1]
        if interval := fine[0] or fine[1]:
            return rate_of(interval * 1e-6, 1e-9)
        return recording.rate_from_microseconds(whole[0] or whole[1])

    def samples(self, place: _Place) -> NDArray[Any]:
        kind = _TYPES[self.code]
        if self.width == 3:
            triples = np.frombuffer(self.data, np.uint8, 3 * place.size, place.samples)
            words = np.zeros((place.size, 4), np.uint8)
            words[:, :3] = triples.reshape(-1, 3)[:, :: 1 if self.order == ">" else -1]
            values = words.view(f">{kind[0]}4").ravel() >> 8
        else:
            values = np.frombuffer(self.data, f"{self.order}{kind}", place.size, place.samples)
        values = _from_ibm(values) if self.code == _IBM else values
        weight = self.field("h", 169, place.header)
        return values * 2.0**-weight if 0 < weight < 64 else values


def read(data: bytes, recording: Recording) -> None:
    file = _File(data)
    fixed = file.field("h", 3503) == 1
    places = _laid_out(file, fixed, recording)
    if len(places) < (listed := file.since(2, "Q", 3513) or file.field("h", 3213)):
        recording.problems.append(
            f"it may be cut short: it holds {len(places)} of {listed} traces."
        )
    numbers = [file.field("i", 13, place.header) for place in places]
    if len(set(numbers)) == 1 and numbers[0] <= 0:
        numbers = list(range(1, len(places) + 1))
    fractions = [file.extended("i", 141, place.extension) for place in places]
    delays, timed_finely = [], any(fractions)
    for number, place, fraction in zip(numbers, places, fractions, strict=True):
        at = place.header
        if file.field("h", 29, at) in (_DEAD, _DUMMY):
            recording.problems.append(f"channel {number} is marked as dead, and is left out.")
            continue
        scalar = file.since(1, "h", 215, at) or 1
        delays.append(file.field("h", 109, at) * (scalar if scalar > 0 else -1 / scalar) / 1000)
        if (trigger := _trigger(file, at, recording)) is None:
            trigger = after(recording.start_given(), -delays[0]) - fractions[0]
        elif not timed_finely:
            recording.precision = SECOND
        start, rate = after(trigger + fraction, delays[-1]), file.rate(place, fixed, recording)
        recording.traces.append(Recorded(str(number), "", start, rate, file.samples(place), True))


def _laid_out(file: _File, fixed: bool, recording: Recording) -> list[_Place]:
    """A program that crops traces may mend only one of their two counts."""
    try:
        return file.places(fixed, Recording(recording.conventions))
    except InputError as error:
        try:
            places = file.places(not fixed, Recording(recording.conventions))
        except InputError:
            raise error from None
    recording.problems.append(
        "its binary header and its traces differ on the number of samples. The count of the "
        f"{'traces' if fixed else 'binary header'} is taken, since it fits the file's size."
    )
    return places


def _trigger(file: _File, at: int, recording: Recording) -> int | None:
    clock = tuple(file.field("h", byte, at) for byte in range(157, 167, 2))
    year, day, hour, minute, second = clock
    if not (year and day) or clock == (1970, 1, 0, 0, 0):
        return None
    year += 0 if year >= 100 else 2000 if year < 69 else 1900
    instant = instant_on(year, day, hour, minute, second)
    basis = file.field("h", 167, at) or file.since(2, "h", 3511)
    if basis == _GPS:
        recording.problems.append("its times are GPS time, which runs some seconds ahead of UTC.")
    if basis in (_GMT, _UTC, _GPS):
        return instant
    return recording.calendar().instant(clock_text(instant))


def _from_ibm(words: NDArray[Any]) -> NDArray[np.float64]:
    """A sign, a power of 16 in excess of 64, and a fraction of 24 bits."""
    exponents = 4 * ((words >> 24 & 0x7F).astype(np.int32) - 64) - 24
    return np.ldexp((words & 0xFFFFFF) * np.where(words >> 31, -1.0, 1.0), exponents)
