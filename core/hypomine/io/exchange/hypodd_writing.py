"""The lines of hypoDD's phase, station and result files."""

import math
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from hypomine.errors import InputError
from hypomine.events.observations import Event, Pick
from hypomine.events.origins import Origin
from hypomine.instants import SECOND, format_instant
from hypomine.io.common.catalogue import Catalogue, Frame
from hypomine.io.common.writing import edge_notes, some
from hypomine.io.exchange import hypodd_text as text
from hypomine.io.exchange.hypodd import BEST_PICK
from hypomine.mine.grid import Point
from hypomine.mine.precision import Precision
from hypomine.mine.projection import Projection, datum_notes
from hypomine.mine.sensors import Network


@dataclass
class Listing:
    """`events` and `sensors` give what stands for each name in the `lines`."""

    lines: list[str] = field(default_factory=list)
    events: dict[str, str] = field(default_factory=dict)
    sensors: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def listing_for(suffix: str, catalogue: Catalogue, frame: Frame, centre: Point) -> Listing:
    """Without a projection, `centre` is put where the equator meets the Greenwich meridian."""
    grid, listing = frame.projection, Listing(notes=datum_notes(frame.projection))
    if grid is None:
        east, north = round(centre[0]), round(centre[1])
        grid = Projection(f"+proj=tmerc +x_0={east} +y_0={north} +datum=WGS84")
        listing.notes.append(
            "The mine's grid has no projection, so latitude and longitude are nominal. "
            f'Read them back with --projection "{grid}".'
        )
    labels = text.Labels(
        frame.network, (p.sensor for e in catalogue.events.values() for p in e.picks)
    )
    if suffix in (".dat", ".sta"):
        _stations(listing, frame, labels, grid)
        return listing
    timed = {
        name: (origin, origin.time)
        for name in catalogue.events
        if (origin := catalogue.origins.get(name)) and origin.time is not None
    }
    if not timed:
        raise InputError(
            "hypoDD's files list located events, and there is none. Locate them first."
        )
    if lacking := [name for name in catalogue.events if name not in timed]:
        more = f" and {len(lacking) - 1:,} more" if len(lacking) > 1 else ""
        listing.notes.append(f"Left out, for want of an origin with a time: {lacking[0]}{more}.")
    if shallow := some(name for name, (origin, _) in timed.items() if origin.up > -10):
        listing.notes.append(f"hypoDD moves events above elevation -10 m down to it: {shallow}.")
    listing.notes += edge_notes(catalogue, "hypoDD's files cannot mark that.")
    reviews = catalogue.reviews
    if rejected := some(x for x in timed if x in reviews and reviews[x].status == "rejected"):
        listing.notes.append(f"Rejected, which hypoDD's files cannot mark: {rejected}.")
    listing.events = text.event_numbers(timed)
    if suffix == ".pha":
        _phases(listing, catalogue, timed, labels, grid, frame)
    else:
        _results(listing, catalogue, timed, grid, frame.precision, suffix == ".reloc")
    return listing


def _stations(listing: Listing, frame: Frame, labels: text.Labels, grid: Projection) -> None:
    if frame.network is None:
        raise InputError("There are no sensors to write.")
    listing.sensors = labels.given
    for sensor in frame.network:
        label = labels.of(sensor.name, sensor.start if sensor.end is None else sensor.end - 1)
        degrees = _degrees(grid, sensor.position, frame.precision)
        listing.lines.append(f"{label:<7} {degrees} {frame.precision.length(sensor.up, 3):>10}")
    if any(sensor.up < 0 for sensor in frame.network):
        listing.notes.append(
            "hypoDD moves sensors below elevation 0 up to it, unless it runs with IMOD 5."
        )


