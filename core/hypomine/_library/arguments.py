"""What a script may give for each kind of argument, turned into what the workflows take."""

import logging
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from hypomine._kinds import require, tuple_of, wrong_kind
from hypomine.errors import InputError
from hypomine.events.observations import Event
from hypomine.events.origins import Origin, Refusal
from hypomine.inference.settings import Settings
from hypomine.io import files, obspy_objects
from hypomine.io.common.catalogue import Catalogue, Frame
from hypomine.io.common.conventions import Conventions
from hypomine.io.common.sensor_names import with_sensors_of
from hypomine.io.models.reading import read_model
from hypomine.io.obspy_objects import Catalog, Inventory, ObspyEvent, Stream
from hypomine.io.unused_options import unused_options
from hypomine.io.waveforms.reading import read_waveforms, timing_warnings
from hypomine.mine.projection import Projection
from hypomine.mine.sensors import Network, Sensor
from hypomine.signals.records import Record, assemble
from hypomine.velocity.layered import VelocityModel
from hypomine.workflows.inputs import Inputs, with_grid

File: TypeAlias = str | os.PathLike[str]
Sensors: TypeAlias = Network | Iterable[Sensor] | Inventory | File
Model: TypeAlias = VelocityModel | File
Events: TypeAlias = Iterable[Event] | Event | Catalog | ObspyEvent | File
Origins: TypeAlias = Mapping[str, Origin | Refusal] | Catalog | File
Waveforms: TypeAlias = Record | Stream | File | Iterable[Stream | File]


class ProjectedNetwork(Network):
    """It keeps the projection that it was read under, so that origins can return to degrees."""

    def __init__(self, sensors: Iterable[Sensor], projection: Projection | None) -> None:
        super().__init__(sensors)
        self.projection = projection


def warn(sentences: Iterable[str]) -> None:
    for sentence in sentences:
        logging.getLogger("hypomine").warning("%s", sentence)


def path_of(name: str, given: object, wanted: str = "a path") -> Path:
    if not isinstance(given, str | os.PathLike):
        raise wrong_kind(name, wanted, given)
    return Path(os.fsdecode(given))


@contextmanager
def as_file(name: str, given: object, kinds: tuple[type, ...], wanted: str) -> Iterator[Path]:
    """A path, or one of ObsPy's objects as a file that lasts for the block."""
    if isinstance(given, kinds):
        with obspy_objects.scratch_folder() as folder:
            yield obspy_objects.saved(given, folder)  # type: ignore[arg-type]
    else:
        yield path_of(name, given, wanted)


def conventions_of(given: Conventions | None, network: Network | None = None) -> Conventions:
    """With the network's projection, unless they have one."""
    require(Conventions | None, "Conventions", conventions=given)
    given = given or Conventions()
    projection = given.projection or getattr(network, "projection", None)
    return replace(given, projection=projection)


@contextmanager
def reading(conventions: Conventions) -> Iterator[Conventions]:
    """Logs the warnings of the tables that are read in the block, and not of earlier ones."""
    yield (own := replace(conventions, log=[]))
    warn(own.warnings)
    conventions.log.extend(own.log)


def settings_of(given: Settings | None) -> Settings:
    require(Settings | None, "Settings", settings=given)
    return given or Settings()


def model_of(given: Model, conventions: Conventions | None = None) -> VelocityModel:
    if isinstance(given, VelocityModel):
        return given
    with reading(conventions_of(conventions)) as told:
        return read_model(path_of("model", given, "a velocity model or a path"), told)


def network_in(
    sensors: Inventory | File,
    channels: Inventory | File | None,
    conventions: Conventions | None,
    name: str = "sensors",
) -> Network:
    wanted = "sensors, an Inventory or a path"
    with (
        reading(conventions_of(conventions)) as told,
        as_file(name, sensors, (Inventory,), wanted) as path,
    ):
        told = with_grid(told, warn, path)
        if channels is None:
            network = files.read_network(path, None, told)
        else:
            with as_file("channels", channels, (Inventory,), "an Inventory or a path") as wiring:
                network = files.read_network(path, wiring, told)
    return ProjectedNetwork(network, told.projection)


