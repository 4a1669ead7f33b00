"""One event's usable observations, laid out for the kernels."""

import math
import statistics
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from hypomine._compiled import Floats, Records
from hypomine.errors import InputError, RefusedError
from hypomine.events.delays import Corrections, StationTerm
from hypomine.events.observations import Direction, Event, Phase, Pick
from hypomine.inference.settings import Settings, default_volume
from hypomine.instants import SECOND
from hypomine.mine.grid import Point, Volume, unit_vector
from hypomine.mine.sensors import Network, Sensor
from hypomine.traveltimes.arrivals import FirstArrivals, rays_between
from hypomine.traveltimes.forward import Medium, medium_of
from hypomine.traveltimes.observations import LINE, ONSET, positions_of
from hypomine.traveltimes.tables import bind
from hypomine.velocity.layered import VelocityModel
from hypomine.velocity.model_error import ModelError

# A sensor where it stood, and a phase. Each has one station term.
Station = tuple[str, Phase, Point]
# Of a search volume's sides, in sizes of the array.
_THINNEST, _WIDEST = 1e-7, 1e5


@dataclass(frozen=True, eq=False)
class Problem:
    """`onsets` and `lines` match `picks` and `directions`. Times are seconds after `reference`.

    The `terms` of the `corrections` have been taken off the onsets. So have the nanoseconds by
    which each of the `clocks` is roughly late, named by its recorder in the order of their numbers.
    """

    model: VelocityModel
    settings: Settings
    rock: ModelError | None  # if the model's error is automatic
    size: float  # of the array, in metres
    volume: Volume
    reference: int
    picks: tuple[Pick, ...]
    onsets: Records
    directions: tuple[Direction, ...]
    lines: Records
    warnings: tuple[str, ...]
    network: Network
    clocks: dict[str, int]
    corrections: Corrections | None = None
    terms: tuple[StationTerm, ...] = ()

    @cached_property
    def medium(self) -> Medium:
        return medium_of(self.model)

    @property
    def model_then(self) -> VelocityModel:
        """With the voids of the event's own day."""
        return self.model.at(self.reference if self.picks else None)

    @cached_property
    def bounds(self) -> Floats:
        return np.array([self.volume.low, self.volume.high], float)

    @property
    def stations(self) -> list[Station]:
        places = zip(self.picks, positions_of(self.onsets), strict=True)
        return [(pick.sensor, pick.phase, place) for pick, place in places]

    @property
    def constraints(self) -> int:
        """How many numbers bear on the position. Each clock's origin time takes one onset."""
        angles = sum(1 if direction.azimuth_only else 2 for direction in self.directions)
        return max(self.timed - 1, 0) + angles

    @cached_property
    def timed(self) -> int:
        """The picks, less one for the offset of each further clock."""
        return len(self.picks) - max(len(set(self.onsets["clock"].tolist())) - 1, 0)

    def rays_from(self, point: Point) -> FirstArrivals:
        """One for each onset."""
        return rays_between(self.model, np.full((len(self.onsets), 3), point, float), self.onsets)

    def onsets_alone(self) -> "Problem":
        return replace(self, directions=(), lines=self.lines[:0])

    def directions_alone(self) -> "Problem":
        return replace(self, picks=(), onsets=self.onsets[:0])

    def require_picks(self, count: int, sensors: int) -> None:
        if self.timed < count:
            spent = len(self.picks) - self.timed
            raise RefusedError(
                f"Too few picks: {self.settings.method} needs {count + spent}, and has "
                f"{len(self.picks)}." + " Each further recorder's clock takes one." * bool(spent)
            )
        places = len(set(positions_of(self.onsets)))
        if places < sensors:
            raise RefusedError(
                f"Too few sensors: {self.settings.method} needs picks at {sensors} different "
                f"places, and has them at {places}."
            )
        self.require_velocities()

    def require_velocities(self) -> None:
        if self.onsets["phase"].any():
            try:
                self.model.require("S")
            except RefusedError as error:
                raise RefusedError(f"{error} Give one, or locate with P alone.") from None

    def require_directions(self, count: int) -> None:
        if len(self.directions) < count:
            raise RefusedError(
                f"Too few directions: {self.settings.method} needs {count}, and has "
                f"{len(self.directions)}."
            )
        if all(direction.azimuth_only for direction in self.directions):
            raise RefusedError("Too few directions: none has a dip, so none gives a depth.")


