"""`merge` and `detach`."""

from typing import Annotated

from typer import Argument, Option

from hypomine.errors import InputError
from hypomine_app.cli import options, output

_Event = Annotated[str, Argument(metavar="EVENT")]


def offsets_in(texts: list[str] | None) -> dict[str, float]:
    offsets = {}
    for text in texts or ():
        recorder, _, seconds = text.rpartition("=")
        try:
            offsets[recorder.strip()] = float(seconds.strip().removesuffix("s"))
        except ValueError:
            raise InputError(
                f"--offset takes seconds, as in 40 or panel=-2.5, not '{text}'."
            ) from None
    return offsets


def merge(
    folder: options.ProjectFolder,
    event: _Event,
    other: Annotated[str, Argument(metavar="OTHER", help="Its like, which becomes part of it.")],
    never: Annotated[bool, Option("--never", help="They are two tremors: stop asking.")] = False,
    as_json: options.Json = False,
) -> None:
    """Make one event of two that are the same tremor."""
    from hypomine.project.store import Project
    from hypomine.workflows.intake.joining import joining_in
    from hypomine.workflows.sizes import follow_origins

    with Project.open(folder) as project:
        with joining_in(project) as joining:
            if never:
                joining.keep_apart(event, other)
            else:
                event = joining.merge(event, other)
        follow_origins(project)
    _tell(event, joining.notes, as_json)


def detach(
    folder: options.ProjectFolder,
    event: _Event,
    part: Annotated[str, Argument(metavar="PART", help="A recorder, or a record's file name.")],
    as_json: options.Json = False,
) -> None:
    """Take a record out of an event, with its picks and directions, as an event of its own."""
    from hypomine.project.store import Project
    from hypomine.workflows.intake.joining import joining_in
    from hypomine.workflows.sizes import follow_origins

    with Project.open(folder) as project:
        with joining_in(project) as joining:
            new = joining.detach(event, part)
        follow_origins(project)
    _tell(new, joining.notes, as_json)


def _tell(event: str, notes: list[str], as_json: bool) -> None:
    if as_json:
        output.print_json({"event": event, "joins": notes})
    else:
        print(*notes, sep="\n")
