"""The table of locators. A new method is one module and one row here."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from hypomine.errors import InputError, RefusedError
from hypomine.events.observations import Event
from hypomine.events.origins import Origin, Refusal
from hypomine.inference.problem import Problem, pose
from hypomine.inference.settings import Settings
from hypomine.location import directions, joint, linear, posterior, single_triaxial, times, two_step
from hypomine.location import free_velocities as free_speeds
from hypomine.location.draws import Points, one_by_one
from hypomine.location.station_corrections import Corrections, corrected, marked, sets_over
from hypomine.mine.sensors import Network
from hypomine.velocity.layered import LayeredModel


@dataclass(frozen=True)
class Method:
    """`run` returns an origin, or raises `RefusedError` with the reason."""

    name: str
    run: Callable[[Problem], Origin]
    summary: str
    # The settings that only some methods heed.
    options: tuple[str, ...] = ()
    # The positions that `run` would give, without the work of its errors.
    shortcut: Points | None = None

    @property
    def points(self) -> Points:
        return self.shortcut or one_by_one(lambda problem: self.run(problem).position)


def _times(problem: Problem) -> Origin:
    return (free_speeds if problem.settings.solve else times).locate(problem.onsets_alone())


METHODS = {
    method.name: method
    for method in (
        Method(
            "posterior",
            posterior.locate,
            "Onsets, directions and the model's error together.",
            ("model_error",),
        ),
        Method(
            "times",
            _times,
            "Onsets alone. Weak in depth under a flat array.",
            ("solver", "solve"),
            one_by_one(times.best_point),
        ),
        Method(
            "directions",
            directions.locate,
            "Where the back-traced rays cross.",
            ("solver",),
            directions.best_points,
        ),
        Method(
            "joint",
            joint.locate,
            "Onsets and rays in one misfit.",
            ("solver", "model_error"),
            one_by_one(joint.best_point),
        ),
        Method(
            "two-step",
            two_step.locate,
            "Depth from the rays, epicentre from the onsets.",
            shortcut=two_step.best_points,
        ),
        Method(
            "single-triaxial",
            single_triaxial.locate,
            "Epicentre from onsets, depth from one ray.",
            shortcut=one_by_one(single_triaxial.best_point),
        ),
        Method(
            "usbm",
            partial(linear.locate, linear.without_distance),
            "Linear, for one uniform rock, with the distance removed.",
            shortcut=one_by_one(partial(linear.best_point, linear.without_distance)),
        ),
        Method(
            "mt-isa",
            partial(linear.locate, linear.with_distance),
            "Linear, for one uniform rock.",
            shortcut=one_by_one(partial(linear.best_point, linear.with_distance)),
        ),
    )
}


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f"There is no method '{name}'. Choose from {', '.join(METHODS)}.")
    return METHODS[name]


def locate(
    event: Event,
    network: Network,
    model: LayeredModel,
    settings: Settings | None = None,
    corrections: Sequence[Corrections] = (),
) -> Origin | Refusal:
    """Locate one event, or say why the method cannot.

    Of the `corrections`, a set is used if the event, once corrected by it, lies in its region.
    """
    settings = settings or Settings()
    method = method_named(settings.method)
    problem = pose(event, network, model, settings)
    try:
        origin = method.run(problem)
    except RefusedError as refusal:
        return Refusal(method.name, str(refusal), problem.warnings)
    for each in sets_over(corrections, origin.position):
        mended, terms = corrected(problem, each)
        if any(term.picks for term in terms):
            with suppress(RefusedError):
                if each.holds((again := method.run(mended)).position):
                    return marked(again, each, terms)
    return origin
