"""What `error-map` and `plan` work on: a project, or loose files."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from hypomine._compiled import Floats
from hypomine.errors import InputError
from hypomine.io.common.conventions import Conventions
from hypomine.io.files import read_network
from hypomine.io.tables.mine_tables import read_model
from hypomine.mine.grid import Axes, Volume
from hypomine.mine.plan import lines_of
from hypomine.mine.sensors import Network, Sensor
from hypomine.planning.assumptions import Assumptions
from hypomine.planning.error_map import ErrorMap
from hypomine.planning.layout import Layout
from hypomine.planning.linearised.maps import linearised_map
from hypomine.planning.linearised.misleading import cautions
from hypomine.planning.simulated.maps import simulated_map
from hypomine.planning.target import Span, Target
from hypomine.project.store import Project
from hypomine.velocity.layered import LayeredModel
from hypomine_app.cli import output
from hypomine_app.cli.inputs import with_grid
from hypomine_app.cli.map_options import MapOptions

_PICTURES = (".png", ".svg", ".pdf")


@dataclass(frozen=True)
class MapInputs:
    given: MapOptions
    sensors: list[Sensor]
    model: LayeredModel
    target: Target
    assumptions: Assumptions
    conventions: Conventions
    workings: list[Floats]

    @property
    def axes(self) -> Axes:
        return self.conventions.axes

    @classmethod
    def of(cls, given: MapOptions) -> "MapInputs":
        target = Target(Span(*given.east), Span(*given.north), Span(*given.up))
        if given.folder is not None:
            return cls._of_project(given, given.folder, target)
        if given.sensors is None or given.model is None:
            raise InputError("Give a project folder, or both --sensors and --model.")
        if given.layout:
            raise InputError("--layout names a layout of a project, but none was given.")
        conventions = with_grid(given.reading.over(), given.sensors)
        sensors = _standing(
            given, read_network(given.sensors, given.channels, conventions), Layout()
        )
        return cls(
            given,
            sensors,
            read_model(given.model, conventions),
            target,
            _assumed(given),
            conventions,
            [],
        )

    @classmethod
    def _of_project(cls, given: MapOptions, folder: Path, target: Target) -> "MapInputs":
        if any((given.sensors, given.model, given.channels)):
            raise InputError("Give a project or loose files, not both.")
        with Project.open(folder) as project:
            layouts = {layout.name: layout for layout in project.layouts.all()}
            if given.layout and given.layout not in layouts:
                known = ", ".join(layouts) or "none"
                raise InputError(f"There is no layout '{given.layout}'. The project has {known}.")
            sensors = _standing(given, project.network(), layouts.get(given.layout or "", Layout()))
            settings, seam = project.settings, project.seam
            assumed = _assumed(
                given,
                method=settings.method,
                pick_error=settings.pick_uncertainty,
                angle_error=settings.direction_uncertainty,
                scatter=settings.model_error if given.layer_bias is None else 0.0,
                volume=settings.volume,
            )
            lines = [line for each in project.shown_plan_layers() for line in lines_of(each, seam)]
            return cls(
                given,
                sensors,
                project.model(),
                target,
                assumed,
                given.reading.over(project.conventions),
                lines,
            )

    @property
    def ground(self) -> tuple[LayeredModel, Target, Assumptions]:
        return self.model, self.target, self.assumptions

    def map_of(self, sensors: Sequence[Sensor], draws: int) -> ErrorMap:
        if draws == 0:
            result = linearised_map(sensors, *self.ground)
            doubts = [
                f"{each} --draws 100 simulates it." for each in cautions(sensors, *self.ground)
            ]
            return replace(result, notes=(*result.notes, *doubts))
        seed, scheduler = self.given.seed, self.given.scheduler
        with output.progress_bar("Simulating") as progress:
            return simulated_map(sensors, *self.ground, draws, seed, scheduler, progress)

    def map_writer(self, paths: list[Path], smooth: str | None) -> Callable[[ErrorMap], None]:
        """Checks the names now, so that a long simulation is not spent on a slip."""
        if not paths:
            if smooth:
                raise InputError("--smooth applies to a map written with --output.")
            return lambda result: None
        from hypomine.io.tables.map_tables import write_map_table
        from hypomine.planning.smoothing import SMOOTHINGS, smoothed
        from hypomine.plots.error_maps import write_map_picture

        if smooth and smooth not in SMOOTHINGS:
            raise InputError(f"The smoothing is {' or '.join(SMOOTHINGS)}, not '{smooth}'.")
        for path in paths:
            if path.suffix.lower() not in (".csv", *_PICTURES):
                raise InputError(f"{path}: a map is written as .csv, {', '.join(_PICTURES)}.")
            if not path.absolute().parent.is_dir():
                raise InputError(f"{path} cannot be written: there is no such folder.")

        def write(result: ErrorMap) -> None:
            result = smoothed(result, smooth) if smooth else result
            for path in paths:
                if path.suffix.lower() in _PICTURES:
                    write_map_picture(path, result, self.sensors, self.workings, self.axes)
                else:
                    write_map_table(path, result, self.axes)

        return write


def _standing(given: MapOptions, network: Network, layout: Layout) -> list[Sensor]:
    layout = replace(layout, date=None) if given.date else layout
    sensors, when = layout.after(network, given.instant), "at that date" if given.date else "now"
    if not sensors:
        raise InputError(f"No sensor is in service {when}. Choose a date with --date.")
    absent = {each.name for each in network} - {each.name for each in sensors} - layout.off
    if absent:
        output.warn([f"Not in service {when}, and left out: {', '.join(sorted(absent))}."])
    return sensors


def _assumed(given: MapOptions, **defaults: Any) -> Assumptions:
    named = {field.name: getattr(given, field.name) for field in fields(Assumptions)}
    named["volume"] = given.volume and Volume(*given.volume)
    named["phases"] = given.phases and given.phases.upper()
    return Assumptions(**defaults | {key: x for key, x in named.items() if x is not None})
