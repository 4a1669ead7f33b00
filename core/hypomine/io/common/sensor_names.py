"""The sensors that picks and directions name, held against the sensor table."""

import re
from dataclasses import replace

from hypomine.events.observations import Event
from hypomine.io.common.catalogue import Catalogue, merged
from hypomine.mine.sensors import Network


def unknown_sensors(catalogue: Catalogue, network: Network) -> list[str]:
    events = catalogue.events.values()
    names = {pick.sensor for event in events for pick in event.picks}
    names |= {each.sensor for event in events for each in event.directions}
    return sorted(name for name in names if name not in network)


def with_sensors_of(network: Network, catalogue: Catalogue) -> Catalogue:
    """A name that differs from exactly one sensor's only in letter case is taken for it."""
    spellings: dict[str, set[str]] = {}
    for sensor in network:
        spellings.setdefault(sensor.name.casefold(), set()).add(sensor.name)
    names = {
        name: min(fitting)
        for name in unknown_sensors(catalogue, network)
        if len(fitting := spellings.get(name.casefold(), set())) == 1
    }
    if not names:
        return catalogue
    pairs = ", ".join(f"{name} for {meant}" for name, meant in names.items())
    warnings = [*catalogue.warnings, f"Sensors were matched despite their letter case: {pairs}."]
    events = {}
    for key, event in catalogue.events.items():
        events[key], clashes = _renamed(event, names)
        warnings += [
            f"{key}: {each} is given twice. The sensor table's spelling counts." for each in clashes
        ]
    return replace(catalogue, events=events, warnings=warnings)


def _renamed(event: Event, names: dict[str, str]) -> tuple[Event, list[str]]:
    kept = Event(
        event.name,
        tuple(each for each in event.picks if each.sensor not in names),
        tuple(each for each in event.directions if each.sensor not in names),
    )
    picks, directions = event.picks, event.directions
    renamed = Event(
        event.name,
        tuple(replace(p, sensor=names[p.sensor]) for p in picks if p.sensor in names),
        tuple(replace(d, sensor=names[d.sensor]) for d in directions if d.sensor in names),
    )
    return merged(kept, renamed)


def suggestion_for(name: str, network: Network) -> str:
    """A sentence, if the table has the name but for leading zeros. It is never taken for it."""
    alike = sorted({each.name for each in network if _bare(each.name) == _bare(name)})
    if name in network or not alike:
        return ""
    return f"If {name} means {' or '.join(alike)}, write it so: names are compared as text."


def _bare(name: str) -> str:
    return re.sub(r"(?<!\d)0+(?=\d)", "", name.casefold())
