"""The directions of a whole event, at every triaxial sensor with a P pick."""

from hypomine.errors import RefusedError
from hypomine.events.observations import Band, Direction, Event
from hypomine.mine.sensors import Network
from hypomine.signals.orientation import orientation_source, sources_told
from hypomine.signals.particle_motion import fit_direction
from hypomine.signals.records import Record


def directions_of(
    event: Event, record: Record, network: Network, band: Band | None = None
) -> tuple[list[Direction], dict[str, str], list[str]]:
    """The directions, the reason at each sensor that gave none, and any assumption made."""
    found, reasons, sources = [], {}, []
    for name, traces in record.traces.items():
        pick = event.pick(name, "P")
        sensor = network.at(name, pick.time) if pick else None
        if pick is None or pick.rejected or sensor is None:
            continue
        if len(traces) == 1 and not sensor.triaxial:
            continue
        try:
            found.append(fit_direction(sensor, traces, pick.time, band=band))
        except RefusedError as refusal:
            reasons[name] = str(refusal)
        else:
            sources.append((name, orientation_source(sensor, traces)))
    return found, reasons, sources_told(sources)
