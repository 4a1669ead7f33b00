"""Waveform files, told apart by their content.

Only the formats listed here are read, and only from the bytes of a local file. `obspy.read` is
never called: it loads pickles, unpacks archives, expands wildcards and fetches URLs.
"""

import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hypomine._wording import first_few
from hypomine.errors import AmbiguousError, InputError
from hypomine.instants import DAY, SECOND, after
from hypomine.io.common.conventions import Conventions
from hypomine.io.common.text import read_bytes
from hypomine.io.waveforms import (
    gse2,
    miniseed,
    miniseed3,
    sac,
    sample_columns,
    sample_lists,
    seg2,
    segy,
)
from hypomine.io.waveforms.channel_names import HOW_TO_MAP, Naming, in_order
from hypomine.io.waveforms.recording import DamagedError, Recording
from hypomine.mine.sensors import Network
from hypomine.signals.records import Span, Trace


class _Format(NamedTuple):
    recognises: Callable[[bytes], bool]
    read: Callable[[bytes, Recording], None]
    letters: int | None = None


_FORMATS = {
    "miniSEED 3": _Format(miniseed3.recognises, miniseed3.read, miniseed3.CODE_LETTERS),
    "SEG-2": _Format(seg2.recognises, seg2.read),
    "SAC": _Format(sac.recognises, sac.read, sac.CODE_LETTERS),
    "miniSEED": _Format(miniseed.recognises, miniseed.read, miniseed.CODE_LETTERS),
    "SEG-Y": _Format(segy.recognises, segy.read),
    "GSE2": _Format(gse2.recognises, gse2.read, gse2.CODE_LETTERS),
    "SAC as text": _Format(sac.recognises_text, sac.read_text, sac.CODE_LETTERS),
    "SLIST or TSPAIR": _Format(sample_lists.recognises, sample_lists.read),
}
_COLUMNS = "columns of text"
_ARCHIVES = (b"PK\x03\x04", b"\x1f\x8b", b"BZh", b"\xfd7zXZ", b"7z\xbc\xaf")
_OPENING = 8192
_RATES = 1e-3, 1e8
# No recorder writes such a value, and its square must not overflow.
_LARGEST = 1e30
_MOST_PROBLEMS = 20


@dataclass(frozen=True)
class WaveformFile:
    """`precision` is that of its clock, in nanoseconds, where that is coarser than a sample.

    `heeded` names the fields of the conventions that it had a use for.
    """

    path: Path
    pieces: tuple[Trace, ...]
    span: Span
    problems: tuple[str, ...]
    unmapped: tuple[str, ...] = ()
    precision: int = 0
    heeded: frozenset[str] = frozenset()


def _is_archive(start: bytes) -> bool:
    return start.startswith(_ARCHIVES) or start[257:262] == b"ustar"


def _marked_format(start: bytes) -> str | None:
    return next((name for name, each in _FORMATS.items() if each.recognises(start)), None)


def waveform_format(path: Path, conventions: Conventions | None = None) -> str | None:
    start = read_bytes(path, _OPENING)
    if _is_archive(start):
        return None
    if name := _marked_format(start):
        return name
    return _COLUMNS if sample_columns.recognises(path, conventions or Conventions()) else None


def read_waveforms(
    path: Path | str, conventions: Conventions | None = None, network: Network | None = None
) -> WaveformFile:
    """Every usable trace of a file. With a `network`, shortened codes are matched to sensors."""
    path, recording = Path(path), Recording(conventions or Conventions())
    start = read_bytes(path, _OPENING)
    if _is_archive(start):
        raise InputError(f"{path} is not a record but an archive. Unpack it first.")
    kind = _FORMATS.get(_marked_format(start) or "")
    data = read_bytes(path) if kind else b""
    try:
        with np.errstate(all="ignore"):
            if kind:
                kind.read(data, recording)
            if kind or (_is_text(start) and sample_columns.read(path, recording)):
                letters = kind.letters if kind else None
                naming = Naming(recording.conventions.channel_map, network, letters)
                return file_of(path, recording, naming)
    except DamagedError as error:
        raise InputError(f"{path} is damaged: {error}.") from None
    except InputError as error:
        cause = str(error).rstrip(".")
        message = f"{cause}." if cause.startswith(str(path)) else f"{path}: {cause}."
        if isinstance(error, AmbiguousError):
            raise AmbiguousError(message, error.convention) from None
        raise InputError(message) from None
    except (struct.error, IndexError):
        raise InputError(f"{path} is damaged: it is cut short.") from None
    except ValueError:
        raise InputError(f"{path} is damaged: where it needs a number, it has none.") from None
    raise InputError(
        f"{path} is not a record in miniSEED, SAC, SEG-2, SEG-Y, GSE2, SLIST, TSPAIR or {_COLUMNS}."
    )


