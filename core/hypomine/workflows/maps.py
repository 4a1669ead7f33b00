"""Error maps and the choice of sites, for a project or for loose sensors."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from hypomine._progress import Progress
from hypomine.errors import InputError
from hypomine.inference.settings import Settings
from hypomine.io.common.writing import check_table_or_picture
from hypomine.io.tables.map_tables import write_map_table
from hypomine.mine.grid import Axes
from hypomine.mine.plan import Linework
from hypomine.mine.precision import Precision
from hypomine.mine.sensors import Network, Sensor
from hypomine.planning.assumptions import Assumptions
from hypomine.planning.error_map import ErrorMap
from hypomine.planning.layout import Layout
from hypomine.planning.linearised.maps import linearised_map
from hypomine.planning.linearised.misleading import cautions
from hypomine.planning.scale import array_at
from hypomine.planning.simulated.maps import simulated_map
from hypomine.planning.target import Target
from hypomine.project.store import Project
from hypomine.velocity.layered import LayeredModel
from hypomine.workflows.inputs import Warn
from hypomine.workflows.tables import build_map_tables


@dataclass(frozen=True)
class MapInputs:
    sensors: list[Sensor]
    model: LayeredModel
    target: Target
    assumptions: Assumptions
    axes: Axes = field(default_factory=Axes)
    workings: Sequence[Linework] = ()
    seed: int = 0
    scheduler: str | None = None

    def __post_init__(self) -> None:
        assumed = self.assumptions.on_array(self._array.size)
        if assumed.pick_error is Settings.pick_uncertainty:
            assumed = replace(assumed, pick_error=Settings().pick_error(self._array, self.model))
        object.__setattr__(self, "assumptions", assumed)

    @property
    def _array(self) -> Network:
        """With the target's corners, since a network that is yet to be planned has no size."""
        corners = self.target.grid.reshape(-1, 3)[[0, -1]].tolist()
        return array_at([*corners, *(each.position for each in self.sensors)])

    @property
    def precision(self) -> Precision:
        return Precision.of(self._array.size)

    @property
    def ground(self) -> tuple[LayeredModel, Target, Assumptions]:
        return self.model, self.target, self.assumptions

    def map_of(
        self, sensors: Sequence[Sensor], draws: int, progress: Progress, hint: str = ""
    ) -> ErrorMap:
        """With 0 `draws` it is linearised, and `hint` ends each note on where that may mislead."""
        build_map_tables(sensors, *self.ground, progress)
        if draws:
            return simulated_map(sensors, *self.ground, draws, self.seed, self.scheduler, progress)
        result = linearised_map(sensors, *self.ground)
        warnings = (each + hint for each in cautions(sensors, *self.ground))
        return replace(result, notes=(*result.notes, *warnings))

    def writer(self, paths: Sequence[Path], smooth: str | None) -> Callable[[ErrorMap], None]:
        """Checks the names now, so that a long simulation is not spent on a slip."""
        if not paths:
            if smooth:
                raise InputError("--smooth applies to a map written with --output.")
            return lambda result: None
        from hypomine.planning.smoothing import SMOOTHINGS, smoothed
        from hypomine.plots.error_maps import write_map_picture

        if smooth and smooth not in SMOOTHINGS:
            raise InputError(f"The smoothing is {' or '.join(SMOOTHINGS)}, not '{smooth}'.")
        check_table_or_picture(paths)

        def write(result: ErrorMap) -> None:
            result = smoothed(result, smooth) if smooth else result
            for path in paths:
                if path.suffix.lower() == ".csv":
                    write_map_table(path, result, self.axes)
                else:
                    write_map_picture(path, result, self.sensors, self.workings, self.axes)

        return write


def assumed_from(settings: Settings, network: Network, model: LayeredModel) -> Assumptions:
    """What a map of a project takes for granted, until it is told otherwise."""
    rock = settings.rock(network, model)
    return Assumptions(
        settings.method,
        pick_error=settings.pick_error(network, model),
        angle_error=settings.direction_uncertainty,
        scatter=0.0 if rock else settings.model_error,
        volume=settings.volume,
        model_error=rock,
        clocks=settings.clocks,
    )


def layout_named(project: Project, name: str) -> Layout:
    layouts = {layout.name: layout for layout in project.layouts.all()}
    if name not in layouts:
        known = ", ".join(layouts) or "none"
        raise InputError(f"There is no layout '{name}'. The project has {known}.")
    return layouts[name]


def standing(network: Network, layout: Layout, date: int | None, warn: Warn) -> list[Sensor]:
    """The layout's sensors at the date, or else at its own, or else now."""
    layout, when = (layout, "now") if date is None else (replace(layout, date=date), "at that date")
    if not (sensors := layout.after(network, time.time_ns())):
        raise InputError(f"No sensor is in service {when}. Choose a date with --date.")
    if absent := {each.name for each in network} - {each.name for each in sensors} - layout.off:
        warn([f"Not in service {when}, and left out: {', '.join(sorted(absent))}."])
    return sensors
