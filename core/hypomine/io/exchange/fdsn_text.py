"""The FDSN station service's text format, whose columns are some of StationXML's fields."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path

from hypomine.errors import InputError
from hypomine.io.common import limits
from hypomine.io.common.text import opening_text, read_text

# A spreadsheet saves it with its own separator. Then only the # tells it from a table of sensors.
_HEADER = re.compile(
    r'^[ \t\ufeff"]*(?:#[ "]*network[ "]*([|,;\t])|network[ "]*\|)[ "]*station[ "]*[|,;\t]'
    r"(?=.*latitude)(?=.*longitude)(?=.*elevation).*start ?time",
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
    names, separator = list[str](), "|"
    for place, line in enumerate(read_text(path).splitlines(), 1):
        if header := _HEADER.match(line):
            separator = header[1] or "|"
        cells = _cells(line, separator)
        if header:
            names = [_FIELDS.get(re.sub(r"\W", "", cell).lower(), "") for cell in cells]
        elif any(cells if names else cells[1:]) and not cells[0].startswith("#"):
            if len(cells) < len(names) or any(cells[len(names) :]):
                cause = f"the header has {len(names)}" if names else "no header is above it"
                raise InputError(f"{path}, line {place}: it has {len(cells)} fields, but {cause}.")
            row = dict(zip(names, cells, strict=False))
            yield place, row | {f"{SENSITIVITY}/OutputUnits/Name": "count"}


def _cells(line: str, separator: str) -> list[str]:
    """The service itself quotes nothing, so a site's name may hold a lone quotation mark."""
    quoted = separator != "|" and len(line) <= limits.LINE_CHARACTERS
    cells = next(csv.reader([line], delimiter=separator)) if quoted else line.split(separator)
    return [cell.strip(' \t"') for cell in cells]
