"""The options of `error-map` and `plan`."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Annotated

from hypomine.errors import InputError
from hypomine.instants import parse_instant
from hypomine_app.cli import options, output
from hypomine_app.cli.options import takes
from hypomine_app.cli.reading import Reading, parsed, require_no_spacing

if TYPE_CHECKING:
    from hypomine.io.common.conventions import Conventions
    from hypomine.workflows.maps import MapInputs

_Span = tuple[float, float, int]
_SPAN = takes("A B N", "N evenly spaced nodes from A to B, in metres.")


@dataclass(frozen=True)
class MapOptions:
    reading: Reading
    east: Annotated[_Span, _SPAN]
    north: Annotated[_Span, _SPAN]
    up: Annotated[_Span, _SPAN]
    folder: options.Input = None
    sensors: options.LooseSensors = None
    model: options.LooseModel = None
    voids: options.Voids = None
    spacing: options.Spacing = None
    channels: options.Channels = None
    method: options.Method = None
    phases: Annotated[str | None, takes("P|PS", "The onsets read. [default: P]")] = None
    pick_error: Annotated[float | None, takes("S", "Of an onset. [default: 0.002 in a mine]")] = (
        None
    )
    s_pick_error: Annotated[float | None, takes("S", "Of an S onset, if it differs.")] = None
    angle_error: Annotated[float | None, takes("DEG", "Of a direction. [default: 5]")] = None
    position_error: Annotated[float | None, takes("M", "Of each sensor's coordinates.")] = None
    layer_bias: Annotated[
        float | None, takes("FRACTION", "Of each layer's velocity, drawn once for the map.")
    ] = None
    scatter: Annotated[
        float | None, takes("FRACTION", "Of each layer's velocity, drawn for each tremor.")
    ] = None
    path_error: Annotated[
        float | None, takes("FRACTION", "Of the velocity along each ray, drawn for each.")
    ] = None
    heterogeneity: Annotated[
        float | None, takes("FRACTION", "Of the velocity from point to point.")
    ] = None
    correlation_length: Annotated[
        float | None, takes("M", "Of that variation. [default: a fifth of the array]")
    ] = None
    hearing_range: Annotated[float | None, takes("M", "How far a sensor hears.")] = None
    first: Annotated[int | None, takes("N", "Use only the first N sensors reached.")] = None
    volume: options.SearchVolume = None
    clocks: options.Clocks = None
    date: Annotated[str | None, takes("TIME", "The network as it stood then. [default: now]")] = (
        None
    )
    layout: Annotated[str | None, takes("NAME", "Start from this layout of the project.")] = None
    seed: Annotated[int, takes("N", "One seed gives one map.")] = 0
    scheduler: Annotated[str | None, takes("ADDRESS", "Simulate on this Dask scheduler.")] = None
    as_json: options.Json = False

    def read(self) -> tuple[MapInputs, Conventions]:
        from hypomine.io.files import read_mine
        from hypomine.planning.assumptions import Assumptions
        from hypomine.planning.layout import Layout
        from hypomine.planning.target import Span, Target
        from hypomine.project.store import Project
        from hypomine.workflows import maps

        target = Target(Span(*self.east), Span(*self.north), Span(*self.up))
        layout, usual, workings = Layout(), Assumptions(), []
        if self.folder is not None:
            if any((self.sensors, self.model, self.channels, self.voids)):
                raise InputError("Give a project or loose files, not both.")
            require_no_spacing(self.spacing)
            with Project.open(self.folder) as project:
                layout = maps.layout_named(project, self.layout) if self.layout else layout
                network, model, workings = project.network(), project.model(), project.linework()
                usual = maps.assumed_from(project.settings, network, model)
                told = self.reading.over(project.conventions)
        elif self.sensors is None or self.model is None:
            raise InputError("Give a project folder, or both --sensors and --model.")
        elif self.layout:
            raise InputError("--layout names a layout of a project, but none was given.")
        else:
            told = self.reading.with_grid(self.sensors)
            network, model = read_mine(
                self.sensors, self.channels, self.model, told, self.voids, self.spacing
            )
        date = parse_instant(self.date) if self.date else None
        given = parsed({each.name: getattr(self, each.name, None) for each in fields(usual)})
        # An error of the layers that is given stands in for the project's model error.
        if given.keys() & {"layer_bias", "scatter"}:
            usual = replace(usual, scatter=0.0, model_error=None)
        assumed = replace(usual, **given)
        if assumed.correlation_length and not assumed.rock(network.size):
            raise InputError("--correlation-length is that of --heterogeneity, but none was given.")
        ground = maps.standing(network, layout, date, output.warn), model, target, assumed
        return maps.MapInputs(*ground, told.axes, workings, self.seed, self.scheduler), told