def _is_text(start: bytes) -> bool:
    return b"\0" not in start or start[:2] in (b"\xff\xfe", b"\xfe\xff")


def file_of(path: Path, recording: Recording, naming: Naming) -> WaveformFile:
    problems, pieces, spans = recording.problems, list[Trace](), list[Span]()
    sources: dict[tuple[str, str], tuple[str, ...]] = {}
    for trace in recording.traces:
        if not len(trace.samples):
            continue
        if not _RATES[0] <= trace.rate <= _RATES[1]:
            raise DamagedError(f"its sampling rate is {trace.rate:g} Hz")
        spans.append((trace.start, after(trace.start, (len(trace.samples) - 1) / trace.rate)))
        if not -(2**62) < spans[-1][0] <= spans[-1][1] < 2**63 - 365 * DAY:
            raise DamagedError("its times lie centuries away")
        if (name := naming.name(trace)) is None:
            continue
        source = trace.network, trace.code, trace.location, trace.channel
        if sources.setdefault(name, source) != source:
            problems.append(
                f"{' '.join(name)} is there twice. {'.'.join(source).strip('.')} is left out."
            )
            continue
        samples = np.require(trace.samples, np.float64, ["C", "W"])
        samples[(samples > _LARGEST) | (samples < -_LARGEST)] = np.nan
        pieces.append(Trace(*name, trace.start, float(trace.rate), samples, trace.orientation))
    if not spans:
        if problems:
            raise InputError(f"it holds no samples: {problems[0]}")
        raise InputError("it holds no samples")
    span = min(each[0] for each in spans), max(each[1] for each in spans)
    if abs(span[0]) < DAY:
        problems.append("it is dated 1 January 1970, so its recorder's clock was not set.")
    problems = list(dict.fromkeys(problems))
    if len(problems) > _MOST_PROBLEMS:
        problems[_MOST_PROBLEMS:] = [f"it has {len(problems) - _MOST_PROBLEMS:,} more faults."]
    if unmapped := in_order(naming.unmapped):
        which = f"channels {first_few(unmapped, 48)} have" if unmapped[1:] else None
        problems.append(
            f"{which or f'channel {unmapped[0]} has'} no sensor, and cannot be used until mapped "
            f"with {HOW_TO_MAP}."
        )
    named = tuple(f"{path.name}: {problem}" for problem in (*problems, *naming.notes))
    fastest = max(trace.rate for trace in recording.traces if len(trace.samples))
    precision = recording.precision if recording.precision * fastest > SECOND else 0
    heeded = frozenset(recording.heeded)
    return WaveformFile(path, tuple(pieces), span, named, tuple(unmapped), precision, heeded)


def timing_warnings(files: Sequence[WaveformFile]) -> list[str]:
    """A coarse clock shifts a file as a whole. That moves a tremor only beside other files."""
    spans = np.array([file.span for file in files]).reshape(-1, 2)
    groups: dict[tuple[int, bool], list[str]] = {}
    for file in files:
        if step := file.precision:
            near = (spans[:, 0] <= file.span[1] + step) & (spans[:, 1] >= file.span[0] - step)
            if (mixed := bool(near.sum() > 1)) or step > SECOND // 1000:
                groups.setdefault((step, mixed), []).append(file.path.name)
    warnings = []
    for (step, mixed), names in groups.items():
        amount = "the second" if step == SECOND else f"{step / 1e6:.3g} ms"
        timed = f"{first_few(names)} {'are' if names[1:] else 'is'} timed only to {amount}"
        warnings.append(
            f"{timed}, and mixed with other records of the same moment. Picks from different "
            "files may be that far out of step: do not locate with them together."
            if mixed
            else f"{timed}. Picks within one file agree, but may be that far off any others."
        )
    return warnings
