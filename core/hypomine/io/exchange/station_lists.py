"""The stations and channels that StationXML or FDSN text lists, as they are written."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from hypomine.errors import InputError
from hypomine.instants import parse_instant
from hypomine.io.common import limits, xml_text
from hypomine.io.common.text import faults_at
from hypomine.io.common.xml_text import OWN, Fields
from hypomine.io.exchange import fdsn_text
from hypomine.io.exchange.responses import Stages, stages_in


class Listed(NamedTuple):
    """A station or a channel as the file has it. `codes` also holds its dates."""

    line: int
    codes: dict[str, str]
    fields: Fields
    stages: Stages = Stages()


def dates(codes: dict[str, str]) -> tuple[float, float]:
    """A year such as 2599 stands for no end."""
    start, end = (codes.get(key, "").strip()[:60] for key in ("startDate", "endDate"))
    since = parse_instant(start) if start and not re.match(r"0\d{3}-|1[0-6]\d\d-", start) else None
    endless = not end or re.match(r"(2[3-9]|[3-9]\d)\d\d-", end)
    span = -math.inf if since is None else since, math.inf if endless else parse_instant(end)
    if span[1] < span[0]:
        raise InputError(f"the epoch of {codes.get('code')} ends before it starts")
    return span


def xml_stations(path: Path) -> Iterator[tuple[str, Listed, list[Listed]]]:
    """Each with its network's code and its channels. Its own fields may follow those."""
    fields, channels = Fields(), list[Listed]()
    for depth, name, element in xml_text.parts_of(path, "StationXML"):
        if depth == 3 and name == "Channel":
            own = Fields(element)
            with faults_at(f"{path}, line {element.sourceline}"):
                stages = stages_in(own.elements.get("Response", ()))
            own.elements.clear()
            channels.append(Listed(element.sourceline, dict(element.attrib), own, stages))
            if len(channels) > limits.PERIODS * limits.CHANNELS:
                where = f"{path}, line {element.sourceline}"
                raise InputError(f"{where}: the station has too many channels.")
        elif depth == 3:
            fields.texts[name] = element.text or ""
        elif depth == 2:
            if name == "Station":
                network = element.getparent().attrib
                codes = {k: v for k, v in network.items() if k.startswith(OWN)}
                codes.update(element.attrib)
                yield network.get("code", ""), Listed(element.sourceline, codes, fields), channels
            fields, channels = Fields(), []


def text_stations(path: Path) -> Iterator[tuple[str, Listed, list[Listed]]]:
    """A list of channels says nothing of the station itself."""
    stations: dict[tuple[str, str], list[Listed]] = defaultdict(list)
    for line, row in fdsn_text.rows_of(path):
        fields = Fields()
        fields.texts = row
        codes = {key: row.get(key, "") for key in ("startDate", "endDate")}
        if "Channel" in row:
            codes |= {"code": row["Channel"], "locationCode": row.get("Location", "")}
            stations[row["Network"], row["Station"]].append(Listed(line, codes, fields))
        else:
            yield row["Network"], Listed(line, codes | {"code": row["Station"]}, fields), []
    for (network, code), channels in stations.items():
        ground = Fields()
        # One elevation for sensors at several depths can only be the ground's.
        ups, depths = ({x.fields.text(key) for x in channels} for key in ("Elevation", "Depth"))
        if len(ups) == 1 and len(depths - {""}) > 1:
            ground.texts["Elevation"] = ups.pop()
        yield network, Listed(channels[0].line, {"code": code}, ground), channels
