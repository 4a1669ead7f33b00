"""The place in the mine's grid that microquake and uquake add to QuakeML and StationXML."""

import json
import math
import re

from hypomine.errors import InputError
from hypomine.io.common.geography import check_position
from hypomine.io.common.xml_text import Fields, number_in
from hypomine.mine.grid import Axes, Point
from hypomine.mine.projection import Projection

NOTES = {
    "local": "positions are the mine's x, y and z that microquake adds, not the degrees, for {}.",
    "apart": "x and y lie far from the latitude and longitude beside them, for {}. Check the "
    "projection and the axes.",
}
# Each release has had a namespace of its own.
_KEY = re.compile(r"\{(?:mq|[^}]*(?:micro|u)quake[^}]*)\}(\w+)", re.IGNORECASE)
_WAYS = {"E": "east", "N": "north", "U": "up", "D": "down"}
# Metres: more than rounded degrees and a datum's shift can explain.
_AGREEMENT = 25.0


def _added(fields: Fields) -> dict[str, str]:
    found = ((_KEY.fullmatch(key), text) for key, text in fields.texts.items() if "}" in key)
    return {key[1]: text.strip() for key, text in found if key and text.strip() not in ("", "None")}


def _vector(values: dict[str, str], names: tuple[str, str, str], axes: Axes) -> Point | None:
    numbers = [number_in(values.get(name), name) for name in names]
    known = [each for each in numbers if each is not None]
    if len(known) in (1, 2):
        raise InputError(f"microquake's {names[numbers.index(None)]} is missing")
    return axes.from_mine(known) if known else None


def position_in(fields: Fields, axes: Axes) -> Point | None:
    """A bare x, y and z are on the mine's `axes`. uquake's coordinates name their own."""
    values = _added(fields)
    if "coordinates" in values:
        try:
            stated = json.loads(values["coordinates"])
            axes = Axes(*(_WAYS[letter] for letter in stated["coordinate_system"]))
            values = {name: str(stated[name]) for name in "xyz"}
        except (ValueError, LookupError, TypeError, RecursionError):
            raise InputError(
                "uquake's coordinates need x, y, z and a coordinate_system such as ENU"
            ) from None
    if position := _vector(values, ("x", "y", "z"), axes):
        check_position(position)
    return position


def orientation_in(fields: Fields, axes: Axes) -> Point | None:
    """A channel's direction cosines, on east, north and up."""
    vector = _vector(_added(fields), ("cos1", "cos2", "cos3"), axes)
    return vector if vector and any(vector) else None


def chosen(degrees: tuple[float, float], *positions: Point | None) -> Point | None:
    """The first that is filled in: those programs leave zeros in what they do not use."""
    given = [each for each in positions if each]
    zero = given[0] if given and not any(degrees) else None
    return next(filter(any, given), zero)


def disagree(position: Point, degrees: tuple[float, float], projection: Projection | None) -> bool:
    if not (projection and any(degrees)):
        return False
    try:
        return math.dist(position[:2], projection.to_grid(*degrees)) > _AGREEMENT
    except InputError:
        return True