def pose(event: Event, network: Network, model: VelocityModel, settings: Settings) -> Problem:
    """Sort out which observations can be used, with a warning for each one that cannot."""
    instant = event.first_onset
    warnings: list[str] = []
    if settings.volume:
        require_searchable(settings.volume, network.size)

    picks: dict[tuple[str, str], Pick] = {}
    sensors, usual = list[Sensor](), settings.pick_error(network, model)
    for pick in event.picks:
        if pick.rejected or pick.phase not in settings.phases:
            continue
        sensor = network.at(pick.sensor, pick.time)
        if sensor is None:
            reason = network.why_absent(pick.sensor, pick.time)
            warnings.append(f"{reason}, so its {pick.phase} pick is not used.")
        elif picks.setdefault((pick.sensor, pick.phase), pick) is not pick:
            warnings.append(f"{pick.sensor} has two {pick.phase} picks. The first is used.")
        else:
            sensors.append(sensor)

    separate = settings.clocks == "separate"
    recorders = [sensor.recorder if separate else network.recorders[0] for sensor in sensors]
    clocks = _rough_offsets(list(picks.values()), recorders, network)
    numbers = {recorder: number for number, recorder in enumerate(clocks)}
    times = [pick.time - clocks[own] for pick, own in zip(picks.values(), recorders, strict=True)]
    reference = min(times) if len(clocks) > 1 else instant or 0
    onsets = [
        (
            *at.position,
            pick.phase == "S",
            (time - reference) / SECOND,
            pick.uncertainty or usual,
            n,
            0,
        )
        for pick, at, time, n in zip(
            picks.values(), sensors, times, map(numbers.get, recorders), strict=True
        )
    ]
    if clocks and network.recorders[0] not in clocks:
        warnings.append(f"The origin time is by the clock of '{next(iter(clocks))}'.")

    early = [
        sensor
        for (sensor, phase), pick in picks.items()
        if phase == "S" and (sensor, "P") in picks and pick.time <= picks[sensor, "P"].time
    ]
    if early:
        warnings.append(f"S precedes P at {', '.join(early)}, so one of the two is mispicked.")

    directions, lines = [], []
    for direction in event.directions:
        if direction.rejected:
            continue
        sensor = network.at(direction.sensor, instant)
        if sensor is None:
            reason = network.why_absent(direction.sensor, instant)
            warnings.append(f"{reason}, so its direction is not used.")
        else:
            directions.append(direction)
            lines.append((*sensor.position, 0, *_line_frame(direction, settings), 0))

    model = covering(model, network, settings.volume) if model.needs_tables else model
    return Problem(
        model,
        settings,
        settings.rock(network, model),
        network.size,
        settings.volume or default_volume(network, model),
        reference,
        tuple(picks.values()),
        bind(model.at(instant), np.array(onsets, ONSET)),
        tuple(directions),
        bind(model.at(instant), np.array(lines, LINE)),
        tuple(warnings),
        network,
        clocks,
    )


def covering(model: VelocityModel, network: Network, volume: Volume | None) -> VelocityModel:
    """With a region for its tables that holds every sensor, so that all events share them."""
    return _covering(model, model.region, network, volume)


@lru_cache(maxsize=16)
def _covering(
    model: VelocityModel, _: Volume | None, network: Network, volume: Volume | None
) -> VelocityModel:
    places = np.array([sensor.position for sensor in network])
    # The middle of the search volume is enough, since margins are added.
    middle = places.mean(axis=0)
    corners = middle + 0.5 * (np.array([volume.low, volume.high]) - middle) if volume else ()
    return model.covering(places, corners)


def _rough_offsets(picks: list[Pick], recorders: list[str], network: Network) -> dict[str, int]:
    """In nanoseconds, to within the time that a wave takes to cross the array."""
    present = [name for name in network.recorders if name in recorders]
    if len(present) < 2:
        return dict.fromkeys(present, 0)
    middles = [
        statistics.median_low(
            p.time for p, own in zip(picks, recorders, strict=True) if own == name
        )
        for name in present
    ]
    return {name: middle - middles[0] for name, middle in zip(present, middles, strict=True)}


def require_searchable(volume: Volume, size: float) -> None:
    """The search steps by shares of the volume, and would miss an array that is a speck in it."""
    sides = [high - low for low, high in zip(volume.low, volume.high, strict=True)]
    if max(sides) > _WIDEST * size or min(sides) < _THINNEST * size:
        raise InputError(
            f"The search volume (--volume) has sides of {min(sides):g} to {max(sides):g} m. For "
            f"this array they may be {_THINNEST * size:.2g} to {_WIDEST * size:.2g} m."
        )


def _line_frame(direction: Direction, settings: Settings) -> tuple[Point, Point, float, bool]:
    """Two unit vectors across the line, and the error of the angle toward either."""
    sigma = math.radians(direction.uncertainty or settings.direction_uncertainty) / math.sqrt(2)
    if direction.azimuth_only:
        sigma /= max(math.cos(math.radians(direction.dip)), 0.05)
    sideways = unit_vector(direction.azimuth + 90, 0)
    upward = unit_vector(direction.azimuth, direction.dip - 90)
    return sideways, upward, sigma, direction.azimuth_only
