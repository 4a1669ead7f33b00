"""INPUT of a command: a project, or loose files."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hypomine.errors import InputError
from hypomine.events.observations import Event
from hypomine.formats.files import read_observations
from hypomine.formats.mine_tables import read_model, read_network
from hypomine.location.settings import Settings
from hypomine.mine.grid import Axes, Volume
from hypomine.mine.model import LayeredModel
from hypomine.mine.sensors import Network
from hypomine.project.store import Project
from hypomine_app.cli.output import warn


@dataclass(frozen=True)
class Inputs:
    network: Network
    model: LayeredModel
    events: list[Event]
    settings: Settings
    axes: Axes
    project: Project | None = None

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
) -> Iterator[Inputs]:
    if folder is not None:
        if any((sensors, model, picks, directions, channels, axes)):
            raise InputError("Give a project or loose files, not both.")
        with Project.open(folder) as project:
            events = project.events.all()
            yield Inputs(
                project.network(), project.model(), events, project.settings, project.axes, project
            )
        return
    if sensors is None or model is None or not (picks or directions):
        raise InputError("Give a project folder, or all of --sensors, --model and --picks.")
    mine_axes = Axes.parse(axes) if axes else Axes()
    network, layers = read_network(sensors, channels, mine_axes), read_model(model)
    catalogue = read_observations(picks, directions)
    warn(catalogue.warnings)
    yield Inputs(network, layers, list(catalogue.events.values()), Settings(), mine_axes)
