"""Work on waveforms: suggest picks, fit directions, and cut a long record into events."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

from hypomine._progress import Progress
from hypomine.errors import RefusedError
from hypomine.events.observations import Band, Event
from hypomine.io.common.catalogue import Catalogue
from hypomine.io.common.conventions import Conventions
from hypomine.io.common.writing import some
from hypomine.io.unused_options import unused_options
from hypomine.io.waveforms.reading import WaveformFile, read_waveforms, timing_warnings
from hypomine.mine.sensors import Network, Sensor
from hypomine.picking.suggestions import suggest_picks
from hypomine.picking.trigger import cut_record, find_events, with_margins
from hypomine.project.record_files import digest_of
from hypomine.project.records import load_record
from hypomine.project.store import Project
from hypomine.signals.event_directions import directions_of
from hypomine.signals.particle_motion import fit_direction
from hypomine.signals.records import Record, Span, Trace, assemble, covers, near

LEAST_SENSORS = 4


def record_of(project: Project, network: Network, event: Event) -> Record:
    files, cut = project.records.files_of(event.name), project.records.cut_of(event.name)
    return load_record(files, network, event.first_onset, cut)


def of_known_sensors(record: Record, network: Network) -> Record:
    return Record(
        {name: own for name, own in record.traces.items() if network.at(name, own[0].start)}
    )


def pick_files(
    paths: Sequence[Path],
    network: Network,
    conventions: Conventions,
    cut_by: int | None,
    progress: Progress,
) -> Catalogue:
    """Each record is one event, or is cut where `cut_by` sensors trigger together."""
    found, files, named = Catalogue(), list[WaveformFile](), dict[str, Path]()
    for group in _records_in(paths, network, conventions):
        progress(len(files), len(paths))
        path, stem = group[0].path, _shared_stem([file.path for file in group])
        if group[1:]:
            stem = f"{path.parent.name}-{stem}" if stem in named else stem
            listed = some([file.path.name for file in group])
            found.warnings.append(f"{listed} are of the same time, and are joined as {stem}.")
        if (other := named.setdefault(stem, path)) != path:
            if digest_of(other) == digest_of(path):
                found.warnings.append(f"{path} is a copy of {other}, and is passed over.")
                continue
            taken = {*named, *(each.stem for each in paths)}
            stem = next(name for k in count(2) if (name := f"{stem}-{k}") not in taken)
            named[stem] = path
            found.warnings.append(f"{path} has the name of {other}, so its event is {stem}.")
        files += [replace(file, pieces=()) for file in group]
        whole = assemble((piece for file in group for piece in file.pieces), network)
        found.warnings += [problem for file in group for problem in file.problems]
        found.warnings += [f"{stem}: {problem}" for problem in whole.problems]
        parts = {stem: (record := of_known_sensors(whole, network))}
        if cut_by:
            records = cut_record(record, find_events(record, cut_by))
            parts = {f"{stem}-{number:03d}": part for number, part in enumerate(records, 1)}
            if not parts:
                found.warnings.append(f"{stem}: no event triggers {cut_by} sensors.")
        for name, part in parts.items():
            if picks := suggest_picks(part, network=network):
                found.add(Event(name, picks))
            else:
                found.warnings.append(f"{name}: no onset stands out of the noise.")
    found.warnings += timing_warnings(files) + unused_options(conventions, files)
    return found


def _records_in(
    paths: Sequence[Path], network: Network, conventions: Conventions
) -> Iterator[list[WaveformFile]]:
    """A file is a record, but files of one sensor each that add channels to one time are joined."""
    groups: list[tuple[Span, set[tuple[str, str]], list[Path]]] = []
    for path in dict.fromkeys(paths):
        file = read_waveforms(path, conventions, network)
        channels = {(piece.sensor, piece.channel) for piece in file.pieces}
        if len({sensor for sensor, _ in channels}) != 1 or len(paths) == 1:
            yield [file]
            continue
        for span, held, members in groups:
            starts, ends = zip(span, file.span, strict=True)
            shorter = min(span[1] - span[0], file.span[1] - file.span[0])
            if min(ends) - max(starts) > shorter / 2 and held.isdisjoint(channels):
                held.update(channels)
                members.append(path)
                break
        else:
            groups.append((file.span, channels, [path]))
    # Read again, so that only one record's samples are held at once.
    for _, _, members in groups:
        yield [read_waveforms(path, conventions, network) for path in members]


def _shared_stem(paths: Sequence[Path]) -> str:
    """The words that the names begin with, or else the first name."""
    shared = os.path.commonprefix([f"{path.stem}." for path in paths])  # noqa: RUF071
    return re.sub(r"[-_. ]?[^-_. ]*$", "", shared, count=1) or paths[0].stem


def cuts_of(name: str, record: Record) -> dict[str, tuple[int, Span]]:
    """The events in a long record, each with its start and its stretch of the record."""
    spans = find_events(record, min(LEAST_SENSORS, max(len(record.traces), 1)))
    if not spans:
        raise RefusedError("No event stands out on enough sensors at once in this record.")
    pairs = enumerate(zip(spans, with_margins(spans), strict=True), 1)
    return {f"{name}-{number:03d}": (span[0], cut) for number, (span, cut) in pairs}


def fit_files(
    paths: Sequence[Path],
    events: Iterable[Event],
    network: Network,
    conventions: Conventions,
    band: Band | None,
) -> tuple[Catalogue, dict[tuple[str, str], str]]:
    """The directions at the events' P picks, and by event and sensor why any gave none."""
    files = [read_waveforms(path, conventions, network) for path in paths]
    warnings = [problem for file in files for problem in file.problems] + timing_warnings(files)
    warnings += unused_options(conventions, files)
    fitted, refused, used = dict[str, Event](), dict[tuple[str, str], str](), set[Path]()
    for event in events:
        pieces = list[Trace]()
        for file in (each for each in files if covers(each.span, event)):
            used.add(file.path)
            # Each sensor by its own picks, since the clocks may be minutes apart.
            for sensor in {piece.sensor for piece in file.pieces}:
                part = Event("", [pick for pick in event.picks if pick.sensor == sensor])
                if (onset := part.first_onset) is not None and covers(file.span, part):
                    pieces += near([x for x in file.pieces if x.sensor == sensor], onset)
        record = assemble(pieces, network)
        found, reasons, notes = directions_of(event, record, network, band)
        if found:
            fitted[event.name] = Event(event.name, (), found)
        refused |= {(event.name, sensor): reason for sensor, reason in reasons.items()}
        warnings += [f"{event.name}: {problem}" for problem in record.problems] + notes
    warnings += [f"{path} covers no event's picks." for path in paths if path not in used]
    return Catalogue(fitted, warnings=list(dict.fromkeys(warnings))), refused


def refitted(
    event: Event, sensor: Sensor, traces: tuple[Trace, ...], shift: int, onset: int
) -> Event:
    """A fitted direction follows its pick by `shift` ns, and is switched off where it cannot."""
    if not ((old := event.direction(sensor.name)) and old.window):
        return event
    window = old.window[0] + shift, old.window[1] + shift
    try:
        new = fit_direction(sensor, traces, onset, window, old.band)
    except RefusedError:
        return event.with_direction(replace(old, window=window, rejected=True))
    # The window is kept unrounded, or the small steps of a drag would never add up.
    kept = replace(new, window=window, azimuth_only=old.azimuth_only, rejected=old.rejected)
    return event.with_direction(kept)
