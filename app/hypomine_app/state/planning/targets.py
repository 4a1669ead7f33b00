"""Targets from what the analyst draws."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from hypomine.errors import InputError
from hypomine.mine.plan import Line
from hypomine.planning.target import Outline, Span, Target, within

KINDS = ("Level", "Section", "Volume")
USUAL_NODES = 60
# A new section or volume reaches this many units above and below the level that it was made from.
_HALF_HEIGHT, _LEVELS = 200.0, 5


def kind_of(target: Target) -> str:
    return "Section" if target.section else "Volume" if target.up.size > 1 else "Level"


def nodes_across(target: Target) -> int:
    return max(target.shape[1:])


def area(corners: ArrayLike, up: Span, nodes: int, outline: Outline = ()) -> Target:
    """The box round some corners, with `nodes` along its longer side."""
    low, high = np.min(corners, axis=0)[:2].tolist(), np.max(corners, axis=0)[:2].tolist()
    sides = np.subtract(high, low)
    if sides.min() <= 1e-4 * sides.max():
        raise InputError("The target is empty: it has no width.")
    east, north = (max(round(nodes * side / sides.max()), 2) for side in sides.tolist())
    return Target(Span(low[0], high[0], east), Span(low[1], high[1], north), up, outline)


def section(start: Sequence[float], end: Sequence[float], up: Span, nodes: int) -> Target:
    if not math.dist(start, end):
        raise InputError("The target is empty: the section has no length.")
    east, north = Span(start[0], end[0], nodes), Span(start[1], end[1], nodes)
    return Target(east, north, up._replace(size=max(nodes // 2, 2)), section=True)


def corners_of(target: Target) -> Outline:
    return (target.east.first, target.north.first), (target.east.last, target.north.last)


def with_nodes(target: Target, nodes: int) -> Target:
    start, end = corners_of(target)
    if target.section:
        return section(start, end, target.up, nodes)
    return area((start, end), target.up, nodes, target.outline)


def with_heights(target: Target, one: float, other: float, levels: int) -> Target:
    if kind_of(target) == "Level":
        return replace(target, up=Span(one, one, 1))
    if one == other:
        raise InputError("The target is empty: its top and its bottom are at one level.")
    size = target.up.size if target.section else levels
    return replace(target, up=Span(min(one, other), max(one, other), size))


def as_kind(target: Target, kind: str, unit: float) -> Target:
    """The same piece of rock, as nearly as the other kind allows."""
    if kind == kind_of(target):
        return target
    corners, nodes, up = np.array(corners_of(target)), nodes_across(target), target.up
    middle, (east, north) = (up.first + up.last) / 2, corners.mean(axis=0).tolist()
    if kind == "Level":
        up = Span(middle, middle, 1)
    elif up.size == 1:
        up = Span(middle - _HALF_HEIGHT * unit, middle + _HALF_HEIGHT * unit, _LEVELS)
    else:
        up = up._replace(size=_LEVELS)
    if kind == "Section":
        return section((target.east.first, north), (target.east.last, north), up, nodes)
    if not target.section:
        return replace(target, up=up)
    half = np.ptp(corners, axis=0).max() / 2
    return area([(east - half, north - half), (east + half, north + half)], up, nodes)


def panel_at(lines: Sequence[Line], point: Sequence[float], unit: float) -> Outline:
    """The smallest line of the mine plan that holds the point, and closes to within a `unit`."""
    closed = [
        tuple((east, north) for east, north in line[:-1, :2].tolist())
        for line in lines
        if len(line) > 3 and math.dist(line[0], line[-1]) < unit
    ]
    holding = [outline for outline in closed if within(outline, np.array([point]))[0]]
    if not holding:
        raise InputError("No closed line of the mine plan goes round that point.")
    return min(holding, key=lambda outline: np.ptp(outline, axis=0).prod())
