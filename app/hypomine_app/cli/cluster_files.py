"""What `relocate` reads and writes besides its input: starts, delays and results."""

from dataclasses import replace
from pathlib import Path

from hypomine.errors import InputError, RefusedError
from hypomine.events.delays import Delay
from hypomine.events.origins import Origin
from hypomine.io.common.catalogue import Catalogue
from hypomine.io.exchange.delays import check_delay_suffix, read_delays, write_delays
from hypomine.io.files import check_catalogue_suffix, read_any, write_catalogue
from hypomine.project.exchange import catalogue_origins
from hypomine.project.records import load_record
from hypomine.relocation.members import starts_of
from hypomine.relocation.relocate import Relocation
from hypomine.relocation.request import Request
from hypomine.signals.correlation import measure_delays
from hypomine.signals.records import Record
from hypomine_app.cli import output
from hypomine_app.cli.inputs import Inputs


def check_files(
    delays: Path | None, correlate: bool, delays_to: Path | None, results_to: Path | None
) -> None:
    """Before the work, so that a slip in a name does not waste it."""
    if delays and correlate:
        raise InputError("Give --delays or --correlate, not both.")
    if delays_to:
        if not (delays or correlate):
            raise InputError("--write-delays needs delays: add --correlate or --delays.")
        check_delay_suffix(delays_to)
    if results_to:
        check_catalogue_suffix(results_to)
    for path in (delays_to, results_to):
        if path and not path.parent.is_dir():
            raise InputError(f"{path} cannot be written: there is no such folder.")


def starts_in(given: Inputs, path: Path | None) -> dict[str, Origin]:
    starts = given.project.origins.all_preferred() if given.project else given.origins
    if given.origins and given.projection is None:
        output.warn(["Without --projection, the phase file's origins cannot serve as starts."])
        starts = {}
    if path is None:
        return starts
    content = read_any(path, given.conventions, given.frame)
    if not (isinstance(content, Catalogue) and content.origins):
        raise InputError(f"{path} holds no origins to start from.")
    output.warn(content.warnings)
    if not any(event.name in content.origins for event in given.events):
        raise InputError(f"{path} has an origin for none of the events.")
    return starts | content.origins


def _counted_from(given: Inputs, otherwise: dict[str, Origin]) -> dict[str, Origin]:
    """A dt.cc belongs with its phase file, wherever the events are made to start."""
    return otherwise | (
        catalogue_origins(given.project.origins) if given.project else given.origins
    )


def with_delays_from(path: Path, given: Inputs, request: Request) -> Request:
    origins = _counted_from(given, dict(request.starts))
    return replace(
        request, delays=read_delays(path, origins, output.warn, given.network, given.conventions)
    )


def with_measured_delays(given: Inputs, request: Request) -> Request:
    if (project := given.project) is None:
        raise InputError("--correlate needs a project, since that is where the records are.")
    if not any(project.records.ids_of(event.name) for event in request.events):
        raise RefusedError("None of the events has a record to correlate.")
    onsets = {event.name: event.first_onset for event in request.events}
    problems: dict[str, None] = {}

    def record_of(name: str) -> Record:
        files, cut = project.records.files_of(name), project.records.cut_of(name)
        record = load_record(files, given.network, onsets[name], cut)
        if not record.traces:
            problems.update(dict.fromkeys(record.problems))
        return record

    starts = {name: at for name, at in starts_of(request).items() if isinstance(at, Origin)}
    with output.progress_bar("Correlating") as progress:
        delays = measure_delays(request.events, record_of, given.network, starts, progress)
    output.warn(problems)
    if not delays:
        output.warn(["No two records are alike enough for a delay, so the picks alone are used."])
    return replace(request, starts=starts, delays=delays)


def save_delays(path: Path, given: Inputs, delays: list[Delay], result: Relocation) -> None:
    origins = _counted_from(given, result.starts)
    output.warn(write_delays(path, delays, origins, given.network))


def save_results(path: Path, given: Inputs, request: Request, result: Relocation) -> None:
    catalogue = Catalogue(
        {event.name: event for event in request.events},
        {name: at for name, at in result.origins.items() if isinstance(at, Origin)},
        reviews=given.project.events.reviews() if given.project else {},
    )
    centre = next(iter(given.network)).position
    output.warn(write_catalogue(path, catalogue, centre, frame=given.frame))
