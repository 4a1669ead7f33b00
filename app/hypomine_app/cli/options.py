"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from hypomine.project.storage.place import conflict_warnings, folder_warnings
from hypomine_app.cli import output


def takes(metavar: str, help: str, *names: str) -> Any:
    """An option with a value. It is named after its parameter, unless it has `names`."""
    return Option(*names, metavar=metavar, help=help)


def with_warnings(folder: Path | None) -> Path | None:
    if folder is not None:
        output.warn([*conflict_warnings(Path(folder)), *folder_warnings(Path(folder))])
    return folder


ProjectFolder = Annotated[
    Path, Argument(metavar="PROJECT", help="The project's folder.", callback=with_warnings)
]
Input = Annotated[
    Path | None,
    Argument(
        metavar="[PROJECT]",
        help="A project. Without one, give the tables.",
        callback=with_warnings,
    ),
]
_SENSORS = takes("FILE", "Table of sensor, east, north, up; or hypoDD's stations.")
_MODEL = takes("FILE", "Table of top, vp, vs; of east, north, up, vp, vs; or NonLinLoc's .hdr.")
_PICKS = takes("FILE", "Table of event, sensor, phase, time; QuakeML; or .pha.")
Sensors = Annotated[Path, _SENSORS]
LooseSensors = Annotated[Path | None, _SENSORS]
Model = Annotated[Path, _MODEL]
LooseModel = Annotated[Path | None, _MODEL]
Voids = Annotated[Path | None, takes("FILE", "Table of name, file, start: mined-out meshes.")]
Spacing = Annotated[float | None, takes("M", "Of the travel-time tables. [default: chosen]")]
Picks = Annotated[Path, _PICKS]
LoosePicks = Annotated[Path | None, _PICKS]
Directions = Annotated[Path | None, takes("FILE", "Table of event, sensor, azimuth, dip.")]
Channels = Annotated[Path | None, takes("FILE", "Table of sensor, channel, azimuth, dip.")]
MineAxes = Annotated[
    str | None, takes("X,Y,Z", "What x, y, z headings mean, such as north,east,down.", "--axes")
]
MapProjection = Annotated[
    str | None,
    takes(
        "GRID",
        "Ties the grid to degrees: LAT,LON of its zero, an EPSG code, PROJ, WKT or a file.",
        "--projection",
    ),
]
Phases = Annotated[str | None, takes("P|S|PS", "The picks to use. [default: PS]")]
Clocks = Annotated[
    str | None, takes("separate|shared", "Whether the recorders share a clock. [default: separate]")
]
EventNames = Annotated[
    list[str] | None, takes("ID", "Only this event. May be repeated.", "--event")
]
SearchVolume = Annotated[
    tuple[float, float, float, float, float, float] | None,
    takes("E0 E1 N0 N1 U0 U1", "Where to search, in metres.", "--volume"),
]
Json = Annotated[bool, Option("--json", help="Print one JSON document.")]
Screenshot = Annotated[Path | None, takes("PNG", "Save a picture of the window, and exit.")]
ModelError = Annotated[
    float | None,
    takes("FRACTION", "Error of each layer's velocity; 0 trusts it. [default: from the data]"),
]
Method = Annotated[
    str | None,
    takes(
        "M",
        "posterior (default), times, directions, joint, two-step, single-triaxial, usbm or mt-isa.",
    ),
]
