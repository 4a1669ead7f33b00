"""Work on waveforms: suggest picks, fit directions, and cut a long record into events."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from hypomine._progress import Progress
from hypomine.errors import InputError, RefusedError
from hypomine.events.observations import Band, Event
from hypomine.io.common.catalogue import Catalogue
from hypomine.io.common.conventions import Conventions
from hypomine.io.waveforms.reading import read_waveforms, timing_warnings
from hypomine.mine.sensors import Network, Sensor
from hypomine.picking.suggestions import suggest_picks
from hypomine.picking.trigger import cut_record, find_events, with_margins
from hypomine.project.records import load_record
from hypomine.project.store import Project
from hypomine.signals.event_directions import directions_of
from hypomine.signals.particle_motion import fit_direction
from hypomine.signals.records import Record, Span, Trace, assemble, covers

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
    """Each file is one event, or is cut where `cut_by` sensors trigger together."""
    named: dict[str, Path] = {}
    for path in paths:
        if (other := named.setdefault(path.stem, path)) != path:
            raise InputError(f"{other} and {path} would both be event '{path.stem}'. Rename one.")
    found, files = Catalogue(), []
    for done, (stem, path) in enumerate(named.items()):
        progress(done, len(named))
        file = read_waveforms(path, conventions, network)
        files.append(replace(file, pieces=()))
        whole = assemble(file.pieces, network)
        found.warnings += [*file.problems, *(f"{stem}: {problem}" for problem in whole.problems)]
        parts = {stem: (record := of_known_sensors(whole, network))}
        if cut_by:
            records = cut_record(record, find_events(record, cut_by))
            parts = {f"{stem}-{number:03d}": part for number, part in enumerate(records, 1)}
            if not parts:
                found.warnings.append(f"{stem}: no event triggers {cut_by} sensors.")
        for name, part in parts.items():
            if picks := suggest_picks(part):
                found.add(Event(name, picks))
            else:
                found.warnings.append(f"{name}: no onset stands out of the noise.")
    found.warnings += timing_warnings(files)
    return found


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
    fitted, refused, used = dict[str, Event](), dict[tuple[str, str], str](), set[Path]()
    for event in events:
        own = [file for file in files if covers(file.span, event)]
        used |= {file.path for file in own}
        record = assemble((x for file in own for x in file.pieces), network, event.first_onset)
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
