"""`summary`: a shift, or any other period, for the mine's manager."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from hypomine.instants import format_instant
from hypomine_app.cli import options, output
from hypomine_app.cli.options import takes


def summary(
    folder: options.ProjectFolder,
    file: Annotated[Path, Argument(metavar="FILE", help="Ends in .pdf.")],
    start: Annotated[
        str | None,
        takes(
            "TIME",
            "In the project's time zone, unless it has an offset. [default: the first event]",
            "--from",
        ),
    ] = None,
    end: Annotated[
        str | None, takes("TIME", "A date alone is the last day. [default: the last event]", "--to")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Write the summary of a shift, or of any other period."""
    from hypomine.project.store import Project
    from hypomine.workflows.summary.contents import write_summary

    with Project.open(folder) as project, output.progress_bar("Reading") as progress:
        made = write_summary(project, file, start, end, progress)
    activity, health = made.activity, made.health
    if not as_json:
        return print(f"{made.sheet.verdict}\nWrote {file}.")
    output.print_json(
        {
            "file": str(file),
            "from": format_instant(activity.span[0]),
            "to": format_instant(activity.span[1]),
            "text": made.sheet.verdict,
            "tremors": activity.whole.count,
            "energy": activity.whole.energy,
            "blasts": activity.apart["blast"],
            "noise": activity.apart["noise"],
            "rejected": activity.apart["rejected"],
            "unreviewed": len(activity.unreviewed),
            "panels": [
                {"panel": name or None, "tremors": level.count, "energy": level.energy}
                for name, level in activity.by_panel.items()
            ],
            "silent": [*health.silent, *health.stopped],
            "noisy": list(health.noisy),
            "late": list(health.late),
        }
    )
