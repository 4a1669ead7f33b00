"""INPUT of a command: a project, or loose files."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from hypomine.errors import InputError
from hypomine.events.observations import Event
from hypomine.events.origins import Origin
from hypomine.formats.conventions import Conventions
from hypomine.formats.files import read_observations
from hypomine.formats.hypodd import Frame, local_projection
from hypomine.formats.hypodd_text import kind_of
from hypomine.formats.mine_tables import read_model, read_network
from hypomine.location.settings import Settings
from hypomine.mine.grid import Axes, Volume
from hypomine.mine.model import LayeredModel
from hypomine.mine.projection import Projection
from hypomine.mine.sensors import Network
from hypomine.project.store import Project
from hypomine_app.cli.output import warn
from hypomine_app.cli.reading import Reading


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
def opened(
    folder: Path | None,
    sensors: Path | None,
    model: Path | None,
    picks: Path | None,
    directions: Path | None,
    channels: Path | None,
    reading: Reading,
    start: Path | None = None,
) -> Iterator[Inputs]:
    if folder is not None:
        if any((sensors, model, picks, directions, channels)):
            raise InputError("Give a project or loose files, not both.")
        with Project.open(folder) as project:
            mine, conventions = (
                (project.network(), project.model()),
                reading.over(project.conventions),
            )
            yield Inputs(*mine, project.events.all(), project.settings, conventions, project)
        return
    if sensors is None or model is None or not (picks or directions):
        raise InputError("Give a project folder, or all of --sensors, --model and --picks.")
    conventions = with_grid(reading.over(), sensors, picks, start)
    network, layers = read_network(sensors, channels, conventions), read_model(model, conventions)
    frame = Frame(conventions.projection or local_projection([picks]), network)
    catalogue = read_observations(picks, directions, conventions, frame)
    warn(catalogue.warnings)
    events = list(catalogue.events.values())
    yield Inputs(network, layers, events, Settings(), conventions, None, catalogue.origins)


def with_grid(conventions: Conventions, sensors: Path, *events: Path | None) -> Conventions:
    """Without a projection, hypoDD's stations get a local grid, centred on the events."""
    if conventions.projection or kind_of(sensors) != "station":
        return conventions
    grid = local_projection([*events, sensors])
    warn([f"No projection is given, so east and north are metres from latitude,longitude {grid}."])
    return replace(conventions, projection=grid)
