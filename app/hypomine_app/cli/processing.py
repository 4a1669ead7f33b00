"""`process`."""

from __future__ import annotations

import json
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from hypomine.mine.precision import Precision
from hypomine_app.cli import options, output
from hypomine_app.cli.locating import origin_json
from hypomine_app.cli.measuring import RecordOptions
from hypomine_app.cli.reading import Reading

if TYPE_CHECKING:
    from hypomine.project.store import Project
    from hypomine.workflows.processing.events import Outcome
    from hypomine.workflows.processing.folder import Step


def process(
    reading: Reading,
    project_folder: options.ProjectFolder,
    folder: Annotated[Path, Argument(metavar="FOLDER", help="Where the recorders' files are.")],
    records: RecordOptions,
    watch: Annotated[bool, Option("--watch", help="Go on as files arrive, until Ctrl+C.")] = False,
    as_json: options.Json = False,
) -> None:
    """Import a folder's new records, and join, pick, locate and size their events."""
    from hypomine.project.store import Project
    from hypomine.workflows.intake.importing import folded
    from hypomine.workflows.processing.folder import Processing, set_aside

    # As text, which takes a tenth of the memory.
    events, skipped, warnings = dict[str, str](), dict[Path, str](), list[str]()
    with Project.open(project_folder) as project:
        processing = Processing(project, folder, records.over(reading.over(project.conventions)))
        if watch:
            output.tell([f"Watching {folder}. Ctrl+C stops."])
        with _until_stopped() if watch else nullcontext():
            for step in processing.watch() if watch else _with_bar(processing.once()):
                skipped = step.skipped
                output.warn(step.news)
                warnings += step.warnings if as_json or not watch else ()
                if (outcome := step.outcome) and as_json:
                    events[outcome.event.name] = json.dumps(_as_json(outcome, project))
                elif outcome:
                    events[outcome.event.name] = ""
                    print(_as_line(outcome, project), flush=True)
        # One that waited for its other file may have been joined to it since.
        events = {name: text for name, text in events.items() if name in project.events}
    warnings = folded(warnings)
    if not watch:
        output.warn([*warnings, *(set_aside(*each) for each in skipped.items())])
    if as_json:
        listed = [{"file": str(path), "reason": reason} for path, reason in skipped.items()]
        rest = {"skipped": listed, "warnings": warnings}
        output.print_json_list("events", map(json.loads, events.values()), rest)
    else:
        print(f"Events added or changed: {len(events):,}. Files set aside: {len(skipped):,}.")


@contextmanager
def _until_stopped() -> Iterator[None]:
    """A service manager stops a watch as Ctrl+C does."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt):
            yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _with_bar(steps: Iterator[Step]) -> Iterator[Step]:
    # A bar would garble the lines that go to the same screen.
    with output.progress_bar("Processing", drawn=not sys.stdout.isatty()) as progress:
        for step in steps:
            if step.outcome:
                progress(step.done, step.total)
            yield step


def _as_json(outcome: Outcome, project: Project) -> dict[str, object]:
    origin = origin_json(outcome.event, outcome.result, project.network(), {})
    return origin | {"type": outcome.kind, "flags": outcome.flags, "magnitude": outcome.magnitude}


def _as_line(outcome: Outcome, project: Project) -> str:
    from hypomine.events.origins import Refusal

    result, precision, axes = outcome.result, Precision.of(project.network().size), project.axes
    if isinstance(result, Refusal):
        parts = [f"Not located. {result.reason}"]
    else:
        place = zip(axes.labels, axes.to_mine(result.position), strict=True)
        parts = [
            "" if result.time is None else precision.clock(result.time, 3),
            ", ".join(f"{label} {precision.length(value, 0)}" for label, value in place) + " m",
            "" if outcome.magnitude is None else f"Mw {outcome.magnitude:z.1f}",
        ]
    flags = f"Review: {'; '.join(outcome.flags)}" if outcome.flags else ""
    return "  ".join(filter(None, [outcome.event.name, outcome.kind, *parts, flags]))
