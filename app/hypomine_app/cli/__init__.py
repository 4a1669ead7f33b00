"""The `hypomine` command. Each command imports what it needs, so that help comes at once."""

import atexit
import faulthandler
import gc
import io
import os
import sys
from collections.abc import Callable
from contextlib import suppress

import typer

from hypomine.errors import HypomineError
from hypomine.traveltimes.watching import watched_by
from hypomine_app.cli import (
    checking,
    joining,
    locating,
    measuring,
    output,
    picking,
    planning,
    processing,
    projects,
    relocating,
    seismicity,
    sizing,
    summary,
    windows,
)
from hypomine_app.cli.reading import with_groups

app = typer.Typer(
    help="Pick, locate and see mine tremors. With no command, the window opens.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.callback(invoke_without_command=True)(windows.start)
_COMMANDS: dict[str, Callable[..., None]] = {
    "demo": windows.demo,
    "open": windows.open_project,
    "new": projects.new,
    "import": projects.import_,
    "process": processing.process,
    "merge": joining.merge,
    "detach": joining.detach,
    "export": projects.export,
    "report": projects.report,
    "summary": summary.summary,
    "backup": projects.backup,
    "pack": projects.pack,
    "rays": measuring.rays,
    "direction": picking.direction,
    "pick": picking.pick,
    "locate": locating.locate,
    "size": sizing.size,
    "screen": checking.screen,
    "calibrate": checking.calibrate,
    "check-sensors": checking.check_sensors,
    "validate": checking.validate,
    "relocate": relocating.relocate,
    "seismicity": seismicity.seismicity,
    "error-map": planning.error_map,
    "plan": planning.plan,
    "compile": windows.compile_kernels,
}
for _name, _command in _COMMANDS.items():
    app.command(_name)(with_groups(_command))


def main(arguments: list[str] | None = None) -> None:
    # A catalogue is many small objects without cycles, which the collector would keep rescanning.
    gc.set_threshold(20_000)
    # Collecting the libraries' own objects would hold up the exit for a second or more.
    atexit.register(gc.freeze)
    # The matrices are small, so BLAS's threads would only wait on ours, and slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if not faulthandler.is_enabled():
        # A crash in compiled code then says where it was, if standard error is a real file.
        with suppress(OSError, RuntimeError):
            faulthandler.enable()
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the console cannot spell must not lose the whole table.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with watched_by(output.TableWatcher()):
            app(arguments, prog_name="hypomine")
    except HypomineError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
