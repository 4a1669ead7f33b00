"""Estimate the velocity model's error from the events at hand, and keep it with a project."""

from dataclasses import replace

from hypomine._progress import Progress, unheeded
from hypomine.calibration.model_error import FEWEST_PICKS, estimate_model_error, even_sample
from hypomine.project.store import Project
from hypomine.project.summaries import Summaries
from hypomine.velocity.model_error import ModelError
from hypomine.workflows.inputs import Inputs
from hypomine.workflows.tables import build_tables

# An estimate is made again when the events have grown by this factor.
_GROWTH = 1.5


def usable_events(summaries: Summaries) -> list[str]:
    picked = summaries.columns["picks"] >= FEWEST_PICKS
    names, kinds, statuses = (summaries.columns[key][picked] for key in ("name", "kind", "status"))
    return names[(kinds != "noise") & (statuses != "rejected")].tolist()


def is_outdated(project: Project, version: int, phases: str, usable: int) -> bool:
    stored = project.estimates(version).get(phases)
    return usable > (_GROWTH * stored.events if stored else 0)


def estimate(given: Inputs, progress: Progress = unheeded) -> ModelError:
    """From all the events of the project or the files, whichever of them are to be located."""
    mine = given.network, given.model, given.settings
    if given.project is None:
        events = list(given.loose.events.values()) or given.events
        build_tables(given, progress, even_sample(events))
        return estimate_model_error(events, *mine, progress)
    with given.project.snapshot():
        names = usable_events(given.project.events.summaries())
        events = list(map(given.project.events.get, even_sample(names)))
    build_tables(given, progress, events)
    error = estimate_model_error(events, *mine, progress)
    return replace(error, events=len(names)) if error.events else error


def with_estimate(given: Inputs, progress: Progress = unheeded, afresh: bool = False) -> Inputs:
    """Where the model's error is automatic. A project keeps the estimate, and uses it again."""
    project, version, phases = given.project, given.versions[1], given.settings.phases
    if "model_error" not in given.settings.automatic:
        return given
    if project is None and given.settings.estimate:
        return given
    if project is not None and not afresh:
        usable = len(usable_events(project.events.summaries()))
        if not is_outdated(project, version, phases, usable):
            stored = project.estimates(version).get(phases)
            return replace(given, settings=replace(given.settings, estimate=stored))
    error = estimate(given, progress)
    if project is not None and project.writable and error.events:
        project.keep_estimate(version, phases, error)
    return replace(given, settings=replace(given.settings, estimate=error))
