"""Pick, locate, size and assess an event, and store all of that in one step."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from hypomine.events.observations import Event
from hypomine.events.origins import Origin, Refusal
from hypomine.location.methods import locate
from hypomine.project.store import Project
from hypomine.workflows.inputs import Inputs
from hypomine.workflows.intake.joining import Joining
from hypomine.workflows.processing.picking import is_untouched, picked, with_directions
from hypomine.workflows.records import record_of
from hypomine.workflows.sizes import Measured, assumptions_of, size_of, store_size
from hypomine.workflows.triage import assess_event, assessment_of

# The properties that list events: those to process, and those whose matches are still to be tested.
_UNPROCESSED, _UNTESTED = "unprocessed", "untested"


class Outcome(NamedTuple):
    """An event as processing left it. `flags` are its reasons for review."""

    event: Event
    result: Origin | Refusal
    kind: str
    flags: tuple[str, ...]
    magnitude: float | None
    warnings: tuple[str, ...]


def unprocessed(project: Project) -> list[str]:
    """They are noted in the transaction that imports their records, so that a kill loses none."""
    return project.get_property(_UNPROCESSED, [])


def note_unprocessed(project: Project, names: Iterable[str]) -> None:
    with project.transaction():
        project.set_property(_UNPROCESSED, list(dict.fromkeys([*unprocessed(project), *names])))


def strike_off(project: Project, name: str) -> None:
    with project.transaction():
        project.set_property(_UNPROCESSED, [each for each in unprocessed(project) if each != name])


def match_again(project: Project, passed_over: Collection[str]) -> list[str]:
    """The new origins may settle or overturn matches of two recorders' files.

    Returns the events that this changes, which are then unprocessed.
    """
    if not project.get_property(_UNTESTED):
        return []
    with project.transaction():
        names = project.get_property(_UNTESTED)
        project.set_property(_UNTESTED, [])
        joining = Joining(project)
        joining.match(
            [name for name in names if name in project.events and name not in passed_over]
        )
        note_unprocessed(project, joining.changed)
        return joining.changed


def process_event(project: Project, name: str) -> Outcome | None:
    """None if it is gone, or was changed meanwhile and so is still unprocessed."""
    with project.snapshot():
        if (state := _state_of(project, name)) is not None:
            given, assumptions = Inputs.of(project, [name]), assumptions_of(project)
            stored, status = project.origins.preferred(name), project.events.review(name).status
    if state is None:
        strike_off(project, name)
        return None
    (before,), network, model = given.events, given.network, given.model
    if status != "new":
        strike_off(project, name)
        kept = stored.origin if stored else Refusal(given.settings.method, f"It is {status}.")
        return _outcome(project, before, kept, [f"it gained a record, and stays as {status}."])

    record = record_of(project, network, before)
    # What the analyst has deleted at a sensor must not come back.
    settled = () if is_untouched(before) else {pick.sensor for pick in before.picks}
    event, found = picked(before, record, network, model, given.settings, settled)
    fitted = settled if before.directions else ()
    event, _, _ = with_directions(event, record, network, settled=fitted)
    standing = stored is not None and event == before
    result = stored.origin if stored and standing else locate(event, network, model, given.settings)
    size = None
    if isinstance(result, Origin):
        size = size_of(event, result, record, network, model, assumptions)

    with project.transaction():
        if _state_of(project, name) != state:
            return None
        project.events.change(before, event)
        if isinstance(result, Origin) and not standing:
            project.origins.add(name, result, given.basis(event))
        elif stored and stored.basis and not standing:
            # It rests on picks that are gone.
            project.origins.prefer(name, None)
        assessed = assess_event(project, name, record, second_event=bool(found.second_event))
        if size is not None and assessed.type != "noise":
            store_size(project, Measured(name, project.origins.preferred_id(name), size))
        strike_off(project, name)
        project.set_property(_UNTESTED, [*project.get_property(_UNTESTED, []), name])
        # Its import has told of any lesser faults.
        return _outcome(project, event, result, () if record.traces else record.problems)


def _state_of(project: Project, name: str) -> tuple[object, ...] | None:
    """All that another program, or the analyst, may change while it is worked on."""
    events = project.events
    if name not in events or name not in unprocessed(project):
        return None
    status, records = events.review(name).status, project.records.ids_of(name)
    return events.get(name), status, records, project.origins.preferred_id(name)


def _outcome(
    project: Project, event: Event, result: Origin | Refusal, notes: Iterable[str]
) -> Outcome:
    review, warnings = project.events.review(event.name), (f"{event.name}: {x}" for x in notes)
    kind, flags = assessment_of(project, event.name)
    return Outcome(event, result, kind, tuple(flags), review.magnitude, tuple(warnings))
