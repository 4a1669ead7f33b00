"""QuakeML, through ObsPy. What the standard has no place for goes in our own namespace."""

import io
import math
import re
import warnings
from pathlib import Path
from typing import IO, Any

from hypomine.errors import InputError
from hypomine.events.observations import Direction, Event, Pick
from hypomine.events.origins import Origin
from hypomine.formats.catalogue import Catalogue
from hypomine.formats.event_tables import phase_named
from hypomine.formats.text import read_bytes
from hypomine.instants import clock_text, format_instant, parse_instant
from hypomine.mine.grid import Point

NAMESPACE = "urn:hypomine:quakeml:1"
NOMINAL = (
    "The project has no projection, so latitude and longitude are nominal. "
    "The position in the mine's grid is in the east, north and up elements."
)
_METRES_PER_DEGREE = 111_195.0
_POLARITIES = {"positive": 1, "negative": -1}
_LONGEST_NAME, _LONGEST_CODE = 24, 8


def is_quakeml(path: Path) -> bool:
    head = read_bytes(path, 4096).replace(b"\0", b"")
    return re.search(rb"<(\w+:)?quakeml\b", head) is not None


def read_quakeml(path: Path) -> Catalogue:
    from obspy import read_events

    data = read_bytes(path)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            source = read_events(io.BytesIO(data), "QUAKEML")
    except Exception as error:  # lxml and ObsPy share no error class
        raise InputError(f"{path} is not readable QuakeML: {_xml_fault(data) or error}") from None
    catalogue = Catalogue()
    catalogue.warnings += {
        f"{path.name}: {w.message}" for w in caught if "ignored" in str(w.message)
    }
    unplaced = 0
    for number, event in enumerate(source, 1):
        origin = event.preferred_origin() or next(iter(event.origins), None)
        try:
            picks, directions = _observations(event, origin, catalogue.warnings)
            name = _name_of(event, origin, Event("", picks), catalogue)
            catalogue.add(Event(name, picks, directions))
            if origin is not None and _own(origin, "east") is not None:
                east, north, up = (float(_own(origin, key)) for key in ("east", "north", "up"))
                time = None if _own(origin, "untimed") else _instant_of(origin)
                catalogue.origins[name] = Origin("imported", east, north, up, time)
            else:
                unplaced += origin is not None
        except (TypeError, ValueError) as error:
            raise InputError(f"{path}, event {number}: {error}.") from None
    if unplaced:
        catalogue.warnings.append(
            f"{path.name}: {unplaced} origins are in latitude and longitude, which cannot be "
            "placed in the mine's grid. Their picks are kept."
        )
    return catalogue


def _xml_fault(data: bytes) -> str | None:
    """ObsPy hides the line at which the XML breaks."""
    from xml.parsers import expat

    try:
        expat.ParserCreate().Parse(data, True)
    except expat.ExpatError as error:
        return str(error)
    return None


def _own(item: Any, key: str) -> Any:
    entry = getattr(item, "extra", {}).get(key)
    return entry["value"] if entry and entry["namespace"] == NAMESPACE else None


def _instant_of(item: Any) -> int:
    exact = _own(item, "exactTime")
    if item.time is None:
        raise InputError(f"{item.resource_id} has no readable time")
    return parse_instant(exact) if exact else item.time.ns


def _observations(
    event: Any, origin: Any, notes: list[str]
) -> tuple[tuple[Pick, ...], tuple[Direction, ...]]:
    named = {str(arrival.pick_id): arrival.phase for arrival in origin.arrivals} if origin else {}
    picks = []
    for pick in event.picks:
        stream = pick.waveform_id
        if stream is None or not stream.station_code:
            raise InputError(f"{pick.resource_id} names no station")
        hint = pick.phase_hint or named.get(str(pick.resource_id)) or ""
        phase = phase_named(hint)
        if phase is None:
            notes.append(
                f"A '{hint}' pick at {stream.station_code} is not P or S, and is left out."
            )
            continue
        errors = pick.time_errors
        sides = [e for e in (errors.lower_uncertainty, errors.upper_uncertainty) if e and e > 0]
        stated = errors.uncertainty or (sum(sides) / len(sides) if sides else 0)
        picks.append(
            Pick(
                _own(pick, "sensor") or stream.station_code,
                phase,
                _instant_of(pick),
                float(stated) if stated > 0 else None,
                pick.evaluation_status == "rejected",
                _POLARITIES.get(pick.polarity, 0),
                stream.channel_code or "",
            )
        )
    listed = _own(event, "directions") or {}
    return tuple(picks), tuple(_direction(entry["attrib"]) for entry in listed.values())


def _direction(values: Any) -> Direction:
    uncertainty, linearity = (
        float(values[key]) if key in values else None for key in ("uncertainty", "linearity")
    )
    flags = (values.get(key) == "True" for key in ("azimuth_only", "rejected"))
    angles = float(values["azimuth"]), float(values["dip"])
    return Direction(values["sensor"], *angles, uncertainty, linearity, next(flags), next(flags))


