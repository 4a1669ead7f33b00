"""INPUT of a command: a project, or loose files."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from hypomine.errors import InputError
from hypomine.events.observations import Event
from hypomine.events.origins import Origin
from hypomine.inference.settings import Settings
from hypomine.io.common.catalogue import Frame
from hypomine.io.common.conventions import Conventions
from hypomine.io.common.sensor_names import suggestion_for, unknown_sensors, with_sensors_of
from hypomine.io.exchange.hypodd import local_projection
from hypomine.io.files import local_grid, read_network, read_observations
from hypomine.io.tables.mine_tables import read_model
from hypomine.mine.grid import Axes, Volume
from hypomine.mine.projection import Projection
from hypomine.mine.sensors import Network
from hypomine.project.store import Project
from hypomine.velocity.layered import LayeredModel
from hypomine_app.cli.output import warn
from hypomine_app.cli.reading import Source


@dataclass(frozen=True)
class Inputs:
    """`origins` came with loose picks. Without a `projection`, only their times mean anything."""

    network: Network
    model: LayeredModel
    events: list[Event]
    settings: Settings
    conventions: Conventions
    project: Project | None = None
    origins: dict[str, Origin] = field(default_factory=dict)
    # A project's versions of the network and the model, and its latest origin, when it was read.
    versions: tuple[int, int] = (0, 0)
    latest_origin: int = 0

    @property
    def axes(self) -> Axes:
        return self.conventions.axes

    @property
    def projection(self) -> Projection | None:
        return self.conventions.projection

    @property
    def frame(self) -> Frame:
        return Frame(self.projection, self.network, [event.name for event in self.events])

    def settings_with(self, **given: Any) -> Settings:
        """The project's settings, or the defaults, under the options that were given."""
        given = {key: value for key, value in given.items() if value is not None}
        if "volume" in given:
            given["volume"] = Volume(*given["volume"])
        if "solve" in given:
            given["solve"] = tuple(name.strip().lower() for name in given["solve"].split(","))
        if "phases" in given:
            given["phases"] = given["phases"].upper()
        return replace(self.settings, **given)

    def chosen(self, names: list[str] | None) -> list[Event]:
        if not names:
            return self.events
        events = {event.name: event for event in self.events}
        for name in names:
            if name not in events:
                raise InputError(f"There is no event '{name}'.")
        return [events[name] for name in names]


@contextmanager
def opened(source: Source, start: Path | None = None) -> Iterator[Inputs]:
    folder, sensors, model, reading = source.folder, source.sensors, source.model, source.reading
    picks, directions, channels = source.picks, source.directions, source.channels
    if folder is not None:
        if any((sensors, model, picks, directions, channels)):
            raise InputError("Give a project or loose files, not both.")
        with Project.open(folder) as project:
            with project.snapshot():
                given = Inputs(
                    project.network(),
                    project.model(),
                    project.events.all(),
                    project.settings,
                    reading.over(project.conventions),
                    project,
                    versions=project.versions,
                    latest_origin=project.origins.latest_id(),
                )
            yield given
        return
    if sensors is None or model is None or not (picks or directions):
        raise InputError("Give a project folder, or all of --sensors, --model and --picks.")
    conventions = with_grid(reading.over(), sensors, picks, start)
    network, layers = read_network(sensors, channels, conventions), read_model(model, conventions)
    frame = Frame(conventions.projection or local_projection([picks]), network)
    catalogue = with_sensors_of(network, read_observations(picks, directions, conventions, frame))
    hints = (suggestion_for(name, network) for name in unknown_sensors(catalogue, network))
    warn([*catalogue.warnings, *filter(None, hints)])
    events = list(catalogue.events.values())
    yield Inputs(network, layers, events, Settings(), conventions, None, catalogue.origins)


def with_grid(conventions: Conventions, sensors: Path, *events: Path | None) -> Conventions:
    """Without a projection, sensors that are only in degrees get a local grid."""
    if conventions.projection or not (grid := local_grid(sensors, *events)):
        return conventions
    warn([f"No projection is given, so east and north are metres from latitude,longitude {grid}."])
    return replace(conventions, projection=grid)
