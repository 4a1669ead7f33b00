"""The options of `error-map` and `plan`."""

import time
from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option

from hypomine.instants import parse_instant
from hypomine_app.cli import options
from hypomine_app.cli.reading import Reading

_Span = tuple[float, float, int]
_SPAN = Option(metavar="A B N", help="N evenly spaced nodes from A to B, in metres.")


def _size(metavar: str, help: str) -> Any:
    return Option(metavar=metavar, help=help)


@dataclass(frozen=True)
class MapOptions:
    reading: Reading
    east: Annotated[_Span, _SPAN]
    north: Annotated[_Span, _SPAN]
    up: Annotated[_Span, _SPAN]
    folder: options.Input = None
    sensors: options.LooseSensors = None
    model: options.LooseModel = None
    channels: options.Channels = None
    method: options.Method = None
    phases: Annotated[str | None, _size("P|PS", "The onsets read. [default: P]")] = None
    pick_error: Annotated[float | None, _size("S", "Of an onset. [default: 0.002]")] = None
    s_pick_error: Annotated[float | None, _size("S", "Of an S onset, if it differs.")] = None
    angle_error: Annotated[float | None, _size("DEG", "Of a direction. [default: 5]")] = None
    position_error: Annotated[float | None, _size("M", "Of each sensor's coordinates.")] = None
    layer_bias: Annotated[
        float | None, _size("FRACTION", "Of each layer's speed, drawn once for the map.")
    ] = None
    scatter: Annotated[
        float | None, _size("FRACTION", "Of each layer's speed, drawn for each tremor.")
    ] = None
    path_error: Annotated[
        float | None, _size("FRACTION", "Of the speed along each ray, drawn for each.")
    ] = None
    hearing_range: Annotated[float | None, _size("M", "How far a sensor hears.")] = None
    first: Annotated[int | None, _size("N", "Use only the first N sensors reached.")] = None
    volume: options.SearchVolume = None
    date: Annotated[
        str | None, Option(metavar="TIME", help="The network as it stood then. [default: now]")
    ] = None
    layout: Annotated[
        str | None, Option(metavar="NAME", help="Start from this layout of the project.")
    ] = None
    seed: Annotated[int, Option(metavar="N", help="One seed gives one map.")] = 0
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Simulate on this Dask scheduler.")
    ] = None
    as_json: options.Json = False

    @property
    def instant(self) -> int:
        return parse_instant(self.date) if self.date else time.time_ns()
