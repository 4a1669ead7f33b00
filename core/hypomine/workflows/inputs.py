"""What a job works on: a project as it stood when it was read, or loose files."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from hypomine.errors import InputError
from hypomine.events.observations import Event
from hypomine.events.origins import Origin
from hypomine.inference.settings import Settings
from hypomine.io.common.catalogue import Catalogue, Frame
from hypomine.io.common.conventions import Conventions
from hypomine.io.common.sensor_names import suggestion_for, unknown_sensors, with_sensors_of
from hypomine.io.exchange.hypodd import local_projection
from hypomine.io.files import local_grid, read_mine, read_observations
from hypomine.io.plausibility import check_picks
from hypomine.mine.sensors import Network
from hypomine.project.origins import Basis
from hypomine.project.store import Project, covered
from hypomine.velocity.layered import LayeredModel
from hypomine.workflows.sizes import follow_origins

# Is told what the analyst should know, as sentences.
Warn = Callable[[Iterable[str]], None]


@dataclass(frozen=True)
class Inputs:
    """`loose` is all that came in loose files, of which `events` may be only some."""

    network: Network
    model: LayeredModel
    events: list[Event]
    settings: Settings
    conventions: Conventions = field(default_factory=Conventions)
    project: Project | None = None
    loose: Catalogue = field(default_factory=Catalogue)
    # A project's versions of the network and the model, and its latest origin, when it was read.
    versions: tuple[int, int] = (0, 0)
    latest_origin: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "model", covered(self.model, self.network, self.settings.volume))

    @classmethod
    def of(
        cls,
        project: Project,
        names: Iterable[str] | None = None,
        settings: Settings | None = None,
        model_version: int | None = None,
    ) -> Self:
        """Whatever the settings, the project's station corrections apply."""
        with project.snapshot():
            version, events = model_version or project.model_version, project.events
            return cls(
                project.network(),
                project.model(version),
                events.all() if names is None else list(map(events.get, dict.fromkeys(names))),
                project.settings_for(settings or project.settings, version),
                project.conventions,
                project,
                versions=(project.network_version, version),
                latest_origin=project.origins.latest_id(),
            )

    @classmethod
    def of_files(
        cls,
        sensors: Path,
        channels: Path | None,
        model: Path,
        picks: Path | None,
        directions: Path | None,
        names: Sequence[str] | None,
        conventions: Conventions,
        warn: Warn,
        voids: Path | None = None,
        spacing: float | None = None,
        settings: Settings | None = None,
    ) -> Self:
        network, layers = read_mine(sensors, channels, model, conventions, voids, spacing)
        frame = Frame(conventions.projection or local_projection([picks]), network)
        loose = with_sensors_of(network, read_observations(picks, directions, conventions, frame))
        if picks:
            check_picks(loose, network, layers, picks)
        hints = (suggestion_for(name, network) for name in unknown_sensors(loose, network))
        warn([*loose.warnings, *filter(None, hints)])
        given = cls(network, layers, [], settings or Settings(), conventions, None, loose)
        given.require(names or ())
        return replace(
            given, events=[loose.events[n] for n in dict.fromkeys(names or loose.events)]
        )

    @property
    def frame(self) -> Frame:
        listed = (each.name for each in self.project.events.summaries()) if self.project else None
        return Frame(self.conventions.projection, self.network, list(listed or self.loose.events))

    def require(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in (self.project.events if self.project else self.loose.events):
                raise InputError(f"There is no event '{name}'.")

    def basis(self, event: Event) -> Basis:
        return Basis(event, self.settings, *self.versions)

    def store(self, found: Iterable[tuple[Origin, Basis]], warn: Warn) -> None:
        """As preferred origins, which sizes follow. With loose files nothing is stored."""
        if self.project is not None:
            warn(self.project.origins.add_results(found, self.latest_origin))
            follow_origins(self.project)


def with_grid(
    conventions: Conventions, warn: Warn, sensors: Path, *events: Path | None
) -> Conventions:
    """Without a projection, sensors that are only in degrees get a local grid."""
    if conventions.projection or not (grid := local_grid(sensors, *events)):
        return conventions
    warn([f"No projection is given, so east and north are metres from latitude,longitude {grid}."])
    return replace(conventions, projection=grid)
