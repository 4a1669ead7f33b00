"""The table of locators. A new method is one module and one row here."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from hypomine.errors import InputError, RefusedError
from hypomine.events.observations import Event
from hypomine.events.origins import Origin, Refusal
from hypomine.inference.problem import Problem, pose
from hypomine.inference.settings import Settings, default_volume
from hypomine.location import (
    directions,
    free_velocities,
    joint,
    linear,
    posterior,
    single_triaxial,
    times,
    two_step,
)
from hypomine.location.draws import Points, one_by_one
from hypomine.location.first_order import FirstOrder
from hypomine.location.simultaneous import pulse_in
from hypomine.location.station_corrections import corrected
from hypomine.mine.grid import Volume
from hypomine.mine.sensors import Network
from hypomine.velocity.layered import VelocityModel

# The default volume's margins grow by these factors for a tremor that may lie outside it.
_WIDER = 5.0, 25.0
# χ² with three degrees of freedom, at 95%.
_RULED_OUT = 7.815


@dataclass(frozen=True)
class Method:
    """`run` returns an origin, or raises `RefusedError` with the reason."""

    # For the commands, the files and JSON. The window shows the title.
    name: str
    title: str
    run: Callable[[Problem], Origin]
    summary: str
    # The settings that only some methods heed.
    options: tuple[str, ...] = ()
    # The positions that `run` would give, without the work of its errors.
    shortcut: Points | None = None
    # Without this, it is mapped only by simulation.
    first_order: FirstOrder | None = None
    uses_directions: bool = True

    @property
    def points(self) -> Points:
        return self.shortcut or one_by_one(lambda problem: self.run(problem).position)


def _times(problem: Problem) -> Origin:
    return (free_velocities if problem.settings.solve else times).locate(problem.onsets_alone())


METHODS = {
    method.name: method
    for method in (
        Method(
            "posterior",
            "Bayesian, times and directions",
            posterior.locate,
            "Arrival times, directions and the model's error together. Outliers are down-weighted.",
            ("model_error",),
            first_order=FirstOrder.GENERALISED,
        ),
        Method(
            "times",
            "Least squares, arrival times",
            _times,
            "Arrival times alone. Weak in depth under a flat array.",
            ("solver", "solve"),
            one_by_one(times.best_point),
            first_order=FirstOrder.ONSETS,
            uses_directions=False,
        ),
        Method(
            "directions",
            "Ray crossing, directions",
            directions.locate,
            "Where the back-traced rays cross.",
            ("solver",),
            directions.best_points,
            first_order=FirstOrder.RAYS,
        ),
        Method(
            "joint",
            "Least squares, times and directions",
            joint.locate,
            "Arrival times and rays in one misfit.",
            ("solver", "model_error"),
            one_by_one(joint.best_point),
            first_order=FirstOrder.ONSETS_AND_RAYS,
        ),
        Method(
            "two-step",
            "Two-step, depth from directions",
            two_step.locate,
            "Depth from the rays, epicentre from the arrival times.",
            shortcut=two_step.best_points,
            first_order=FirstOrder.RAYS_THEN_ONSETS,
        ),
        Method(
            "single-triaxial",
            "Single triaxial, depth from one ray",
            single_triaxial.locate,
            "Epicentre from arrival times, depth from one ray.",
            shortcut=one_by_one(single_triaxial.best_point),
            first_order=FirstOrder.ONSETS_THEN_RAY,
        ),
        Method(
            "usbm",
            "Linear, USBM",
            partial(linear.locate, linear.without_distance),
            "Linear, for one uniform rock, with the distance removed.",
            shortcut=one_by_one(partial(linear.best_point, linear.without_distance)),
            first_order=FirstOrder.LINEAR_WITHOUT_DISTANCE,
            uses_directions=False,
        ),
        Method(
            "mt-isa",
            "Linear, Mount Isa",
            partial(linear.locate, linear.with_distance),
            "Linear, for one uniform rock.",
            shortcut=one_by_one(partial(linear.best_point, linear.with_distance)),
            first_order=FirstOrder.LINEAR_WITH_DISTANCE,
            uses_directions=False,
        ),
    )
}


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f"There is no method '{name}'. Choose from {', '.join(METHODS)}.")
    return METHODS[name]


def locate(
    event: Event, network: Network, model: VelocityModel, settings: Settings | None = None
) -> Origin | Refusal:
    """Locate one event, or say why the method cannot."""
    settings = settings or Settings()
    method, problem = method_named(settings.method), pose(event, network, model, settings)
    if pulse := pulse_in(event, problem):
        return Refusal(method.name, pulse, problem.warnings)
    run = cache(method.run) if settings.corrections else method.run

    def origin_in(volume: Volume) -> Origin:
        within = problem if volume is problem.volume else replace(problem, volume=volume)
        return run(corrected(within, lambda each: run(each).position))

    try:
        origin = origin_in(problem.volume)
        searched, latest = problem.volume, origin
        for reach in _WIDER if settings.volume is None else ():
            if not _reaches_out_of(searched, latest):
                break
            searched = default_volume(network, model, reach)
            with suppress(RefusedError):
                latest = origin_in(searched)
                if not _reaches_out_of(searched, latest, 0):
                    return latest if _rules_out(latest, origin) else origin
    except RefusedError as refusal:
        return Refusal(method.name, str(refusal), problem.warnings)
    return origin


def _rules_out(farther: Origin, nearer: Origin) -> bool:
    """Far places are many, and win wherever the distance is loose. They must prove their case."""
    gap = np.subtract(nearer.position, farther.position)
    return bool(gap @ np.linalg.solve(np.array(farther.covariance), gap) > _RULED_OUT)


def _reaches_out_of(volume: Volume, origin: Origin, errors: float = 2) -> bool:
    """Whether it lies on the floor, or within so many standard errors of a side."""
    assert origin.covariance is not None
    low, high, place = np.array([volume.low, volume.high, origin.position])
    reach = 1e-3 * (high - low) + errors * np.sqrt(np.diagonal(origin.covariance)) * [1, 1, 0]
    return bool((place - reach < low).any() or (place + reach > high)[:2].any())


def pose_corrected(
    event: Event, network: Network, model: VelocityModel, settings: Settings
) -> Problem:
    """For a job that is not itself a location: the posterior says which corrections apply."""
    return corrected(pose(event, network, model, settings), posterior.best_point)
