"""miniSEED 2. The headers are read here, and libmseed, through ObsPy, unpacks the samples.

libmseed trusts a header's counts, so it is given only blocks under headers that were made here.
It would also join blocks whose clock drifts, and split those whose times are merely rounded.
"""

import io
import re
import struct
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypomine.errors import InputError
from hypomine.instants import SECOND
from hypomine.io.waveforms.recording import (
    DamagedError,
    Recorded,
    Recording,
    instant_on,
    label_in,
    rate_of,
)
from hypomine.signals.records import Trace

CODE_LETTERS = 5
_HEADER = re.compile(rb"[\d \0]{6}[DRQM][ \0].{16}[\0-\x17][\0-\x3b][\0-\x3c]", re.DOTALL)
_VOLUME = re.compile(rb"\d{6}V 0(08|10|11)")
_PADDING = re.compile(rb"[\d \0]*")
_FIXED = {order: struct.Struct(f"{order}HHBBBxHHhhBxxxiHH") for order in "><"}
_CLEAN = struct.Struct(">20sHHBBBxHHhh3xB4xHHHHBBBx")
# The least that a sample takes in each encoding. Steim's pack up to 4 and 7 in a word.
SAMPLE_BYTES = {1: 2, 3: 4, 4: 4, 5: 8, 10: 1, 11: 4 / 7, 12: 3, 13: 2, 14: 2, 16: 2, 30: 2, 32: 2}
_STEIM = 10, 11
TICK = 100_000
MOST_DAMAGED = 100
# libmseed reports through one log for the whole process.
_LIBMSEED = threading.Lock()


class Part(NamedTuple):
    """One block's samples, with a start that is known to `precision` nanoseconds."""

    start: int
    rate: float
    precision: int
    samples: NDArray[Any]


class _Block(NamedTuple):
    codes: bytes
    start: int
    rate: float
    size: int
    precision: int
    at: int
    offset: int
    # The encoding, the byte order, and the length as a power of two.
    form: tuple[int, int, int]

    @property
    def name(self) -> str:
        return f"{label_in(self.codes[:5])} {label_in(self.codes[7:10])}"


def recognises(start: bytes) -> bool:
    first = _HEADER.search(start, 0, 8192)
    return bool(_VOLUME.match(start) or (first and first.start() % 128 == 0 and b"\0" in start))


def read(data: bytes, recording: Recording) -> None:
    forms: dict[tuple[int, int, int], list[_Block]] = {}
    for block in _blocks(data, recording):
        forms.setdefault(block.form, []).append(block)
    channels: dict[bytes, list[Part]] = {}
    damaged: list[_Block] = []
    for blocks in forms.values():
        for block, samples in _unpacked(data, blocks, damaged):
            part = Part(block.start, block.rate, block.precision, samples)
            channels.setdefault(block.codes, []).append(part)
    recording.problems += [f"a block of {block.name} is damaged." for block in damaged]
    for codes, parts in channels.items():
        station, location, channel, network = map(label_in, struct.unpack("5s2s3s2s", codes))
        add_channel(recording, (network, station, location, channel), parts)


def add_channel(recording: Recording, codes: tuple[str, str, str, str], parts: list[Part]) -> None:
    network, station, location, channel = codes
    for run in _runs(sorted(parts, key=lambda part: part.start)):
        recording.claim(0)
        joined = np.concatenate([part.samples for part in run], dtype=np.float64)
        trace = Recorded(station, channel, run[0].start, run[0].rate, joined)
        recording.traces.append(trace._replace(location=location, network=network))


def _runs(parts: list[Part]) -> Iterator[list[Part]]:
    """Blocks that follow each other by the first one's clock, as closely as a header can tell."""
    first, run, count = parts[0], list[Part](), 0
    for part in parts:
        late = part.start - first.start - count * SECOND / first.rate
        if part.rate != first.rate or abs(late) >= max(SECOND / 2 / first.rate, part.precision):
            yield run
            first, run, count = part, [], 0
        run.append(part)
        count += len(part.samples)
    yield run


def _blocks(data: bytes, recording: Recording) -> Iterator[_Block]:
    at, faults = 0, 0
    if _VOLUME.match(data) and (first := _HEADER.search(data)):
        at = first.start()
    while at < len(data):
        try:
            block = _block_at(data, at)
        except (DamagedError, struct.error):
            following = _HEADER.search(data, at + 1)
            end = following.start() if following else len(data)
            if not _PADDING.fullmatch(data, at, end):
                cause = "part of it is damaged" if following or not at else "it is cut short"
                recording.problems.append(f"{cause}: bytes {at:,} to {end:,} are left out.")
            at, faults = end, faults + 1
            if faults > 100 * MOST_DAMAGED:
                raise DamagedError("most of its blocks cannot be read") from None
            continue
        if not at:
            Recording(recording.conventions).claim(_count_if_even(data, block))
        at += 1 << block.form[2]
        if block.form[0] not in SAMPLE_BYTES or not block.rate:
            if block.size:
                recording.problems.append(f"{block.name} is not a waveform, and is left out.")
        elif block.size:
            recording.claim(block.size, 0)
            yield block


