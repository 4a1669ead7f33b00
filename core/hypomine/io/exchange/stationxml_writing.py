"""StationXML 1.2, with a station epoch for each period of a sensor."""

import time
from collections.abc import Iterator
from pathlib import Path

from hypomine.instants import SECOND, format_instant
from hypomine.io.common.geography import NOMINAL, bearing, place_of
from hypomine.io.common.writing import Export, write_lines
from hypomine.io.common.xml_text import DECLARATION, NAMESPACE, branch, leaf, opening
from hypomine.io.exchange.quakeml_writing import NETWORK_CODE, station_codes
from hypomine.io.exchange.responses import response_xml
from hypomine.mine.projection import datum_notes
from hypomine.mine.sensors import Sensor


def write_stationxml(path: Path, export: Export) -> list[str]:
    write_lines(path, _lines(export))
    return datum_notes(export.frame.projection) if export.frame.projection else [NOMINAL]


def _lines(export: Export) -> Iterator[str]:
    projection, codes = export.frame.projection, station_codes(export)
    yield DECLARATION
    yield (
        '<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" '
        f'xmlns:hypomine="{NAMESPACE}" schemaVersion="1.2">'
    )
    yield leaf("Source", "Hypomine") + leaf("Created", format_instant(int(time.time()) * SECOND))
    grid = projection.text if projection else None
    yield opening("Network", {"code": NETWORK_CODE, "hypomine:projection": grid})
    if not projection:
        yield leaf("Description", NOMINAL)
    for sensor in export.network:
        yield from _station(sensor, codes[sensor.name], export)
    yield "</Network>\n</FDSNStationXML>"


def _station(sensor: Sensor, code: str, export: Export) -> Iterator[str]:
    place = place_of(sensor.position, export.frame.projection, export.centre)
    dates: dict[str, object] = {
        key: None if at is None else format_instant(at)
        for key, at in (("startDate", sensor.start), ("endDate", sensor.end))
    }
    keys = ("name", "east", "north", "components", "phases", *["recorder"] * bool(sensor.recorder))
    own = {f"hypomine:{key}": getattr(sensor, key) for key in keys}
    degrees = leaf("Latitude", place.latitude) + leaf("Longitude", place.longitude)
    # The datum is all that a project knows of the ground's surface.
    ground = sensor.up if export.datum is None else max(export.datum, sensor.up)
    yield opening(
        "Station", {"code": code, **dates, **own, "hypomine:convergence": place.convergence}
    )
    yield degrees + leaf("Elevation", ground) + branch("Site", leaf("Name", sensor.name))
    for channel in sensor.channels:
        yield branch(
            "Channel",
            degrees,
            leaf("Elevation", sensor.up),
            leaf("Depth", ground - sensor.up),
            leaf("Azimuth", bearing(channel.azimuth + place.convergence)),
            leaf("Dip", channel.dip),
            response_xml(channel),
            code=channel.code,
            locationCode="",
            **dates,
        )
    yield "</Station>"
