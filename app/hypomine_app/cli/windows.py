"""The commands that open the window."""

from pathlib import Path
from typing import Annotated

import typer

from hypomine_app.cli import options


def start(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    if version:
        from importlib.metadata import version as version_of

        print(f"hypomine {version_of('hypomine')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        from hypomine_app.state.preferences import recent_projects
        from hypomine_app.window.startup import run

        run(project=next(iter(recent_projects()), None))


def demo(
    folder: Annotated[
        Path | None, typer.Argument(metavar="[FOLDER]", help="Where to keep it.")
    ] = None,
    screenshot: options.Screenshot = None,
) -> None:
    """Build a simulated mine, and open it on a located event."""
    from hypomine_app.state.preferences import demo_folder
    from hypomine_app.window.startup import run

    run(demo=folder or demo_folder(), screenshot=screenshot)


def open_project(folder: options.ProjectFolder, screenshot: options.Screenshot = None) -> None:
    """Open a project in the window."""
    from hypomine.project.store import Project
    from hypomine_app.window.startup import run

    Project.open(folder).close()
    run(project=folder, screenshot=screenshot)


def compile_kernels() -> None:
    """Compile the numerical code now, so that no later work waits for it."""
    from hypomine._compiled import mark_warm
    from hypomine.synthetic.warm_up import warm_up

    warm_up()
    mark_warm()
    print("Everything is compiled for this computer.")