def _count_if_even(data: bytes, first: _Block) -> int:
    """Blocks are nearly always of one length, so a file's samples can be counted at a glance."""
    length = 1 << first.form[2]
    rows = np.frombuffer(data, np.uint8, len(data) // length * length).reshape(-1, length)
    heads = rows[:, :32][(rows[:, 6] == data[6]) & (rows[:, 20:22] == rows[0, 20:22]).all(1)]
    order = ">" if 1900 <= int.from_bytes(data[20:22]) <= 2100 else "<"
    counts = heads[:, 30:].copy().view(f"{order}u2")
    return int(counts[counts < 2 * length].sum(dtype=np.int64))


def _block_at(data: bytes, at: int) -> _Block:
    if not _HEADER.match(data, at):
        raise DamagedError
    for order, fixed in _FIXED.items():  # noqa: B007
        year, day, *rest, link = fixed.unpack_from(data, at + 20)
        if 1900 <= year <= 2100 and 1 <= day <= 366 and link < 4096:
            break
    hour, minute, second, ticks, size, factor, multiplier, flags, correction, offset = rest
    # A correction is still to be added, unless a flag says that it was.
    ticks += 0 if flags & 2 else correction
    start = instant_on(year, day, hour, minute, second) + ticks * TICK
    rate = float(factor if factor >= 0 else -1 / factor)
    rate *= (multiplier or 1) if multiplier >= 0 else -1 / multiplier
    form, precision, last = None, TICK, 44
    while link >= last + 4 and link < 4096:
        last = link
        kind, link, a, b, c = struct.unpack_from(f"{order}HHBbB", data, at + last)
        if kind == 1000:
            form = a, b if b in (0, 1) else int(order == ">"), c
        elif kind == 1001:
            start, precision = start + 1000 * b, 1000
        elif kind == 100 and (exact := struct.unpack_from(f"{order}f", data, at + last + 4)[0]):
            rate = rate_of(1 / exact, 1e-7)
    if form is None and not at and not offset % 8:
        raise InputError("its first block lacks blockette 1000, which tells how it is packed")
    if form is None or not 7 <= form[2] <= 20 or at + (1 << form[2]) > len(data):
        raise DamagedError
    room = (1 << form[2]) - offset
    if size and form[0] in SAMPLE_BYTES and (offset < 56 or size * SAMPLE_BYTES[form[0]] > room):
        raise DamagedError
    return _Block(data[at + 8 : at + 20], start, rate, size, precision, at, offset, form)


def _unpacked(
    data: bytes, blocks: list[_Block], damaged: list[_Block]
) -> Iterator[tuple[_Block, NDArray[Any]]]:
    """By halves where it fails, so that a bad block costs only its own samples."""
    samples = _samples_of(data, blocks)
    if samples is not None:
        at = 0
        for block in blocks:
            own = samples[at : (at := at + block.size)]
            if _ends_rightly(data, block, own):
                yield block, own
            else:
                damaged.append(block)
    elif len(blocks) > 1:
        yield from _unpacked(data, blocks[: len(blocks) // 2], damaged)
        yield from _unpacked(data, blocks[len(blocks) // 2 :], damaged)
    else:
        damaged += blocks
    if len(damaged) > MOST_DAMAGED:
        raise DamagedError(f"more than {MOST_DAMAGED} of its blocks cannot be unpacked")


def _ends_rightly(data: bytes, block: _Block, samples: NDArray[Any]) -> bool:
    """Steim's first frame repeats the last sample. libmseed only warns if they differ."""
    if block.form[0] not in _STEIM:
        return True
    at = block.at + block.offset + 8
    last = int.from_bytes(data[at : at + 4], "big" if block.form[1] else "little", signed=True)
    return bool(samples[-1] == last)


@cache
def _reader() -> Callable[..., Any]:
    """The plug-in that ObsPy publishes. `obspy.read` would spend 0.7 ms a file on finding it."""
    from importlib.metadata import distribution

    plugin = distribution("obspy").entry_points.select(group="obspy.plugin.waveform.MSEED")
    return plugin["readFormat"].load()


def _samples_of(data: bytes, blocks: list[_Block]) -> NDArray[Any] | None:
    from obspy.core.util.obspy_types import ObsPyException

    unpack, clean, count = _reader(), bytearray(), 0
    for block in blocks:
        # One made-up channel at 10 kHz, so that a sample is a tick and the blocks join in order.
        seconds, ticks = divmod(count, 10_000)
        clock = 2020, 100, seconds // 3600, seconds // 60 % 60, seconds % 60, ticks
        layout = block.size, 10_000, 1, 1, block.offset, 48, 1000, 0, *block.form
        clean += _CLEAN.pack(b"000001D A      Z    ", *clock, *layout)
        clean += data[block.at + _CLEAN.size : block.at + (1 << block.form[2])]
        count += block.size
    with _LIBMSEED, warnings.catch_warnings(action="ignore"):
        try:
            stream = unpack(io.BytesIO(clean), header_byteorder=">")
        except ObsPyException:
            return None
    return stream[0].data if len(stream) == 1 and len(stream[0]) == count else None


def write_miniseed(path: Path, traces: Iterable[Trace]) -> None:
    """Whole counts, compressed."""
    import obspy

    stream, names = obspy.Stream(), dict[str, str]()
    for trace in traces:
        code = trace.sensor[:CODE_LETTERS]
        if names.setdefault(code, trace.sensor) != trace.sensor:
            raise InputError(
                f"{names[code]} and {trace.sensor} would both be {code} in miniSEED, "
                f"which keeps {CODE_LETTERS} letters of a name."
            )
        header = {"station": code, "channel": trace.channel, "sampling_rate": trace.rate}
        header["starttime"] = obspy.UTCDateTime(ns=trace.start)
        stream += obspy.Trace(trace.samples.round().astype(np.int32), header)
    buffer = io.BytesIO()
    stream.write(buffer, "MSEED", encoding="STEIM2", reclen=512)
    path.write_bytes(buffer.getvalue())
