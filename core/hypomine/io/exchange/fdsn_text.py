"""The FDSN station service's text format, whose columns are some of StationXML's fields."""

import re
from collections.abc import Iterator
from pathlib import Path

from hypomine.errors import InputError
from hypomine.io.common.text import opening_text, read_text

_HEADER = re.compile(
    r"^[# \t\ufeff]*network *\| *station *\|"
    r".*latitude *\| *longitude *\| *elevation *\|.*starttime",
    re.IGNORECASE | re.MULTILINE,
)
SENSITIVITY = "Response/InstrumentSensitivity"
_PLAIN = (
    "Network Station Location Channel Latitude Longitude Elevation Depth Azimuth Dip SampleRate"
)
_FIELDS = {name.lower(): name for name in _PLAIN.split()} | {
    "scale": f"{SENSITIVITY}/Value",
    "scalefreq": f"{SENSITIVITY}/Frequency",
    "scalefrequency": f"{SENSITIVITY}/Frequency",
    "scaleunits": f"{SENSITIVITY}/InputUnits/Name",
    "starttime": "startDate",
    "endtime": "endDate",
}


def is_fdsn_text(path: Path) -> bool:
    return path.is_file() and _HEADER.search(opening_text(path).replace("\r", "\n")) is not None


def rows_of(path: Path) -> Iterator[tuple[int, dict[str, str]]]:
    """Each line's number, and its cells under StationXML's names. Joined files repeat a header."""
    names: list[str] = []
    for place, line in enumerate(read_text(path).splitlines(), 1):
        cells = [cell.strip() for cell in line.split("|")]
        if _HEADER.match(line):
            names = [_FIELDS.get(cell.lstrip("# \ufeff").lower(), "") for cell in cells]
        elif any(cells[1:] if not names else cells) and not cells[0].startswith("#"):
            if len(cells) < len(names) or any(cells[len(names) :]):
                raise InputError(
                    f"{path}, line {place}: it has {len(cells)} fields, but the header above it "
                    f"has {len(names)}."
                )
            row = dict(zip(names, cells, strict=False))
            yield place, row | {f"{SENSITIVITY}/OutputUnits/Name": "count"}
