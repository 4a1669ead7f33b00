"""Read a project, create one, add to it and work in it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Self

from hypomine._kinds import require, require_numbers, tuple_of
from hypomine._library import arguments
from hypomine._library.arguments import File, Model, Origins, ProjectedNetwork, Sensors, warn
from hypomine._library.calibration import Calibration, SensorCheck, calibrated, checked, validated
from hypomine._library.locating import Locations, choices_of, located
from hypomine._library.processing import Processed, ProcessedEvent, as_they_come, in_all
from hypomine._library.sizes import SourceSize, published
from hypomine._progress import unheeded
from hypomine.calibration.validation import Validation
from hypomine.events.observations import Event
from hypomine.events.origins import Origin, Refusal
from hypomine.inference.settings import Settings
from hypomine.instants import Instant
from hypomine.io import obspy_objects
from hypomine.io.common.catalogue import Catalogue, Frame
from hypomine.io.common.conventions import Conventions
from hypomine.io.common.text import faults_at
from hypomine.io.common.writing import Export
from hypomine.io.models.checks import check_rock, check_voids
from hypomine.io.obspy_objects import Catalog, ObspyEvent, Stream
from hypomine.io.plausibility import check_mine
from hypomine.mine.projection import Projection
from hypomine.mine.sensors import Network
from hypomine.project import backups, store
from hypomine.project.storage.place import conflict_warnings, folder_warnings
from hypomine.relocation.request import STATION_TERMS
from hypomine.signals.records import Record
from hypomine.velocity.layered import LayeredModel
from hypomine.workflows import clusters
from hypomine.workflows.inputs import Inputs
from hypomine.workflows.intake import importing
from hypomine.workflows.intake.incoming import read_files
from hypomine.workflows.intake.joining import joining_in
from hypomine.workflows.processing.folder import Processing
from hypomine.workflows.records import record_of
from hypomine.workflows.report import write_report
from hypomine.workflows.sizes import follow_origins, size_events
from hypomine.workflows.summary.contents import write_summary

if TYPE_CHECKING:
    import obspy

_Addition = File | Event | Stream | Catalog | ObspyEvent


class Mine(NamedTuple):
    """What a project held when it was read. `origins` are the preferred ones, by event.

    The `settings` carry the project's station corrections, which apply wherever they are passed.
    """

    network: Network
    model: LayeredModel
    settings: Settings
    events: list[Event]
    origins: dict[str, Origin]


@dataclass(frozen=True, kw_only=True)
class Added:
    """How many of each thing were new to the project. `joins` tells of each join of records."""

    events: int
    picks: int
    directions: int
    origins: int
    records: int
    plans: int
    energies: int
    magnitudes: int
    reviews: int
    warnings: tuple[str, ...]
    joins: tuple[str, ...] = ()
    voids: int = 0


class Project:
    """A project's folder. Each method opens it, saves what it changes, and closes it again.

    Units are those of the functions of the same names. `names` chooses events, and is all of them
    by default. `settings` stand in for the project's own, but its station corrections still apply.
    """

    def __init__(self, folder: File) -> None:
        with store.Project.open(arguments.path_of("folder", folder)) as project:
            self.folder: Path = project.folder
        warn([*conflict_warnings(self.folder), *folder_warnings(self.folder)])

    def __repr__(self) -> str:
        return f"Project({str(self.folder)!r})"

    def __fspath__(self) -> str:
        return str(self.folder)

    @classmethod
    def create(
        cls, folder: File, network: Sensors, model: Model, conventions: Conventions | None = None
    ) -> Self:
        """A new project. It keeps the `conventions`, and the network's projection, for imports."""
        path = arguments.path_of("folder", folder)
        sensors = arguments.network_of(network, conventions)
        told = arguments.conventions_of(conventions, sensors)
        layers = arguments.model_of(model, told)
        if isinstance(network, str | Path) and isinstance(model, str | Path):
            arguments.warn(check_mine(sensors, layers, told, Path(network), Path(model)))
        else:
            with faults_at("The velocity model"):
                warn([*check_rock(layers, list(sensors)), *check_voids(layers, list(sensors))])
        store.Project.create(path, sensors, layers, told).close()
        return cls(path)

    def add(
        self,
        *sources: _Addition | Iterable[_Addition],
        conventions: Conventions | None = None,
        surveyed: bool = False,
        offsets: Mapping[str, float] | None = None,
    ) -> Added:
        """Add files of any kind, events, Streams and Catalogs: all of them, or none.

        Nothing that the project holds is replaced. `conventions` stand in for its own. With
        `surveyed`, the origins are the known places of blasts. A Stream is kept as miniSEED.
        A folder stands for its files. `offsets` say roughly how many seconds late recorders are.
        """
        require(Mapping | None, "seconds by recorder", offsets=offsets)
        for late in (offsets or {}).values():
            require_numbers(offset=late)
        flat: list[object] = []
        for each in sources:
            whole = isinstance(each, str | Stream | Catalog | ObspyEvent)
            flat += each if isinstance(each, Iterable) and not whole else [each]
        with store.Project.open(self.folder) as project, obspy_objects.scratch_folder() as scratch:
            told = arguments.conventions_of(conventions or project.conventions)
            told = replace(told, projection=told.projection or project.projection, log=[])
            paths = [
                obspy_objects.saved(each, scratch)
                if isinstance(each, Stream | Catalog | ObspyEvent)
                else arguments.path_of("sources", each, "paths, events, Streams or Catalogs")
                for each in flat
                if not isinstance(each, Event)
            ]
            incoming = read_files(project, paths, told, surveyed=surveyed)
            incoming.catalogues += [Catalogue({x.name: x}) for x in flat if isinstance(x, Event)]
            incoming.offsets = {name: float(late) for name, late in (offsets or {}).items()}
            summary = importing.add_incoming(project, incoming)
            follow_origins(project)
        counts = {key: value for key, value in vars(summary).items() if isinstance(value, int)}
        return Added(**counts, warnings=tuple(summary.warnings), joins=tuple(summary.joins))

    def merge(self, one: str, other: str) -> str:
        """Make one event of two, and give its name. `detach` takes it apart again."""
        require(str, "an event's name", one=one, other=other)
        with store.Project.open(self.folder) as project, joining_in(project) as joining:
            return joining.merge(one, other)

    def detach(self, name: str, part: str) -> str:
        """Make an event of the `part` that a recorder or a file has in one, and give its name."""
        require(str, "a name", name=name, part=part)
        with store.Project.open(self.folder) as project:
            with joining_in(project) as joining:
                new = joining.detach(name, part)
            follow_origins(project)
        return new

    def process(self, folder: File, *, conventions: Conventions | None = None) -> Processed:
        """Import a folder's new records, and join, pick, locate and size their events.

        A bad file is skipped, and the folder is never changed.
        """
        with self._processing(folder, conventions) as (project, processing):
            return in_all(project, processing.once())

    def watch(
        self, folder: File, *, conventions: Conventions | None = None
    ) -> Iterator[ProcessedEvent]:
        """As `process`, for as long as it is iterated: each event is given once it is stored.

        One that gains a file is given again. Files that are set aside are logged.
        """
        with self._processing(folder, conventions) as (_, processing):
            yield from as_they_come(processing.watch())

    @contextmanager
    def _processing(
        self, folder: File, conventions: Conventions | None
    ) -> Iterator[tuple[store.Project, Processing]]:
        require(Conventions | None, "Conventions", conventions=conventions)
        with store.Project.open(self.folder) as project:
            yield project, Processing(project, arguments.path_of("folder", folder), conventions)

    def record(self, name: str) -> Record:
        """An event's waveforms, in counts."""
        require(str, "an event's name", name=name)
        with store.Project.open(self.folder) as project:
            return record_of(project, project.network(), project.events.get(name))

    @contextmanager
    def _inputs(self, names: Iterable[str] | None, settings: Settings | None) -> Iterator[Inputs]:
        require(Settings | None, "Settings", settings=settings)
        chosen = None if names is None else tuple_of(str, "names", names)
        with store.Project.open(self.folder) as project:
            yield Inputs.of(project, chosen, settings)

    def locate(
        self, names: Iterable[str] | None = None, settings: Settings | None = None
    ) -> Locations:
        """Locate events. Each origin becomes its event's preferred one, and earlier ones stay."""
        with self._inputs(names, settings) as given:
            return located(given)

    def relocate(
        self,
        names: Iterable[str] | None = None,
        settings: Settings | None = None,
        *,
        method: str = STATION_TERMS,
        master: str | None = None,
        weights: Sequence[float] | None = None,
        within: float | None = None,
        delays: File | None = None,
        correlate: bool = False,
    ) -> Locations:
        """Relocate a cluster from its preferred origins, and make the results the preferred ones.

        With `correlate`, cross-correlation delays are measured from the project's records.
        """
        with self._inputs(names, settings) as given:
            choices = choices_of(given, method, master, weights, within, delays)
            clusters.check_files(choices := replace(choices, measure=correlate), None, None)
            notes: list[str] = []
            starts = clusters.starts_in(given, None, notes.extend)
            run = clusters.run_cluster(given, starts, choices, unheeded, notes.extend)
            given.store(run.with_bases(), notes.extend)
        return Locations._of(run.relocation.origins, [*notes, *run.relocation.warnings])

    def measure_sizes(self, names: Iterable[str] | None = None) -> dict[str, SourceSize | Refusal]:
        """Measure and store source parameters. A typed or imported size stays in the project."""
        chosen = None if names is None else tuple_of(str, "names", names)
        with store.Project.open(self.folder) as project:
            return {
                name: size if isinstance(size, Refusal) else published(size, project.events.formula)
                for name, size in size_events(project, chosen, unheeded)
            }

    def calibrate(
        self,
        names: Iterable[str] | None = None,
        settings: Settings | None = None,
        *,
        solve: Sequence[str] = ("vp", "vs"),
        surveyed: Origins | None = None,
        apply: bool = False,
    ) -> Calibration:
        """Fit the velocities, with the project's blasts held. `apply` makes that its model."""
        with self._inputs(names, settings) as given:
            return calibrated(given, solve, surveyed, apply)

    def check_sensors(
        self,
        names: Iterable[str] | None = None,
        settings: Settings | None = None,
        *,
        apply: bool = False,
    ) -> list[SensorCheck]:
        """Check the sensors. `apply` corrects the misaligned ones, and turns their directions."""
        with self._inputs(names, settings) as given:
            return checked(given, apply)

    def validate(
        self, settings: Settings | None = None, *, surveyed: Origins | None = None
    ) -> Validation:
        """Check the stated errors, on the project's blasts and those given. Nothing is stored."""
        with self._inputs(None, settings) as given:
            return validated(given, surveyed)

    def export(
        self, path: File, *, table: str = "origins", projection: Projection | None = None
    ) -> None:
        """Write the catalogue, the sensors or the model, in the format that the suffix names."""
        require(str, "text", table=table)
        require(Projection | None, "a Projection", projection=projection)
        with store.Project.open(self.folder) as project:
            warn(project.export(arguments.path_of("path", path), table, projection))

    def report(self, name: str, path: File) -> None:
        """Write a PDF on a located event."""
        require(str, "an event's name", name=name)
        with store.Project.open(self.folder) as project:
            write_report(project, name, arguments.path_of("path", path))

    def summary(
        self, path: File, *, start: "Instant | None" = None, end: "Instant | None" = None
    ) -> str:
        """Write a PDF on a period, by default the whole catalogue, and give its opening sentences.

        Text without an offset is in the project's time zone. A date alone as `end` is the last day.
        """
        with store.Project.open(self.folder) as project:
            return write_summary(project, arguments.path_of("path", path), start, end).sheet.verdict

    def back_up(self) -> Path:
        """Add a copy of the database to the project's rolling backups, and give its path."""
        with store.Project.open(self.folder) as project:
            return backups.back_up(project)

    def pack(self, path: File) -> None:
        """Write the database and the records into one zip file."""
        with store.Project.open(self.folder) as project:
            warn(backups.pack(project, arguments.path_of("path", path)))

    def to_catalog(self, *, projection: Projection | None = None) -> "obspy.Catalog":
        """ObsPy's Catalog of the events, with their preferred origins and moment magnitudes."""
        require(Projection | None, "a Projection", projection=projection)
        with store.Project.open(self.folder) as project, project.snapshot():
            frame = Frame(projection or project.projection, project.network())
            content = Export(project.catalogue(), frame.centre, frame=frame)
        catalog, notes = obspy_objects.catalog_of(content)
        warn(notes)
        return catalog


def read_project(folder: File) -> Mine:
    """A project's sensors, model, settings, events and origins, in metres and m/s."""
    with store.Project.open(arguments.path_of("folder", folder)) as project, project.snapshot():
        network = ProjectedNetwork(project.network(), project.projection)
        contents = project.events.all(), project.origins.all_preferred()
        return Mine(network, project.model(), project.settings, *contents)
