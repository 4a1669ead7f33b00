"""Read waveforms, cut them into events, suggest picks and fit directions."""

from dataclasses import dataclass
from numbers import Integral

from hypomine._kinds import require, require_numbers, tuple_of
from hypomine._library import arguments
from hypomine._library.arguments import Sensors, Waveforms
from hypomine.errors import InputError
from hypomine.events.observations import Event
from hypomine.io.common.conventions import Conventions
from hypomine.io.obspy_objects import Catalog, ObspyEvent
from hypomine.picking import suggestions, trigger
from hypomine.signals.event_directions import directions_of
from hypomine.signals.filters import check_band
from hypomine.signals.records import Record
from hypomine.workflows.records import LEAST_SENSORS, of_known_sensors


@dataclass(frozen=True, kw_only=True)
class FittedDirections:
    """The `event` with its new directions, and by sensor the reason for each that was `refused`."""

    event: Event
    refused: dict[str, str]
    warnings: tuple[str, ...]


def read_record(
    waveforms: Waveforms, network: Sensors, conventions: Conventions | None = None
) -> Record:
    """Waveform files or Streams as one record, with the pieces of each channel joined.

    Samples stay in counts, rates are in Hz, and starts in nanoseconds since 1970.
    """
    return arguments.record_of(waveforms, arguments.network_of(network, conventions), conventions)


def _heard(waveforms: Waveforms, network: Sensors) -> Record:
    sensors = arguments.network_of(network)
    return of_known_sensors(arguments.record_of(waveforms, sensors), sensors)


def cut_record(
    waveforms: Waveforms, network: Sensors, *, least_sensors: int = LEAST_SENSORS
) -> list[Record]:
    """A record for each event in a long one, wherever `least_sensors` trigger together."""
    require(Integral, "a whole number", least_sensors=least_sensors)
    if least_sensors < 1:
        raise InputError(f"An event needs at least one sensor, not {least_sensors}.")
    record = _heard(waveforms, network)
    return list(trigger.cut_record(record, trigger.find_events(record, least_sensors)))


def suggest_picks(waveforms: Waveforms, network: Sensors, *, name: str = "event") -> Event:
    """An event with at most one P and one S pick for each sensor, from a record of one tremor.

    Each pick has an uncertainty in seconds. Where nothing stands out of the noise there are none.
    """
    require(str, "text", name=name)
    sensors = arguments.network_of(network)
    return Event(name, suggestions.suggest_picks(_heard(waveforms, sensors), network=sensors))


def fit_directions(
    event: Event | ObspyEvent | Catalog,
    waveforms: Waveforms,
    network: Sensors,
    *,
    band: tuple[float, float] | None = None,
) -> FittedDirections:
    """Fit the line of P motion, in degrees, at each triaxial sensor that has a P pick.

    `band` gives the corners of a causal band-pass, in Hz.
    """
    if band is not None:
        if len(tuple_of(object, "band", band)) != 2:
            raise InputError("A band is its lower and its upper corner, in Hz.")
        for corner in band:
            require_numbers(True, band=corner)
        check_band(band := (band[0], band[1]))
    sensors = arguments.network_of(network)
    own = arguments.event_of(event, sensors)
    record = arguments.record_of(waveforms, sensors, around=own.first_onset)
    directions, refused, notes = directions_of(own, record, sensors, band)
    for direction in directions:
        own = own.with_direction(direction)
    return FittedDirections(event=own, refused=refused, warnings=(*record.problems, *notes))
