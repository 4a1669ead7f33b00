"""What the processing of a folder gives to a script."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from hypomine._library.arguments import warn
from hypomine.events.observations import Event
from hypomine.events.origins import Origin, Refusal
from hypomine.project.store import Project
from hypomine.workflows.intake.importing import folded
from hypomine.workflows.processing.events import Outcome
from hypomine.workflows.processing.folder import Step


@dataclass(frozen=True, kw_only=True)
class ProcessedEvent:
    """An `event` with its picks, its `origin` or a refusal, its `type` and its moment `magnitude`.

    `flags` are its reasons for review.
    """

    event: Event
    origin: Origin | Refusal
    type: str
    flags: tuple[str, ...]
    magnitude: float | None


@dataclass(frozen=True, kw_only=True)
class Processed:
    """The `events` added or changed, by name, and why each of the `skipped` files was set aside."""

    events: dict[str, ProcessedEvent]
    skipped: dict[Path, str]
    warnings: tuple[str, ...]


def _published(each: Outcome) -> ProcessedEvent:
    return ProcessedEvent(
        event=each.event,
        origin=each.result,
        type=each.kind,
        flags=each.flags,
        magnitude=each.magnitude,
    )


def in_all(project: Project, steps: Iterable[Step]) -> Processed:
    events, skipped, warnings = {}, dict[Path, str](), list[str]()
    for step in steps:
        skipped = step.skipped
        warnings += step.warnings
        if step.outcome:
            events[step.outcome.event.name] = _published(step.outcome)
    events = {name: each for name, each in events.items() if name in project.events}
    return Processed(events=events, skipped=skipped, warnings=tuple(folded(warnings)))


def as_they_come(steps: Iterable[Step]) -> Iterator[ProcessedEvent]:
    for step in steps:
        warn(step.news)
        if step.outcome:
            yield _published(step.outcome)
