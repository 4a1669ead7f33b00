"""Read sensors, models, events and origins, and write them as files or as a Catalog."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

from hypomine._kinds import require, require_numbers
from hypomine._library import arguments
from hypomine._library.arguments import Events, File, Model, Origins, Sensors, warn
from hypomine.errors import InputError
from hypomine.events.observations import Event
from hypomine.events.origins import Origin
from hypomine.io import obspy_objects
from hypomine.io.common.catalogue import Frame
from hypomine.io.common.conventions import Conventions
from hypomine.io.common.writing import Export, some
from hypomine.io.files import read_observations, write_export
from hypomine.io.models import reading as models
from hypomine.io.obspy_objects import Catalog, Inventory, ObspyEvent
from hypomine.mine.sensors import Network
from hypomine.velocity.layered import LayeredModel

if TYPE_CHECKING:
    import obspy


def read_network(
    sensors: File | Inventory,
    channels: File | Inventory | None = None,
    conventions: Conventions | None = None,
) -> Network:
    """Sensors from a table, StationXML, an Inventory or hypoDD's stations, placed in metres.

    `channels` gives their orientations and gains, from a table, StationXML or an Inventory.
    Degrees are converted by the projection in `conventions`, or else to a local grid centred on
    the stations. The network remembers which, so that its origins can be given in degrees again.
    """
    return arguments.network_in(sensors, channels, conventions)


def read_model(
    path: File,
    conventions: Conventions | None = None,
    *,
    voids: File | None = None,
    spacing: float | None = None,
) -> LayeredModel:
    """A velocity model in metres and m/s, from a table of layers or nodes, or NonLinLoc's grid.

    `voids` is a table of mined-out voids, or one closed mesh. `spacing` is that of the nodes of
    the travel-time tables, in metres, if it is not to be chosen.
    """
    require_numbers(True, spacing=spacing)
    table = None if voids is None else arguments.path_of("voids", voids)
    with arguments.reading(arguments.conventions_of(conventions)) as told:
        return models.read_model(arguments.path_of("path", path), told, table, spacing)


def read_events(
    picks: File | Catalog | ObspyEvent,
    directions: File | None = None,
    conventions: Conventions | None = None,
    *,
    network: Sensors | None = None,
) -> list[Event]:
    """Picks from a table, QuakeML, a Catalog or a phase file, with directions from a table.

    Times become nanoseconds since 1970. With a `network`, station codes are matched to its
    sensors, and backazimuths are turned from true north to its grid.
    """
    sensors = None if network is None else arguments.network_of(network, conventions)
    told = arguments.conventions_of(conventions, sensors)
    found = arguments.catalogue_of(picks, sensors, told, "picks")
    if directions is not None:
        with arguments.reading(told) as told:
            found.absorb(read_observations(None, arguments.path_of("directions", directions), told))
    return list(found.events.values())


def read_origins(
    path: File | Catalog, conventions: Conventions | None = None, *, network: Sensors | None = None
) -> dict[str, Origin]:
    """Origins by event name, in metres, from a Catalog or any format that holds them.

    Those in degrees need a projection: that in `conventions`, or else that of the `network`.
    """
    sensors = None if network is None else arguments.network_of(network, conventions)
    told = arguments.conventions_of(conventions, sensors)
    return arguments.origins_of("path", path, sensors, told)


def _export_of(
    events: Events,
    origins: Origins | None,
    network: Sensors | None,
    conventions: Conventions | None,
) -> Export:
    sensors = None if network is None else arguments.network_of(network, conventions)
    told = arguments.conventions_of(conventions, sensors)
    catalogue = arguments.catalogue_of(events, sensors, told)
    if origins is not None:
        catalogue.origins = arguments.origins_of("origins", origins, sensors, told)
    if strangers := [name for name in catalogue.origins if name not in catalogue.events]:
        raise InputError(f"There are origins, but no events, named {some(map(str, strangers))}.")
    frame = Frame(told.projection, sensors)
    return Export(catalogue, frame.centre, frame=frame, axes=told.axes, datum=told.datum)


def export(
    path: File,
    events: Events = (),
    origins: Origins | None = None,
    network: Sensors | None = None,
    *,
    model: Model | None = None,
    table: str = "origins",
    conventions: Conventions | None = None,
) -> None:
    """Write a file whole or not at all, in the format that its suffix names.

    `table` is origins, picks, directions, sensors, channels or model, for a format that holds one
    at a time. Positions are written in metres on the axes of `conventions`, or in degrees.
    """
    require(str, "text", table=table)
    target = arguments.path_of("path", path)
    content = _export_of(events, origins, network, conventions)
    rock = None if model is None else arguments.model_of(model, conventions)
    warn(write_export(target, replace(content, table=table, model=rock)))


def to_catalog(
    events: Events,
    origins: Origins | None = None,
    network: Sensors | None = None,
    *,
    conventions: Conventions | None = None,
) -> "obspy.Catalog":
    """ObsPy's Catalog of the events, each with its origin as the preferred one.

    Latitude and longitude are degrees, by the projection in `conventions` or else the network's,
    and depth is metres below elevation zero. If `events` are ObsPy's, the result is a copy of them
    with the origins added, so that their identifiers, magnitudes and earlier origins are kept.
    """
    import obspy

    if isinstance(events, ObspyEvent):
        events = obspy.Catalog([events])
    elif isinstance(events, Iterable) and not isinstance(events, Catalog | str):
        events = list(events)
        if events and all(isinstance(each, ObspyEvent) for each in events):
            events = obspy.Catalog(events)
    if isinstance(events, Catalog) and origins is None:
        origins = {}
    content = _export_of(events, origins, network, conventions)
    catalog, notes = obspy_objects.catalog_of(content)
    warn(notes)
    if not isinstance(events, Catalog):
        return catalog
    return obspy_objects.with_origins(events, list(content.catalogue.events.values()), catalog)