def _name_of(event: Any, origin: Any, picked: Event, catalogue: Catalogue) -> str:
    """The end of its identifier, or its time where that end is too long to read."""
    name = _own(event, "name") or re.split(r"[/=#]", str(event.resource_id))[-1]
    instant = picked.first_onset or (origin.time.ns if origin and origin.time else None)
    if not _own(event, "name") and not 0 < len(name) <= _LONGEST_NAME and instant is not None:
        name = re.sub(r"[-:]", "", clock_text(instant)).replace(" ", "-")
    unique, count = name, 1
    while unique in catalogue.events:
        count += 1
        unique = f"{name}-{count}"
    return unique


def write_quakeml(file: IO[bytes], catalogue: Catalogue, centre: Point) -> None:
    """`centre` is the point of the grid that is put at latitude 0, longitude 0."""
    from obspy.core import event as qml

    events = []
    for number, event in enumerate(catalogue.events.values(), 1):
        root = f"smi:local/hypomine/{number}"
        written = qml.Event(resource_id=f"{root}/{re.sub(r'[^A-Za-z0-9_.-]', '_', event.name)}")
        _extend(written, name=event.name)
        if event.directions:
            entries = {f"direction{i}": _entry(each) for i, each in enumerate(event.directions, 1)}
            _extend(written, directions=entries)
        written.picks = [_pick(each, f"{root}/pick/{i}") for i, each in enumerate(event.picks, 1)]
        origin = catalogue.origins.get(event.name)
        if origin is not None:
            written.origins = [_origin(origin, event, root, centre)]
            written.preferred_origin_id = written.origins[0].resource_id
        events.append(written)
    document = qml.Catalog(events, resource_id="smi:local/hypomine/catalogue")
    document.write(file, "QUAKEML", nsmap={"hypomine": NAMESPACE})


def _extend(item: Any, **values: object) -> None:
    added = {key: {"value": value, "namespace": NAMESPACE} for key, value in values.items()}
    item.extra = {**getattr(item, "extra", {}), **added}


def _entry(direction: Direction) -> dict[str, object]:
    keys = ("sensor", "azimuth", "dip", "uncertainty", "linearity", "azimuth_only", "rejected")
    values = {key: str(value) for key in keys if (value := getattr(direction, key)) is not None}
    return {"value": "", "namespace": NAMESPACE, "attrib": values}


def _set_time(item: Any, instant: int) -> None:
    from obspy import UTCDateTime

    item.time = UTCDateTime(ns=instant)
    if instant % 1000:
        _extend(item, exactTime=format_instant(instant))


def _pick(pick: Pick, identifier: str) -> Any:
    from obspy.core import event as qml

    written = qml.Pick(
        resource_id=identifier,
        time_errors=qml.QuantityError(pick.uncertainty),
        waveform_id=qml.WaveformStreamID(
            "", pick.sensor[:_LONGEST_CODE], None, pick.channel or None
        ),
        phase_hint=pick.phase,
        polarity={sign: word for word, sign in _POLARITIES.items()}.get(pick.polarity),
        evaluation_status="rejected" if pick.rejected else None,
    )
    _set_time(written, pick.time)
    if len(pick.sensor) > _LONGEST_CODE:
        _extend(written, sensor=pick.sensor)
    return written


def _origin(origin: Origin, event: Event, root: str, centre: Point) -> Any:
    from obspy.core import event as qml

    written = qml.Origin(
        resource_id=f"{root}/origin",
        latitude=(origin.north - centre[1]) / _METRES_PER_DEGREE,
        longitude=(origin.east - centre[0]) / _METRES_PER_DEGREE,
        depth=-origin.up,
        method_id=f"smi:local/hypomine/method/{origin.method}",
        quality=qml.OriginQuality(used_phase_count=len(origin.arrivals), standard_error=origin.rms),
        comments=[
            qml.Comment(text=t, force_resource_id=False) for t in (NOMINAL, *origin.warnings)
        ],
    )
    # The standard demands a time, which directions alone do not give.
    _set_time(written, origin.time or event.first_onset or 0)
    if origin.time is None:
        _extend(written, untimed="true")
    _extend(written, east=origin.east, north=origin.north, up=origin.up)
    if origin.covariance:
        east, north, up = (math.sqrt(origin.covariance[k][k]) for k in range(3))
        written.longitude_errors.uncertainty = east / _METRES_PER_DEGREE
        written.latitude_errors.uncertainty = north / _METRES_PER_DEGREE
        written.depth_errors.uncertainty = up
    for arrival in origin.arrivals:
        if (pick := event.pick(arrival.sensor, arrival.phase)) is not None:
            number = event.picks.index(pick) + 1
            written.arrivals.append(
                qml.Arrival(
                    resource_id=f"{root}/arrival/{number}",
                    pick_id=f"{root}/pick/{number}",
                    phase=arrival.phase,
                    time_residual=arrival.residual,
                    time_weight=arrival.weight,
                )
            )
    return written
