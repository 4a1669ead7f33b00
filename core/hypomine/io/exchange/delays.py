"""Cross-correlation delays, in a table of our own or as hypoDD's dt.cc."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from pathlib import Path

from hypomine.errors import InputError
from hypomine.events.delays import Delay
from hypomine.events.origins import Origin
from hypomine.instants import SECOND
from hypomine.io.common.conventions import Conventions
from hypomine.io.common.writing import inert, offset_at, write_rows
from hypomine.io.exchange import hypodd_text as text
from hypomine.io.tables.headings import DURATION, Column
from hypomine.io.tables.table import Row, Table
from hypomine.mine.precision import Precision
from hypomine.mine.sensors import Network

# What a weight of 1 stands for, in seconds.
BEST_DELAY = 0.001
_NO_CORRECTION = -999.0
_CENTURIES = 9e9
_COLUMNS = (
    Column("event", ("event", "event_id")),
    Column("other", ("other", "other_event")),
    Column("sensor", ("sensor", "station")),
    Column("phase"),
    Column("difference", units=DURATION),
    Column("uncertainty", required=False, units=DURATION),
    Column("correlation", required=False),
)


def read_delays(
    path: Path | str,
    origins: Mapping[str, Origin],
    warn: Callable[[list[str]], None] = lambda warnings: None,
    sensors: Network | Iterable[str] = (),
    conventions: Conventions | None = None,
) -> list[Delay]:
    """A dt.cc counts from the times of `origins`, which must be those of its phase file.

    `warn` hears what was left out. `sensors` restores names that were shortened for hypoDD.
    """
    path = Path(path)
    kind = text.kind_of(path)
    if kind == "delay":
        network, others = (sensors, ()) if isinstance(sensors, Network) else (None, sensors)
        return _read_hypodd(path, origins, warn, text.Labels(network, others).names, network)
    if kind is not None:
        raise InputError(f"{path} is a hypoDD {kind} file, and holds no delays.")
    table = Table(path, _COLUMNS, conventions)

    def delay(row: Row) -> Delay:
        if abs(row.number("difference")) > _CENTURIES:
            raise InputError(f"difference is '{row.text('difference')}', which is too large")
        # Events years apart differ by more nanoseconds than a float holds.
        difference = round(row.number("difference") * SECOND)
        if re.fullmatch(r"-?\d{4,}[.,]\d+", written := row.text("difference"), re.ASCII):
            factor = round(table.factors["difference"] * SECOND)
            difference = round(Decimal(written.replace(",", ".")) * factor)
        correlation = row.optional_number("correlation")
        if correlation is not None and abs(correlation) > 1:
            raise InputError(f"correlation is {correlation:g}, but lies between -1 and 1")
        event, other, sensor = map(row.text, ("event", "other", "sensor"))
        phase, uncertainty = text.phase_in(row.text("phase")), row.uncertainty() or BEST_DELAY
        return Delay(event, other, sensor, phase, difference, uncertainty, correlation)

    return table.convert(delay)


def _clock_drift(
    origins: Mapping[str, Origin], network: Network | None, one: str, other: str, sensor: str
) -> int:
    """In nanoseconds. A dt.cc is on one clock, as its phase file is."""
    late, earlier = (offset_at(origins[name], network, sensor) for name in (one, other))
    return round((late - earlier) * SECOND)


def _read_hypodd(
    path: Path,
    origins: Mapping[str, Origin],
    warn: Callable[[list[str]], None],
    sensors: dict[str, str],
    network: Network | None,
) -> list[Delay]:
    times = {name: origin.time for name, origin in origins.items() if origin.time is not None}
    names = text.renamed(text.event_numbers(times))
    delays: list[Delay] = []
    unused: Counter[str] = Counter()
    one = other = why = ""
    apart = 0

    def take(fields: list[str]) -> None:
        nonlocal one, other, why, apart
        if fields[0] == "#":
            if len(fields) == 3:
                raise InputError(
                    "it has no origin-time correction. A dt.ct is not read, only dt.cc"
                )
            text.require(fields, (4,), "#, two events and the origin-time correction")
            one, other = (names.get(name, name) for name in map(text.event_name, fields[1:3]))
            correction = text.number(fields[3], "origin-time correction")
            if abs(correction - _NO_CORRECTION) < 1e-3:
                why = "whose origin-time correction is unknown (-999)"
            elif one not in times or other not in times:
                why = "of events that have no origin time here"
            else:
                why, apart = "", times[one] - times[other] - round(correction * SECOND)
            return
        if not one:
            raise InputError("this delay comes before the first pair's line")
        text.require(fields, (4,), "station, time difference, weight and phase")
        seconds, weight = text.number(fields[1], "difference"), text.number(fields[2], "weight")
        phase = text.phase_in(fields[3])
        if why or not weight:
            unused[why or "of weight 0"] += 1
        else:
            sensor, difference = sensors.get(fields[0], fields[0]), apart + round(seconds * SECOND)
            difference += _clock_drift(origins, network, one, other, sensor)
            delays.append(Delay(one, other, sensor, phase, difference, BEST_DELAY / abs(weight)))

    text.read_lines(path, take)
    notes = [f"{count:,} delays {why}" for why, count in unused.items()]
    if not delays:
        raise InputError(f"{path} has no usable delay. It holds {', '.join(notes) or 'none'}.")
    warn([f"{path.name}: left out {note}." for note in notes])
    return delays


def write_delays(
    path: Path | str,
    delays: Sequence[Delay],
    origins: Mapping[str, Origin],
    network: Network | None = None,
) -> list[str]:
    """A .csv table, or a .cc that counts from the times of `origins`. Returns notes."""
    path = Path(path)
    check_delay_suffix(path)
    if path.suffix.lower() == ".cc":
        return _write_hypodd(path, delays, origins, network)
    rows = []
    for each in delays:
        names = map(inert, (each.event, each.other, each.sensor))
        difference = f"{Decimal(each.difference).scaleb(-9):f}"
        correlation = "" if each.correlation is None else f"{each.correlation:.4f}"
        rows.append([*names, each.phase, difference, f"{each.uncertainty:.4g}", correlation])
    write_rows(path, (column.name for column in _COLUMNS), rows)
    return []


def check_delay_suffix(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".cc"):
        raise InputError(f"{path}: the suffix must be .csv, or .cc for hypoDD.")


def _write_hypodd(
    path: Path, delays: Sequence[Delay], origins: Mapping[str, Origin], network: Network | None
) -> list[str]:
    times = {name: origin.time for name, origin in origins.items() if origin.time is not None}
    events, labels = text.event_numbers(times), text.Labels(network, (d.sensor for d in delays))
    decimals = min(Precision.of(network.size).decimals(7), 9) if network else 7
    pairs: dict[tuple[str, str], list[Delay]] = {}
    for delay in delays:
        pairs.setdefault((delay.event, delay.other), []).append(delay)
    best = text.best_of([delay.uncertainty for delay in delays])
    lines = []
    for (one, other), own in pairs.items():
        for name in (one, other):
            if name not in times:
                raise InputError(f"{name} has no origin time for {path.name} to count from.")
        lines.append(f"# {events[one]:>9} {events[other]:>9} 0.0")
        for delay in own:
            drift = _clock_drift(origins, network, one, other, delay.sensor)
            seconds = (delay.difference - drift - (times[one] - times[other])) / SECOND
            weight = text.weight_of(delay.uncertainty, best)
            label = labels.of(delay.sensor, times[one])
            lines.append(f"{label:<7} {seconds:11.{decimals}f} {weight} {delay.phase}")
    return text.write_hypodd(path, lines, events, labels.given)
