"""Waveform files, through ObsPy."""

import io
import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hypomine.errors import InputError
from hypomine.formats.text import read_bytes
from hypomine.signals.records import Span, Trace, span_of

# Left to guess, ObsPy would also load pickles, which run code.
FORMATS = ("MSEED", "SAC", "GSE2", "SEG2", "SEGY", "SLIST", "TSPAIR", "SACXY")


@dataclass(frozen=True)
class WaveformFile:
    path: Path
    pieces: tuple[Trace, ...]
    span: Span
    problems: tuple[str, ...]


def waveform_format(path: Path) -> str | None:
    from obspy.core.util.misc import buffered_load_entry_point

    read_bytes(path, 1)
    for name in FORMATS:
        recognises = buffered_load_entry_point("obspy", f"obspy.plugin.waveform.{name}", "isFormat")
        try:
            with warnings.catch_warnings(action="ignore"):
                if recognises(str(path)):
                    return name
        except Exception:  # each format's check fails in its own way on a foreign file
            continue
    return None


def read_waveforms(path: Path | str) -> WaveformFile:
    """Every usable trace of a file. What is damaged is named, and the rest is kept."""
    path = Path(path)
    format_name = waveform_format(path)
    if format_name is None:
        raise InputError(f"{path} is not a record in any of these formats: {', '.join(FORMATS)}.")
    data, problems = read_bytes(path), list[str]()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            stream = list(_read(data, format_name))
        except Exception as error:  # ObsPy's readers share no error class
            stream = _salvage_miniseed(data, problems) if format_name == "MSEED" else []
            if not stream:
                raise InputError(f"{path} is damaged: {_first_line(error)}") from None
    damage = [each for each in caught if "MSEED" in each.category.__name__]
    if damage:
        problems.append(f"part of it is damaged ({_first_line(damage[0].message)}).")

    pieces, locations = [], dict[tuple[str, str], str]()
    for trace in stream:
        stats = trace.stats
        name = f"{stats.station} {stats.channel}"
        if trace.data.dtype.kind not in "iuf" or not 0 < stats.sampling_rate < math.inf:
            problems.append(f"{name} is not a waveform, and is left out.")
        elif locations.setdefault((stats.station, stats.channel), stats.location) != stats.location:
            problems.append(f"{name} is there twice. Location '{stats.location}' is left out.")
        elif len(trace.data):
            samples = np.asarray(trace.data, np.float64)
            rate = float(stats.sampling_rate)
            pieces.append(Trace(stats.station, stats.channel, stats.starttime.ns, rate, samples))
    span = span_of(pieces)
    if span is None:
        raise InputError(f"{path} holds no samples.")
    named = tuple(f"{path.name}: {problem}" for problem in dict.fromkeys(problems))
    return WaveformFile(path, tuple(pieces), span, named)


def _read(data: bytes, format_name: str) -> Any:
    import obspy

    # Given a name, ObsPy would expand wildcards and fetch URLs.
    return obspy.read(io.BytesIO(data), format_name, check_compression=False)


def _salvage_miniseed(data: bytes, problems: list[str]) -> list[Any]:
    """Read block by block, so that one bad block costs only its own samples."""
    from obspy.io.mseed.util import get_record_information

    traces, position, length = [], 0, 512
    while position < len(data):
        try:
            length = get_record_information(io.BytesIO(data[position:][:512]))["record_length"]
            traces.extend(_read(data[position : position + length], "MSEED"))
        except Exception:
            header = data[position : position + 18].decode("ascii", "replace")
            name = f"{header[8:13].strip()} {header[15:18].strip()}"
            problems.append(
                f"a block of {name} is damaged." if name.isprintable() else "it is cut."
            )
        position += max(length, 128)
    return traces


def _first_line(error: object) -> str:
    return (str(error).strip().splitlines() or ["unreadable"])[0].rstrip(".")


def write_miniseed(path: Path, traces: Iterable[Trace]) -> None:
    """Whole counts, compressed."""
    import obspy

    stream = obspy.Stream()
    for trace in traces:
        header = {"station": trace.sensor, "channel": trace.channel, "sampling_rate": trace.rate}
        header["starttime"] = obspy.UTCDateTime(ns=trace.start)
        stream += obspy.Trace(trace.samples.round().astype(np.int32), header)
    stream.write(str(path), "MSEED", encoding="STEIM2", reclen=512)
