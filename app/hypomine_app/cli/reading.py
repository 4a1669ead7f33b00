"""The options that say how files are to be read, and how a command takes a group of options."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, fields, is_dataclass, replace
from functools import cache, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from hypomine.errors import InputError
from hypomine_app.cli import options, output
from hypomine_app.cli.options import takes

if TYPE_CHECKING:
    from hypomine.io.common.conventions import Conventions
    from hypomine.workflows.inputs import Inputs


@dataclass(frozen=True)
class Reading:
    axes: options.MineAxes = None
    projection: options.MapProjection = None
    datum: Annotated[float | None, takes("M", "The elevation that depths count from.")] = None
    time_zone: Annotated[
        str | None, takes("ZONE", "Of times without an offset, such as Europe/Warsaw.")
    ] = None
    date_order: Annotated[str | None, takes("dmy|mdy|ymd", "Of dates such as 05/03/2024.")] = None
    decimal: Annotated[str | None, takes("point|comma", "Of numbers such as 1,234.")] = None
    encoding: Annotated[str | None, takes("NAME", "Of text that is not UTF-8, as cp1250.")] = None
    sheet: Annotated[str | None, takes("NAME", "Of a workbook with several such tables.")] = None
    unit: Annotated[
        list[str] | None, takes("COLUMN=UNIT", "Overrules a heading, as velocity=m/s or length=ft.")
    ] = None
    column: Annotated[
        list[str] | None,
        takes("MEANING=HEADING", "What a column holds, as time=Onset, or unread=Weight."),
    ] = None
    _used: list[Conventions] = field(default_factory=list, init=False, repr=False)

    def over(self, usual: Conventions | None = None) -> Conventions:
        """A project's conventions, or the plain ones, under the options that were given."""
        from hypomine.io.common.conventions import Conventions, columns_in, units_in
        from hypomine.io.files import read_projection
        from hypomine.mine.grid import Axes

        given = {each.name: getattr(self, each.name) for each in fields(self) if each.init}
        given["axes"] = self.axes and Axes.parse(self.axes)
        given["projection"] = self.projection and read_projection(self.projection)
        given["units"] = units_in(given.pop("unit") or ()) or None
        given["columns"] = columns_in(given.pop("column") or ()) or None
        chosen = {name: value for name, value in given.items() if value not in (None, "")}
        self._used.append(replace(usual or Conventions(), log=[], **chosen))
        return self._used[-1]

    def with_grid(self, sensors: Path, *events: Path | None) -> Conventions:
        from hypomine.workflows.inputs import with_grid

        return with_grid(self.over(), output.warn, sensors, *events)

    def tell(self) -> None:
        """How the tables were read. A command that stores them tells of the clean ones too."""
        for used in self._used:
            output.tell(table for table in used.log if table.columns and not table.clean)
            output.warn([*used.warnings, *(used.idle() if used.log else ())])


@dataclass(frozen=True)
class Source:
    """INPUT: a project, or loose files."""

    reading: Reading
    folder: options.Input = None
    sensors: options.LooseSensors = None
    model: options.LooseModel = None
    voids: options.Voids = None
    spacing: options.Spacing = None
    picks: options.LoosePicks = None
    directions: options.Directions = None
    channels: options.Channels = None
    clocks: options.Clocks = None

    @contextmanager
    def opened(
        self, names: list[str] | None = None, start: Path | None = None, **settings: Any
    ) -> Iterator[Inputs]:
        """With the project's settings, or the defaults, under the options that were given."""
        from hypomine.inference.settings import Settings
        from hypomine.project.store import Project
        from hypomine.workflows.inputs import Inputs

        sensors, model, picks = self.sensors, self.model, self.picks
        chosen = parsed(settings | {"clocks": self.clocks})
        with ExitStack() as stack:
            if self.folder is not None:
                if any((sensors, model, picks, self.directions, self.channels, self.voids)):
                    raise InputError("Give a project or loose files, not both.")
                require_no_spacing(self.spacing)
                given = Inputs.of(stack.enter_context(Project.open(self.folder)), names or None)
                given = replace(given, conventions=self.reading.over(given.conventions))
            elif sensors is None or model is None or not (picks or self.directions):
                raise InputError("Give a project folder, or all of --sensors, --model and --picks.")
            else:
                files = sensors, self.channels, model, picks, self.directions
                conventions = self.reading.with_grid(sensors, picks, start)
                rest = self.voids, self.spacing, Settings(**chosen)
                given = Inputs.of_files(*files, names, conventions, output.warn, *rest)
            yield replace(given, settings=replace(given.settings, **chosen))


def require_no_spacing(spacing: float | None) -> None:
    if spacing is not None:
        raise InputError("A project keeps the spacing of its model. --spacing goes with --model.")


def parsed(typed: dict[str, Any]) -> dict[str, Any]:
    """The options that were given, as the fields of settings or assumptions."""
    from hypomine.mine.grid import Volume

    given = {key: value for key, value in typed.items() if value is not None}
    if "volume" in given:
        given["volume"] = Volume(*given["volume"])
    if isinstance(given.get("solve"), str):
        given["solve"] = tuple(name.strip().lower() for name in given["solve"].split(","))
    if "phases" in given:
        given["phases"] = given["phases"].upper()
    return given


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Shows Typer the fields of a dataclass in place of a parameter that takes one."""

    @wraps(command)
    def spread(**given: Any) -> None:
        from hypomine.io.common.limits import require_sane

        for name, value in given.items():
            require_sane(name, value)
        readings: list[Reading] = []
        _call(command, given, readings)
        for reading in readings:
            reading.tell()

    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in _flattened(command)]
    vars(spread)["__signature__"] = inspect.Signature(parameters)
    spread.__annotations__ = {each.name: each.annotation for each in parameters}
    return spread


@cache
def _parameters(taker: Callable[..., Any]) -> list[inspect.Parameter]:
    return list(inspect.signature(taker, eval_str=True).parameters.values())


def _flattened(taker: Callable[..., Any]) -> list[inspect.Parameter]:
    """The options for reading come last, so that help begins with a command's own."""
    flat = [
        inner
        for each in _parameters(taker)
        for inner in (_flattened(each.annotation) if _is_group(each) else [each])
    ]
    return sorted(flat, key=lambda each: each in _parameters(Reading))


def _is_group(parameter: inspect.Parameter) -> bool:
    return is_dataclass(parameter.annotation)


def _call(taker: Callable[..., Any], given: dict[str, Any], readings: list[Reading]) -> Any:
    arguments = {
        each.name: _call(each.annotation, given, readings) if _is_group(each) else given[each.name]
        for each in _parameters(taker)
    }
    readings += [each for each in arguments.values() if isinstance(each, Reading)]
    return taker(**arguments)