def network_of(
    given: Sensors, conventions: Conventions | None = None, name: str = "network"
) -> Network:
    if isinstance(given, Network):
        return given
    if isinstance(given, Inventory | str) or not isinstance(given, Iterable):
        return network_in(given, None, conventions, name)
    return Network(tuple_of(Sensor, name, given))


def catalogue_of(
    given: Events, network: Network | None, told: Conventions, name: str = "events"
) -> Catalogue:
    """Its warnings are logged."""
    if isinstance(given, Event):
        return Catalogue({given.name: given})
    if isinstance(given, Iterable) and not isinstance(given, Catalog | ObspyEvent | str):
        listed, found = list[object](given), Catalogue()
        if listed and all(isinstance(each, ObspyEvent) for each in listed):
            import obspy

            return catalogue_of(obspy.Catalog(listed), network, told, name)
        for event in tuple_of(Event, name, listed):
            if event.name in found.events:
                raise InputError(f"Two events are named '{event.name}'.")
            found.add(event)
        return found
    wanted = "events, a Catalog or a path"
    with reading(told) as told, as_file(name, given, (Catalog, ObspyEvent), wanted) as path:
        found = files.read_observations(path, None, told, Frame(told.projection, network))
    found = with_sensors_of(network, found) if network else found
    warn(found.warnings)
    return found


def event_of(given: Event | ObspyEvent | Catalog, network: Network) -> Event:
    require(Event | ObspyEvent | Catalog, "an Event", event=given)
    if isinstance(given, Event):
        return given
    events = list(catalogue_of(given, network, conventions_of(None, network)).events.values())
    if len(events) != 1:
        raise InputError(f"One event is needed here, but the Catalog holds {len(events)}.")
    return events[0]


def origins_of(
    name: str, given: Origins, network: Network | None, told: Conventions
) -> dict[str, Origin]:
    """Refusals are left out."""
    if isinstance(given, Mapping):
        for each in given.values():
            require(Origin | Refusal, "origins by event name", **{name: each})
        return {key: each for key, each in given.items() if isinstance(each, Origin)}
    wanted = "origins by event name, a Catalog or a path"
    with reading(told) as told, as_file(name, given, (Catalog,), wanted) as path:
        content = files.read_any(path, told, Frame(told.projection, network))
        notes = content.warnings if isinstance(content, Catalogue) else []
        if not (isinstance(content, Catalogue) and content.origins):
            raise InputError(" ".join([f"{path} holds no origins.", *notes]))
    warn(notes)
    return content.origins


def inputs_of(events: Events, network: Sensors, model: Model, settings: Settings | None) -> Inputs:
    sensors = network_of(network)
    told = conventions_of(None, sensors)
    loose = catalogue_of(events, sensors, told)
    listed = list(loose.events.values())
    return Inputs(sensors, model_of(model), listed, settings_of(settings), told, None, loose)


def record_of(
    given: Waveforms,
    network: Network,
    conventions: Conventions | None = None,
    around: int | None = None,
) -> Record:
    """The problems of what is read here are logged too."""
    if isinstance(given, Record):
        return given
    told, wanted = conventions_of(conventions), "a record, a Stream or paths"
    several = isinstance(given, Iterable) and not isinstance(given, Stream | str)
    read = [
        obspy_objects.read_stream(each, told, network)
        if isinstance(each, Stream)
        else read_waveforms(path_of("waveforms", each, wanted), told, network)
        for each in (given if several else [given])  # type: ignore[union-attr]
    ]
    if not read:
        raise InputError("No waveforms were given.")
    record = assemble((piece for file in read for piece in file.pieces), network, around)
    problems = [*(x for file in read for x in file.problems), *timing_warnings(read)]
    warn(unused_options(told, read))
    warn(problems := [*problems, *record.problems])
    return Record(record.traces, tuple(problems))