def _phases(
    listing: Listing,
    catalogue: Catalogue,
    timed: dict[str, tuple[Origin, int]],
    labels: text.Labels,
    grid: Projection,
    frame: Frame,
) -> None:
    listing.sensors, precision, idle = labels.given, frame.precision, list[str]()
    kept = {name: _usable(catalogue.events[name], frame.network, idle) for name in timed}
    if idle:
        listing.notes.append(f"Left out, as out of service then: picks at {some(idle)}.")
    listing.notes += _ph2dt_notes(
        {name: [(p.time - timed[name][1]) / SECOND for p in picks] for name, picks in kept.items()}
    )
    stated = [pick.uncertainty or BEST_PICK for picks in kept.values() for pick in picks]
    best = min(text.best_of(stated), BEST_PICK)
    for name, (origin, time) in timed.items():
        east, north, up = _errors(origin)
        listing.lines.append(
            f"# {_clock(time)} {_place(grid, origin, precision)} {_magnitude(catalogue, name)} "
            f"{precision.length(math.hypot(east, north) / 1e3, 4)} {precision.length(up / 1e3, 4)} "
            f"{origin.rms or 0:.{precision.decimals(5)}f} "
            f"{listing.events[name]:>9}"
        )
        for pick in kept[name]:
            nanoseconds, label = pick.time - time, labels.of(pick.sensor, pick.time)
            seconds = f"{nanoseconds / SECOND:12.{9 if nanoseconds % 1000 else 6}f}"
            weight = text.weight_of(pick.uncertainty or BEST_PICK, best)
            listing.lines.append(f"{label:<7} {seconds} {weight} {pick.phase}")


def _usable(event: Event, network: Network | None, idle: list[str]) -> list[Pick]:
    """ph2dt would pair a repeated pick too, and knows no dates of service."""
    picks: dict[tuple[str, str], Pick] = {}
    for pick in event.picks:
        if pick.rejected:
            continue
        if network and pick.sensor in network and not network.at(pick.sensor, pick.time):
            idle.append(pick.sensor)
        else:
            picks.setdefault((pick.sensor, pick.phase), pick)
    return list(picks.values())


def _ph2dt_notes(travel: dict[str, list[float]]) -> list[str]:
    """ph2dt hands travel times on to hypoDD in seven columns, with three decimals."""
    notes = []
    if 0 < max((time for times in travel.values() for time in times), default=0) < 0.05:
        notes.append("ph2dt rounds travel times to 1 ms, which is coarse for so small an array.")
    if wild := some(k for k, times in travel.items() if not all(-99 < t < 999 for t in times)):
        notes.append(f"Picks lie too far from the origin time for ph2dt to write: {wild}.")
    return notes


def _results(
    listing: Listing,
    catalogue: Catalogue,
    timed: dict[str, tuple[Origin, int]],
    grid: Projection,
    precision: Precision,
    with_counts: bool,
) -> None:
    centroid = np.mean([origin.position for origin, _ in timed.values()], axis=0)
    for name, (origin, time) in timed.items():
        offsets = (origin.position - centroid) * [1, 1, -1]
        metres = " ".join(
            f"{precision.length(value, 2):>9}" for value in (*offsets, *_errors(origin))
        )
        line = f"{listing.events[name]:>9} {_place(grid, origin, precision)} {metres}"
        line += f" {_clock(time)} {_magnitude(catalogue, name)}"
        if with_counts:
            # An origin does not keep its delays, and -9 is hypoDD's mark for no residual.
            picks = Counter(arrival.phase for arrival in origin.arrivals)
            rms = -9 if origin.rms is None else origin.rms
            line += f" 0 0 {picks['P']:3d} {picks['S']:3d} -9.000 {rms:8.{precision.decimals(5)}f}"
        listing.lines.append(f"{line} 1")


def _degrees(grid: Projection, position: Point, precision: Precision) -> str:
    latitude, longitude = grid.to_degrees(*position[:2])
    decimals = precision.decimals(8)
    return f"{latitude:z12.{decimals}f} {longitude:z13.{decimals}f}"


def _place(grid: Projection, origin: Origin, precision: Precision) -> str:
    depth = precision.length(-origin.up / 1e3, 6)
    return f"{_degrees(grid, origin.position, precision)} {depth:>10}"


def _clock(instant: int) -> str:
    return format_instant(instant).translate(str.maketrans("-T:", "   ", "Z"))


def _errors(origin: Origin) -> list[float]:
    return [math.sqrt(origin.covariance[k][k]) if origin.covariance else 0.0 for k in range(3)]


def _magnitude(catalogue: Catalogue, name: str) -> str:
    review = catalogue.reviews.get(name)
    return f"{(review.magnitude if review else None) or 0:z5.2f}"
