"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from hypomine.project.storage.place import conflict_warnings, folder_warnings
from hypomine_app.cli import output


def _with_warnings(folder: Path | None) -> Path | None:
    if folder is not None:
        output.warn([*conflict_warnings(Path(folder)), *folder_warnings(Path(folder))])
    return folder


ProjectFolder = Annotated[
    Path, Argument(metavar="PROJECT", help="The project's folder.", callback=_with_warnings)
]
Input = Annotated[
    Path | None,
    Argument(
        metavar="[PROJECT]",
        help="A project. Without one, give the tables.",
        callback=_with_warnings,
    ),
]
_SENSORS = Option(metavar="FILE", help="Table of sensor, east, north, up; or hypoDD's stations.")
_MODEL = Option(metavar="FILE", help="Table of top, vp, vs.")
_PICKS = Option(metavar="FILE", help="Table of event, sensor, phase, time; QuakeML; or .pha.")
Sensors = Annotated[Path, _SENSORS]
LooseSensors = Annotated[Path | None, _SENSORS]
Model = Annotated[Path, _MODEL]
LooseModel = Annotated[Path | None, _MODEL]
Picks = Annotated[Path, _PICKS]
LoosePicks = Annotated[Path | None, _PICKS]
Directions = Annotated[
    Path | None, Option(metavar="FILE", help="Table of event, sensor, azimuth, dip.")
]
Channels = Annotated[
    Path | None, Option(metavar="FILE", help="Table of sensor, channel, azimuth, dip.")
]
MineAxes = Annotated[
    str | None,
    Option("--axes", metavar="X,Y,Z", help="What x, y, z headings mean, such as north,east,down."),
]
MapProjection = Annotated[
    str | None,
    Option(
        "--projection",
        metavar="GRID",
        help="Ties the grid to degrees: LAT,LON of its zero, an EPSG code, PROJ, WKT or a file.",
    ),
]
Phases = Annotated[str | None, Option(metavar="P|S|PS", help="The picks to use. [default: PS]")]
EventNames = Annotated[
    list[str] | None, Option("--event", metavar="ID", help="Only this event. May be repeated.")
]
SearchVolume = Annotated[
    tuple[float, float, float, float, float, float] | None,
    Option("--volume", metavar="E0 E1 N0 N1 U0 U1", help="Where to search, in metres."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON document.")]
Screenshot = Annotated[
    Path | None, Option(metavar="PNG", help="Save a picture of the window, and exit.")
]
ModelError = Annotated[
    float | None,
    Option(
        metavar="FRACTION",
        help="Error of each layer's velocity; 0 trusts it. [default: from the data]",
    ),
]
Method = Annotated[
    str | None,
    Option(
        metavar="M",
        help="posterior (default), times, directions, joint, two-step, single-triaxial, "
        "usbm or mt-isa.",
    ),
]
