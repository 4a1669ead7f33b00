"""Locate or screen many events, on every core."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from hypomine._bulk import in_bulk
from hypomine._parallel import in_parallel
from hypomine._progress import Progress
from hypomine.events.observations import Event
from hypomine.events.origins import Origin, Refusal
from hypomine.events.verdict import NOISE
from hypomine.inference.settings import Settings
from hypomine.location.methods import locate
from hypomine.mine.sensors import Network
from hypomine.velocity.layered import LayeredModel
from hypomine.workflows.inputs import Inputs, Warn
from hypomine.workflows.intake.duplicates import doubtful_pairs, told_of
from hypomine.workflows.model_error import with_estimate
from hypomine.workflows.tables import build_tables
from hypomine.workflows.triage import assess_events

_Result = TypeVar("_Result")


def by_method(settings: Settings, method: str) -> Settings:
    """A method that is asked for by name runs plain, whatever was last chosen for it."""
    return replace(settings, method=method, solver="auto", solve=())


def for_each_event(
    job: Callable[[Event, Network, LayeredModel, Settings], _Result],
    given: Inputs,
    progress: Progress,
) -> dict[str, _Result]:
    build_tables(given, progress)
    results = in_parallel(
        lambda e: job(e, given.network, given.model, given.settings), given.events
    )
    found = {}
    for event, result in zip(given.events, results, strict=True):
        found[event.name] = result
        progress(len(found), len(given.events))
    return found


def ready_to_locate(given: Inputs, progress: Progress) -> Inputs:
    """Locating a whole catalogue renews the estimate of the model's error."""
    build_tables(given, progress)
    if given.settings.method != "posterior":
        return given
    whole = given.project is not None and len(given.events) == len(given.project.events)
    return with_estimate(given, progress, afresh=whole)


def only_new(given: Inputs) -> Inputs:
    """Without the events that have been reviewed or rejected."""
    if given.project is not None:
        new = set(given.project.events.named("status", "new"))
    else:
        judged = (name for name, each in given.loose.reviews.items() if each.status != "new")
        new = given.loose.events.keys() - judged
    return replace(given, events=[each for each in given.events if each.name in new])


def locate_events(given: Inputs, progress: Progress, warn: Warn) -> dict[str, Origin | Refusal]:
    """In a project, each origin is stored as its event's preferred one."""
    given = ready_to_locate(given, progress)
    with in_bulk():
        results = for_each_event(locate, given, progress)
    pairs = zip(results.values(), map(given.basis, given.events), strict=True)
    given.store(((each, basis) for each, basis in pairs if isinstance(each, Origin)), warn)
    assess_events(given)
    if given.project is not None:
        warn(told_of(doubtful_pairs(given.project, results)))
    noise = given.project.events.named("kind", "noise") if given.project else ()
    for name in noise:
        if isinstance(each := results.get(name), Origin):
            results[name] = replace(each, layer_probabilities=(), warnings=(NOISE, *each.warnings))
    return results
