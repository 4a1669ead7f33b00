"""The lines of hypoDD's phase, station and result files."""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hypomine._wording import first_few
from hypomine.errors import InputError
from hypomine.events.observations import Event, Pick
from hypomine.events.origins import Origin
from hypomine.instants import SECOND
from hypomine.io.common.writing import Export, edge_notes, some, spreads_of
from hypomine.io.exchange import hypodd_text as text
from hypomine.io.exchange.hypodd import BEST_PICK
from hypomine.mine.grid import Point
from hypomine.mine.projection import Projection, datum_notes
from hypomine.mine.sensors import Network


def write_listing(path: Path, export: Export) -> list[str]:
    """The suffix tells which file it is."""
    listing, suffix = _Listing(export), path.suffix.lower()
    if suffix in (".dat", ".sta"):
        lines, events, sensors = listing.stations(), {}, listing.labels.given
    elif suffix == ".pha":
        events = listing.number_events()
        lines, sensors = listing.phases(events), listing.labels.given
    else:
        events = listing.number_events()
        lines, sensors = listing.results(events, suffix == ".reloc"), {}
    renamed = text.write_hypodd(path, list(lines), events, sensors)
    return listing.notes + renamed


class _Listing:
    """Without a projection, the centre is put where the equator meets the Greenwich meridian."""

    def __init__(self, export: Export) -> None:
        self._export, self._timed, self._precision = export, export.timed(), export.frame.precision
        self.labels = text.Labels(export.frame.network, export.picked)
        self.notes = datum_notes(grid := export.frame.projection)
        if grid is None:
            east, north = map(round, export.centre[:2])
            grid = Projection(f"+proj=tmerc +x_0={east} +y_0={north} +datum=WGS84")
            self.notes.append(
                "The mine's grid has no projection, so latitude and longitude are nominal. "
                f'Read them back with --projection "{grid}".'
            )
        self._grid = grid

    def number_events(self) -> dict[str, str]:
        """Those that can be listed. What the file cannot say of them is noted."""
        catalogue, timed, notes = self._export.catalogue, self._timed, self.notes
        if not timed:
            raise InputError(
                "hypoDD's files list located events, and there is none. Locate them first."
            )
        if lacking := [name for name in catalogue.events if name not in timed]:
            notes.append(f"Left out, for want of an origin with a time: {first_few(lacking, 1)}.")
        if shallow := some(name for name, (origin, _) in timed.items() if origin.up > -10):
            notes.append(f"hypoDD moves events above elevation -10 m down to it: {shallow}.")
        notes += edge_notes(catalogue, "hypoDD's files cannot mark that.")
        reviews = catalogue.reviews
        if rejected := some(x for x in timed if x in reviews and reviews[x].status == "rejected"):
            notes.append(f"Rejected, which hypoDD's files cannot mark: {rejected}.")
        return text.event_numbers(timed)

    def stations(self) -> Iterator[str]:
        for sensor in self._export.network:
            last = sensor.start if sensor.end is None else sensor.end - 1
            label, up = self.labels.of(sensor.name, last), self._precision.length(sensor.up, 3)
            yield f"{label:<7} {self._degrees(sensor.position)} {up:>10}"
        if any(sensor.up < 0 for sensor in self._export.network):
            self.notes.append(
                "hypoDD moves sensors below elevation 0 up to it, unless it runs with IMOD 5."
            )

    def phases(self, numbers: dict[str, str]) -> Iterator[str]:
        export, timed, length, idle = self._export, self._timed, self._precision.length, list[str]()
        events = [export.catalogue.events[name] for name in timed]
        kept = {x.name: _usable(export.on_one_clock(x), export.frame.network, idle) for x in events}
        self.notes += export.clock_notes("hypoDD", events)
        if idle:
            self.notes.append(f"Left out, as out of service then: picks at {some(idle)}.")
        travel = {x: [(pick.time - timed[x][1]) / SECOND for pick in kept[x]] for x in kept}
        self.notes += _ph2dt_notes(travel)
        stated = [pick.uncertainty or BEST_PICK for picks in kept.values() for pick in picks]
        best = min(text.best_of(stated), BEST_PICK)
        for name, (origin, time) in timed.items():
            east, north, up = spreads_of(origin) or (0, 0, 0)
            yield (
                f"# {' '.join(text.clock_fields(time))} {self._place(origin)} {self._size(name)} "
                f"{length(math.hypot(east, north) / 1e3, 4)} {length(up / 1e3, 4)} "
                f"{origin.rms or 0:.{self._precision.decimals(5)}f} {numbers[name]:>9}"
            )
            for pick in kept[name]:
                nanoseconds, label = pick.time - time, self.labels.of(pick.sensor, pick.time)
                seconds = f"{nanoseconds / SECOND:12.{9 if nanoseconds % 1000 else 6}f}"
                weight = text.weight_of(pick.uncertainty or BEST_PICK, best)
                yield f"{label:<7} {seconds} {weight} {pick.phase}"

    def results(self, numbers: dict[str, str], with_counts: bool) -> Iterator[str]:
        length, decimals = self._precision.length, self._precision.decimals(5)
        centroid = np.mean([origin.position for origin, _ in self._timed.values()], axis=0)
        for name, (origin, time) in self._timed.items():
            offsets, errors = (origin.position - centroid) * [1, 1, -1], spreads_of(origin)
            metres = " ".join(f"{length(x, 2):>9}" for x in (*offsets, *(errors or (0, 0, 0))))
            line = f"{numbers[name]:>9} {self._place(origin)} {metres}"
            line += f" {' '.join(text.clock_fields(time))} {self._size(name)}"
            if with_counts:
                # An origin does not keep its delays, and -9 is hypoDD's mark for no residual.
                picks = Counter(arrival.phase for arrival in origin.arrivals)
                rms = -9 if origin.rms is None else origin.rms
                line += f" 0 0 {picks['P']:3d} {picks['S']:3d} -9.000 {rms:8.{decimals}f}"
            yield f"{line} 1"

    def _degrees(self, position: Point) -> str:
        latitude, longitude = self._grid.to_degrees(*position[:2])
        decimals = self._precision.decimals(8)
        return f"{latitude:z12.{decimals}f} {longitude:z13.{decimals}f}"

    def _place(self, origin: Origin) -> str:
        depth = self._precision.length(-origin.up / 1e3, 6)
        return f"{self._degrees(origin.position)} {depth:>10}"

    def _size(self, name: str) -> str:
        review = self._export.catalogue.reviews.get(name)
        return f"{(review.magnitude if review else None) or 0:z5.2f}"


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
