"""Map a network's errors, and choose sites for new sensors."""

from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple, TypeAlias

from hypomine._compiled import Floats
from hypomine._kinds import require, require_numbers, tuple_of
from hypomine._library import arguments
from hypomine._library.arguments import Model, Sensors
from hypomine._progress import unheeded
from hypomine.errors import InputError
from hypomine.io.common.conventions import Conventions
from hypomine.mine.sensors import Network, Sensor
from hypomine.planning.assumptions import Assumptions
from hypomine.planning.error_map import ErrorMap
from hypomine.planning.sites import choice
from hypomine.planning.target import Span, Target
from hypomine.workflows.maps import MapInputs

Axis: TypeAlias = tuple[float, float, int]


class ErrorGrids(NamedTuple):
    """RMS metres, indexed by up, north and east, and NaN where no location is possible."""

    epicentre: Floats
    depth: Floats
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class MeanErrors:
    """RMS metres, averaged over the share of the nodes that is `located`, or None if none is."""

    epicentre: float | None
    depth: float | None
    hypocentre: float | None
    located: float


@dataclass(frozen=True, kw_only=True)
class SiteChoice:
    """The `sites`, best first, with the errors `before` any, and in `steps` after each one more."""

    sites: tuple[Sensor, ...]
    before: MeanErrors
    steps: tuple[MeanErrors, ...]
    warnings: tuple[str, ...]


def _listed(name: str, given: Sensors, told: Conventions | None = None) -> Network | list[Sensor]:
    """Unlike a network, a list may be empty."""
    plain = isinstance(given, list | tuple)
    return list(tuple_of(Sensor, name, given)) if plain else arguments.network_of(given, told, name)


def _ground(
    sensors: Network | list[Sensor],
    model: Model,
    assumptions: Assumptions | None,
    seed: int = 0,
    **axes: Axis,
) -> MapInputs:
    require(Assumptions | None, "Assumptions", assumptions=assumptions)
    for name, axis in axes.items():
        if len(tuple_of(object, name, axis)) != 3 or not isinstance(axis[2], Integral):
            raise InputError(f"'{name}' must be its first node, its last, and their whole number.")
        for end in axis[:2]:
            require_numbers(**{name: end})
    target = Target(**{name: Span(*axis) for name, axis in axes.items()})  # type: ignore[arg-type]
    rock = arguments.model_of(model)
    return MapInputs(list(sensors), rock, target, assumptions or Assumptions(), seed=seed)


def error_map(
    sensors: Sensors,
    model: Model,
    east: Axis,
    north: Axis,
    up: Axis,
    assumptions: Assumptions | None = None,
    *,
    draws: int = 100,
    seed: int = 0,
) -> ErrorGrids:
    """The RMS error in metres with which a tremor at each node would be located.

    Each axis is its first node and its last, in metres, and their number. `draws` tremors are
    simulated at each node, and with 0 the map is linearised. One `seed` gives one map.
    """
    require(Integral, "a whole number", draws=draws, seed=seed)
    standing = _listed("sensors", sensors)
    given = _ground(standing, model, assumptions, seed, east=east, north=north, up=up)
    result = given.map_of(given.sensors, draws, unheeded)
    return ErrorGrids(result.epicentre, result.depth, result.notes)


def choose_sites(
    sensors: Sensors,
    model: Model,
    east: Axis,
    north: Axis,
    up: Axis,
    assumptions: Assumptions | None = None,
    *,
    candidates: Sensors,
    count: int = 1,
    criterion: str = "hypocentre",
) -> SiteChoice:
    """The `count` candidates that most reduce the linearised error, in metres, over the nodes.

    The axes are as for `error_map`. `criterion` is hypocentre, depth, epicentre, determinant or
    condition. A candidate with a uniaxial sensor's name and place stands for its upgrade. One
    that names no recorder joins that of the triaxial sensors.
    """
    require(Integral, "a whole number", count=count)
    require(str, "text", criterion=criterion)
    standing = _listed("sensors", sensors)
    grid = Conventions(projection=getattr(standing, "projection", None))
    offered = list(_listed("candidates", candidates, grid))
    given = _ground(standing, model, assumptions, east=east, north=north, up=up)
    found = choice.choose_sites(given.sensors, offered, count, *given.ground, criterion)
    before, *steps = map(_means, (found.before, *found.steps))
    notes = found.after.notes
    return SiteChoice(sites=found.sites, before=before, steps=tuple(steps), warnings=notes)


def _means(errors: ErrorMap) -> MeanErrors:
    return MeanErrors(
        epicentre=errors.mean("epicentre"),
        depth=errors.mean("depth"),
        hypocentre=errors.mean("hypocentre"),
        located=errors.share_located,
    )
