"""Relocate a cluster: where it starts, its cross-correlation delays, and what is kept of it."""

import math
import time
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from hypomine._compiled import Floats
from hypomine._progress import Progress
from hypomine.errors import InputError, RefusedError
from hypomine.events.delays import Corrections
from hypomine.events.figures import Figures
from hypomine.events.observations import Event, Phase
from hypomine.events.origins import Origin, Refusal
from hypomine.instants import format_instant
from hypomine.io.common.catalogue import Catalogue
from hypomine.io.common.writing import require_folder
from hypomine.io.exchange.delays import check_delay_suffix, read_delays, write_delays
from hypomine.io.files import write_catalogue
from hypomine.io.registry import format_for
from hypomine.location.station_corrections import corrections_from, delays_figure
from hypomine.project.exchange import catalogue_origins
from hypomine.project.origins import Basis
from hypomine.project.store import Project
from hypomine.relocation.fitting import starting_sources
from hypomine.relocation.members import starts_of
from hypomine.relocation.relocate import Relocation, relocate
from hypomine.relocation.request import STATION_TERMS, Request, Weights
from hypomine.relocation.rows import rows_at
from hypomine.signals.correlation import AlignedPair, aligned_pair, measure_delays
from hypomine.signals.records import Record
from hypomine.workflows.inputs import Inputs, Warn
from hypomine.workflows.intake.matching import origins_for
from hypomine.workflows.model_error import with_estimate
from hypomine.workflows.records import record_of
from hypomine.workflows.tables import build_tables


@dataclass(frozen=True)
class Choices:
    """Correlation delays are measured if `measure` is set, or else read from `delay_file`."""

    method: str = STATION_TERMS
    weights: Weights | None = None
    phases: str = "PS"
    master: str | None = None
    measure: bool = False
    delay_file: Path | None = None
    within: float = math.inf


@dataclass(frozen=True, eq=False)
class Run:
    """`versions` are of the network and the model. `residuals_before` are each event's."""

    request: Request
    versions: tuple[int, int]
    relocation: Relocation
    residuals_before: dict[str, Floats]

    @cached_property
    def events(self) -> dict[str, Event]:
        return {event.name: event for event in self.request.events}

    @cached_property
    def moved(self) -> dict[str, Origin]:
        return {n: each for n, each in self.relocation.origins.items() if isinstance(each, Origin)}

    @cached_property
    def left(self) -> dict[str, Refusal]:
        return {n: each for n, each in self.relocation.origins.items() if isinstance(each, Refusal)}

    @cached_property
    def before(self) -> Floats:
        """The starts of the events in `moved`."""
        return np.reshape([self.relocation.starts[name].position for name in self.moved], (-1, 3))

    @cached_property
    def after(self) -> Floats:
        return np.reshape([origin.position for origin in self.moved.values()], (-1, 3))

    @cached_property
    def stayed(self) -> Floats:
        starts = self.relocation.starts
        return np.reshape([starts[name].position for name in self.left if name in starts], (-1, 3))

    @cached_property
    def residuals(self) -> tuple[Floats, Floats]:
        """Of every pick, before and after, in seconds."""
        after = [each.residual for origin in self.moved.values() for each in origin.arrivals]
        return np.concatenate([[], *self.residuals_before.values()]), np.array(after)

    @property
    def converged(self) -> bool:
        return all(group.converged for group in self.relocation.groups)

    def with_bases(self) -> list[tuple[Origin, Basis]]:
        """The origins as a project keeps them. They share `cluster_run`."""
        request, found, now = self.request, [], format_instant(time.time_ns())
        for group in self.relocation.groups:
            terms = {term[:2]: term for term in group.terms}
            shared: Figures = {
                "cluster": len(group.events),
                "cluster_run": now,
                "master": request.master if request.master in group.events else None,
                "pick_scale": group.pick_scale,
                "correlation_delays": group.delays,
            }
            for name in group.events:
                if origin := self.moved.get(name):
                    own = (terms[each[:2]] for each in origin.arrivals if each[:2] in terms)
                    figures = origin.figures | shared
                    figures["start"] = list(self.relocation.starts[name].position)
                    figures["sensor_delays"] = delays_figure(own)
                    basis = Basis(self.events[name], request.settings, *self.versions)
                    found.append((replace(origin, figures=figures), basis))
        return found

    def corrections(self, name: str, margin: float) -> list[Corrections]:
        """One set for each group of events, since groups that share no sensors lie apart."""
        groups, sets = self.relocation.groups, []
        for number, group in enumerate(groups, 1):
            own = f"{name} {number}" if len(groups) > 1 and name.strip() else name
            origins = [self.moved[each] for each in group.events]
            mine = self.request.network, self.versions[1]
            sets.append(corrections_from(own, group.terms, origins, *mine, margin))
        return sets


