"""An origin with what follows from it: predicted arrival times, and rays."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

from hypomine._compiled import Floats
from hypomine.events.geometry import geometry_of
from hypomine.events.observations import PHASES, Event, Phase
from hypomine.events.origins import OUTLIER_WEIGHT, Origin, Refusal
from hypomine.inference.problem import pose
from hypomine.inference.settings import Settings
from hypomine.instants import after
from hypomine.location.methods import METHODS, locate
from hypomine.location.predictions import arrivals_from, model_of_day, path_from
from hypomine.location.residuals import Adjusted, adjusted_residuals
from hypomine.mine.grid import Point, azimuth_and_dip
from hypomine.mine.precision import Precision
from hypomine.mine.sensors import Network
from hypomine.traveltimes.arrivals import back_ray
from hypomine.velocity.layered import LayeredModel
from hypomine.workflows.locating import by_method

# An origin from fewer picks jumps about too much to guide picking, or to sort the traces by.
STEADY_ARRIVALS = 6


@dataclass(frozen=True)
class Request:
    """With `known`, that origin is only explained, and not located again."""

    event: Event
    instant: int | None
    network: Network
    model: LayeredModel
    settings: Settings
    known: Origin | None = None


@dataclass(frozen=True)
class Solution:
    request: Request
    result: Origin | Refusal
    predicted: dict[tuple[str, Phase], int] = field(default_factory=dict)
    predicted_lines: dict[str, Point] = field(default_factory=dict)
    distances: dict[str, float] = field(default_factory=dict)
    rays: dict[tuple[str, Phase], Floats] = field(default_factory=dict)
    back_rays: tuple[tuple[str, Floats], ...] = ()
    # In degrees from straight down.
    takeoffs: dict[tuple[str, Phase], float] = field(default_factory=dict)
    adjusted: dict[tuple[str, str], Adjusted] = field(default_factory=dict)

    @property
    def origin(self) -> Origin | None:
        return self.result if isinstance(self.result, Origin) else None

    @cached_property
    def azimuths(self) -> dict[str, float]:
        """From the epicentre to each sensor."""
        return {
            name: azimuth_and_dip(-x, -y, 0)[0] for name, (x, y, _) in self.predicted_lines.items()
        }

    @property
    def quality(self) -> str:
        origin, request = self.origin, self.request
        if not (seen := origin and geometry_of(origin, request.network, request.instant)):
            return ""
        precision = Precision.of(request.network.size)
        nearest = precision.length(min(self.distances[name] for name in seen.azimuths))
        gap = f"gap {seen.azimuthal_gap:.0f}°"
        return f"{len(seen.azimuths)} sensors · {gap} · nearest {nearest} m"

    @cached_property
    def outliers(self) -> set[tuple[str, str]]:
        """Each is a sensor with "P", "S" or "dir"."""
        if self.origin is None:
            return set()
        picks = {(a.sensor, a.phase) for a in self.origin.arrivals if a.weight < OUTLIER_WEIGHT}
        lines = {(d.sensor, "dir") for d in self.origin.directions if d.weight < OUTLIER_WEIGHT}
        return {*picks, *lines}

    def ignores_direction(self, sensor: str) -> bool:
        """Whether the method leaves it out, even if it is switched on."""
        return _ignores_direction(self.request, self.origin, sensor)


def _ignores_direction(request: Request, origin: Origin | None, sensor: str) -> bool:
    if origin is None:
        method = METHODS.get(request.settings.method)
        return method is not None and not method.uses_directions
    return all(each.sensor != sensor for each in origin.directions)


def solve(request: Request) -> Solution:
    event, network, model = request.event, request.network, request.model
    origin = request.known or locate(event, network, model, request.settings)
    then = model_of_day(
        model, network, event.first_onset or request.instant, request.settings.volume
    )
    if isinstance(origin, Refusal):
        return Solution(request, origin, back_rays=_back_rays(request, None, then))

    places = {sensor.name: sensor.position for sensor in network.in_service(request.instant)}
    delays = {(name, phase): lag for name, phase, lag in origin.figures.get("sensor_delays", ())}
    late = clock_offsets(origin, network, request.instant, request.settings)
    predicted, lines, takeoffs = {}, dict[str, Point](), {}
    for phase in PHASES if model.has_s_velocities else PHASES[:1]:
        if places:
            rays = arrivals_from(origin, then, list(places.values()), phase)
            for name, way in zip(places, rays.takeoff.tolist(), strict=True):
                takeoffs[name, phase] = 90 - azimuth_and_dip(*way)[1]
            for name, travel, back in zip(places, rays.time, rays.back.tolist(), strict=True):
                lines.setdefault(name, tuple(back))
                if origin.time is not None and name in late:
                    lag = travel + delays.get((name, phase), 0) + late[name]
                    predicted[name, phase] = after(origin.time, lag)
    paths = {
        (each.sensor, each.phase): path_from(origin, then, places[each.sensor], each.phase)
        for each in origin.arrivals
        if each.sensor in places
    }
    distances = {name: math.dist(place, origin.position) for name, place in places.items()}
    back_rays = _back_rays(request, origin, then)
    adjusted = {}
    if "model_error" in origin.figures:
        adjusted = adjusted_residuals(pose(event, network, model, request.settings), origin)
    return Solution(
        request, origin, predicted, lines, distances, paths, back_rays, takeoffs, adjusted
    )


def clock_offsets(
    origin: Origin, network: Network, instant: int | None, settings: Settings
) -> dict[str, float]:
    """By sensor, how many seconds late its clock is. One whose recorder has no pick is left out."""
    sensors = network.in_service(instant)
    used = {each.sensor for each in origin.arrivals}
    timed = [sensor.recorder for sensor in sensors if sensor.name in used] or network.recorders[:1]
    known = dict.fromkeys(network.recorders if settings.clocks == "shared" else timed, 0.0)
    known |= origin.figures.get("clock_offsets", {})
    return {sensor.name: known[sensor.recorder] for sensor in sensors if sensor.recorder in known}


def without_directions(request: Request) -> Origin | Refusal:
    """The same event from its onsets alone, to show what the directions add."""
    method = "posterior" if request.settings.method == "posterior" else "times"
    event = replace(request.event, directions=())
    return locate(event, request.network, request.model, by_method(request.settings, method))


def _back_rays(
    request: Request, origin: Origin | None, model: LayeredModel
) -> tuple[tuple[str, Floats], ...]:
    """A line has no sign. With an origin, only the half that leads toward it is drawn in full."""
    paths = []
    for direction in request.event.directions:
        sensor = request.network.at(direction.sensor, request.instant)
        if sensor is None or direction.rejected or _ignores_direction(request, origin, sensor.name):
            continue
        line = replace(direction, dip=0.0).line if direction.azimuth_only else direction.line
        for way in (line, (-line[0], -line[1], -line[2])):
            length = Precision.of(request.network.size).scaled(1000)
            if origin is not None:
                gap = [to - at for to, at in zip(origin.position, sensor.position, strict=True)]
                toward = sum(a * b for a, b in zip(gap, way, strict=True)) >= 0
                length = (1.35 if toward else 0.15) * math.hypot(*gap)
            paths.append((sensor.name, back_ray(model, sensor.position, way, length)))
    return tuple(paths)
