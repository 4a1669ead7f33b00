"""The table of locators. A new method is one module and one row here."""

from collections.abc import Callable
from dataclasses import dataclass

from hypomine.errors import InputError, RefusedError
from hypomine.events.observations import Event
from hypomine.events.origins import Origin, Refusal
from hypomine.location import (
    directions,
    free_speeds,
    joint,
    linear,
    posterior,
    single_triaxial,
    times,
    two_step,
)
from hypomine.location.problem import Problem, pose
from hypomine.location.settings import Settings
from hypomine.mine.model import LayeredModel
from hypomine.mine.sensors import Network


@dataclass(frozen=True)
class Method:
    """`run` returns an origin, or raises `RefusedError` with the reason."""

    name: str
    run: Callable[[Problem], Origin]
    summary: str
    # The settings that only some methods heed.
    options: tuple[str, ...] = ()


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
            "times", _times, "Onsets alone. Weak in depth under a flat array.", ("solver", "solve")
        ),
        Method("directions", directions.locate, "Where the back-traced rays cross.", ("solver",)),
        Method("joint", joint.locate, "Onsets and rays in one misfit.", ("solver",)),
        Method("two-step", two_step.locate, "Depth from the rays, epicentre from the onsets."),
        Method(
            "single-triaxial", single_triaxial.locate, "Epicentre from onsets, depth from one ray."
        ),
        Method(
            "usbm", linear.locate_usbm, "Linear, for one uniform rock, with the distance removed."
        ),
        Method("mt-isa", linear.locate_mt_isa, "Linear, for one uniform rock."),
    )
}


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f"There is no method '{name}'. Choose from {', '.join(METHODS)}.")
    return METHODS[name]


def locate(
    event: Event, network: Network, model: LayeredModel, settings: Settings | None = None
) -> Origin | Refusal:
    """Locate one event, or say why the method cannot."""
    settings = settings or Settings()
    method = method_named(settings.method)
    problem = pose(event, network, model, settings)
    try:
        return method.run(problem)
    except RefusedError as refusal:
        return Refusal(method.name, str(refusal), problem.warnings)