def check_files(choices: Choices, delays_to: Path | None, origins_to: Path | None) -> None:
    """Before the work, so that a slip in a name does not waste it."""
    if choices.delay_file and choices.measure:
        raise InputError("Give --delays or --correlate, not both.")
    if delays_to:
        if not (choices.delay_file or choices.measure):
            raise InputError("--write-delays needs delays: add --correlate or --delays.")
        check_delay_suffix(delays_to)
        require_folder(delays_to)
    if origins_to:
        format_for(origins_to)
        require_folder(origins_to)


def starts_in(given: Inputs, path: Path | None, warn: Warn) -> dict[str, Origin]:
    """Where the events were last located, under the origins in a file."""
    starts = given.loose.origins
    if given.project:
        starts = given.project.origins.all_preferred(event.name for event in given.events)
    elif starts and given.conventions.projection is None:
        warn(["Without --projection, the phase file's origins cannot serve as starts."])
        starts = {}
    if path is None:
        return starts
    origins = origins_for(given, path, warn)
    if not any(name in origins for name in given.frame.events):
        raise InputError(f"{path} has an origin for none of the events.")
    return starts | origins


def run_cluster(
    given: Inputs, starts: dict[str, Origin], choices: Choices, progress: Progress, warn: Warn
) -> Run:
    """Stores no origin. An event without a start is first located alone."""
    phased = replace(given.settings, phases=choices.phases)
    build_tables(given := replace(given, settings=phased), progress)
    given = with_estimate(given, progress)
    request = Request(
        given.events,
        given.network,
        given.model,
        choices.method,
        starts,
        choices.master,
        choices.weights,
        settings=given.settings,
        within=choices.within,
    )
    if choices.measure:
        request = _correlated(given.project, request, progress, warn)
    elif path := choices.delay_file:
        origins = _counted_from(given, starts)
        delays = read_delays(path, origins, warn, given.network, given.conventions)
        request = replace(request, delays=delays)
    if (choices.measure or choices.delay_file) and not request.delays:
        warn(["No correlation delays were found, so only the picks were used."])
    relocation = relocate(request, progress)
    return Run(request, given.versions, relocation, _residuals_before(relocation))


def _correlated(
    project: Project | None, request: Request, progress: Progress, warn: Warn
) -> Request:
    if project is None:
        raise InputError("--correlate needs a project, since that is where the records are.")
    if not any(project.records.ids_of(event.name) for event in request.events):
        raise RefusedError("None of the events has a record to correlate.")
    events, problems = {event.name: event for event in request.events}, list[str]()
    network = request.network

    def record_named(name: str) -> Record:
        record = record_of(project, network, events[name])
        problems.extend(() if record.traces else record.problems)
        return record

    starts = {name: at for name, at in starts_of(request).items() if isinstance(at, Origin)}
    delays = measure_delays(request.events, record_named, network, starts, progress, warn=warn)
    warn(dict.fromkeys(problems))
    return replace(request, starts=starts, delays=delays)


def _counted_from(given: Inputs, starts: dict[str, Origin]) -> dict[str, Origin]:
    """A dt.cc belongs with its phase file, wherever the events are made to start."""
    project = given.project
    return starts | (catalogue_origins(project.origins) if project else given.loose.origins)


def _residuals_before(relocation: Relocation) -> dict[str, Floats]:
    found = {}
    for group in relocation.groups:
        if group.fitted is not None:
            cluster = group.fitted.solution.cluster
            residuals = rows_at(cluster, starting_sources(cluster)).residuals
            for member, first in zip(cluster.members, cluster.first_path, strict=False):
                found[member.name] = residuals[first : first + len(member.problem.picks)]
    return found


def save_delays(path: Path, given: Inputs, run: Run) -> list[str]:
    origins = _counted_from(given, run.relocation.starts)
    return write_delays(path, run.request.delays, origins, run.request.network)


def save_origins(path: Path, given: Inputs, run: Run) -> list[str]:
    reviews = given.project.events.reviews() if given.project else {}
    catalogue = Catalogue(run.events, run.moved, reviews=reviews)
    return write_catalogue(path, catalogue, frame=given.frame)


def overlaid(project: Project, names: tuple[str, str], sensor: str, phase: Phase) -> AlignedPair:
    """Two events' traces round their picks."""
    one, other = map(project.events.get, names)
    records = {each.name: record_of(project, project.network(), each) for each in (one, other)}
    origins = project.origins.all_preferred(names)
    return aligned_pair(one, other, records.get, sensor, phase, origins, network=project.network())
