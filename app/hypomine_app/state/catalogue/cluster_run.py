"""One relocation of a cluster with all that is drawn from it. Made in a worker."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from hypomine._compiled import Floats
from hypomine.events.delays import Delay
from hypomine.events.observations import Event
from hypomine.events.origins import Origin, Refusal
from hypomine.inference.settings import Settings
from hypomine.io.exchange.delays import read_delays
from hypomine.mine.sensors import Network
from hypomine.project.exchange import catalogue_origins
from hypomine.project.records import load_record
from hypomine.project.store import Project
from hypomine.relocation.fitting import starting_sources
from hypomine.relocation.relocate import Relocation, relocate
from hypomine.relocation.request import STATION_TERMS, Request, Weights
from hypomine.relocation.rows import rows_at
from hypomine.signals.correlation import measure_delays
from hypomine.signals.records import Record
from hypomine_app.state.worker import Progress


@dataclass(frozen=True)
class Choices:
    """Correlation delays are measured if `measure` is set, or else read from `delay_file`."""

    method: str = STATION_TERMS
    weights: Weights | None = None
    phases: str = "PS"
    master: str | None = None
    measure: bool = False
    delay_file: Path | None = None


@dataclass(frozen=True, eq=False)
class Run:
    """`versions` are of the network and the model. `residuals_before` are each event's."""

    request: Request
    versions: tuple[int, int]
    relocation: Relocation
    residuals_before: dict[str, Floats]
    notes: tuple[str, ...] = ()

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


def record_of(project: Project, network: Network, event: Event) -> Record:
    files, cut = project.records.files_of(event.name), project.records.cut_of(event.name)
    return load_record(files, network, event.first_onset, cut)


def run_cluster(
    folder: Path, names: list[str], settings: Settings, choices: Choices, progress: Progress
) -> Run:
    """Each event starts from its preferred origin."""
    with Project.open(folder) as project:
        versions = project.network_version, project.model_version
        preferred = ((name, project.origins.preferred(name)) for name in names)
        request = Request(
            list(map(project.events.get, names)),
            project.network(versions[0]),
            project.model(versions[1]),
            choices.method,
            {name: stored.origin for name, stored in preferred if stored},
            choices.master,
            choices.weights,
            settings=replace(settings, phases=choices.phases),
        )
        notes: list[str] = []
        delays = _delays(project, request, choices, progress, notes)
    if not delays and (choices.measure or choices.delay_file):
        notes.append("No correlation delays were found, so only the picks were used.")
    request = replace(request, delays=delays)
    relocation = relocate(request, progress)
    return Run(request, versions, relocation, _residuals_before(relocation), tuple(notes))


def _delays(
    project: Project, request: Request, choices: Choices, progress: Progress, notes: list[str]
) -> list[Delay]:
    if choices.measure:
        events = {event.name: event for event in request.events}
        return measure_delays(
            request.events,
            lambda name: record_of(project, request.network, events[name]),
            request.network,
            request.starts,
            progress=progress,
        )
    if choices.delay_file is not None:
        origins = catalogue_origins(project.origins)
        return read_delays(choices.delay_file, origins, notes.extend, request.network)
    return []


def _residuals_before(relocation: Relocation) -> dict[str, Floats]:
    found = {}
    for group in relocation.groups:
        if group.fitted is not None:
            cluster = group.fitted.solution.cluster
            residuals = rows_at(cluster, starting_sources(cluster)).residuals
            for member, first in zip(cluster.members, cluster.first_path, strict=False):
                found[member.name] = residuals[first : first + len(member.problem.picks)]
    return found
