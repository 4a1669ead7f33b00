"""The panel of an event that was given none: the closed working that it lies in."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hypomine._compiled import Floats
from hypomine.mine.plan import Line, PlanLayer, lines_of
from hypomine.mine.plan_roles import WORKING


def panels_of(
    given: NDArray[Any], places: Floats, layers: Sequence[PlanLayer], seam: float
) -> tuple[NDArray[Any], dict[str, Line]]:
    """Each event's panel, and the outlines by name.

    A working is called as the analyst calls its events, or else after its layer or by a number.
    """
    outlines = sorted(_outlines(layers, seam), key=lambda each: -_area(each[1]))
    within = _holders([line for _, line in outlines], places)
    names, named = [name for name, _ in outlines], given != ""
    votes = Counter(zip(given[named].tolist(), within[named].tolist(), strict=True))
    used, claimed = set[str](), {-1}
    for (name, outline), _ in votes.most_common():
        if name not in used and outline not in claimed:
            names[outline] = name
            claimed.add(outline)
        used.add(name)
    drawn = {name: line for name, (_, line) in zip(names, outlines, strict=True)}
    return np.where(named, given, np.array([*names, ""], object)[within]), drawn


def _outlines(layers: Sequence[PlanLayer], seam: float) -> Iterator[tuple[str, Line]]:
    numbers = count(1)
    for layer in layers:
        if layer.style.role == WORKING and "pillar" not in layer.name.casefold():
            lines = (line for line in lines_of(layer, seam) if len(line) > 3)
            closed = [line for line in lines if _is_closed(line)]
            for line in closed:
                yield f"Outline {next(numbers)}" if closed[1:] else layer.name, line


def _is_closed(line: Line) -> bool:
    return math.dist(line[0, :2], line[-1, :2]) < 0.01 * math.sqrt(_area(line))


def _area(line: Line) -> float:
    east, north = (line[:, :2] - line[0, :2]).T
    return abs(float(east[:-1] @ north[1:] - east[1:] @ north[:-1])) / 2


def _holders(outlines: Sequence[Line], places: Floats) -> NDArray[np.intp]:
    """Each place's outline, or -1: that on the nearest level, and there the last that holds it."""
    from matplotlib.path import Path

    within, nearest = np.full(len(places), -1), np.full(len(places), np.inf)
    order = places[:, 0].argsort()
    easts = places[order, 0]
    for number, line in enumerate(outlines):
        low, high = line.min(0), line.max(0)
        rows = order[slice(*easts.searchsorted([low[0], high[0]]))]
        rows = rows[Path(line[:, :2]).contains_points(places[rows, :2])]
        gaps = np.abs(places[rows, 2] - places[rows, 2].clip(low[2], high[2]))
        # Further above or below than the working is long, an event is not its own.
        own = (gaps <= math.dist(low, high)) & (gaps <= nearest[rows] + 0.1 * _area(line) ** 0.5)
        within[rows[own]], nearest[rows[own]] = number, gaps[own]
    return within
