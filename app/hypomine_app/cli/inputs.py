"""INPUT of a command: a project, or loose files."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from hypomine.errors import InputError
from hypomine.events.observations import Event
from hypomine.events.origins import Origin
from hypomine.formats.files import read_observations, read_projection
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


@dataclass(frozen=True)
class Inputs:
    """`origins` came with loose picks. Without a `projection`, only their times mean anything."""

    network: Network
    model: LayeredModel
    events: list[Event]
    settings: Settings
    axes: Axes
    project: Project | None = None
    projection: Projection | None = None
    origins: dict[str, Origin] = field(default_factory=dict)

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
    axes: str | None,
    projection: str | None = None,
    start: Path | None = None,
) -> Iterator[Inputs]:
    if folder is not None:
        if any((sensors, model, picks, directions, channels, axes)):
            raise InputError("Give a project or loose files, not both.")
        with Project.open(folder) as project:
            events = project.events.all()
            grid = read_projection(projection) if projection else project.projection
            yield Inputs(
                project.network(),
                project.model(),
                events,
                project.settings,
                project.axes,
                project,
                grid,
            )
        return
    if sensors is None or model is None or not (picks or directions):
        raise InputError("Give a project folder, or all of --sensors, --model and --picks.")
    mine_axes = Axes.parse(axes) if axes else Axes()
    grid = grid_of(projection, sensors, picks, start)
    network, layers = read_network(sensors, channels, mine_axes, grid), read_model(model)
    frame = Frame(grid or local_projection([picks]), network)
    catalogue = read_observations(picks, directions, frame)
    warn(catalogue.warnings)
    events = list(catalogue.events.values())
    yield Inputs(network, layers, events, Settings(), mine_axes, None, grid, catalogue.origins)


def grid_of(projection: str | None, sensors: Path, *events: Path | None) -> Projection | None:
    """The one given. Otherwise stations in degrees get a local grid, centred on the events."""
    if projection:
        return read_projection(projection)
    if kind_of(sensors) != "station":
        return None
    grid = local_projection([*events, sensors])
    warn([f"No projection is given, so east and north are metres from latitude,longitude {grid}."])
    return grid
