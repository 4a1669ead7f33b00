"""The plan and the section of a tremor's report."""

import math
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes as Plot
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import Bbox

from hypomine.events.ellipsoid import epicentre_error
from hypomine.events.origins import Origin
from hypomine.events.verdict import metres
from hypomine.mine.grid import Axes
from hypomine.mine.plan import Line, Linework, Working
from hypomine.mine.precision import Precision
from hypomine.mine.sensors import Sensor
from hypomine.plots.lettering import FAINT, INK, RULE, font, name_layer, name_sensor, wrapped
from hypomine.seismicity.sections import edges_at, layer_names, outline_of, places_between, seam_at
from hypomine.seismicity.wording import own_axis
from hypomine.velocity.layered import LayeredModel

_RED, _BLUE, _GREY = "#c8321e", "#1f6fb2", "#7b858f"
_ROCKS = ("#f7f3ea", "#e9e2d2", "#eef1ee", "#dfe5e6")
STYLES: dict[str, dict[str, Any]] = {
    "Tremor": {"marker": "*", "ms": 11, "mfc": _RED, "mec": "white", "mew": 0.5, "ls": ""},
    "Also fits": {"marker": "*", "ms": 9, "mfc": "white", "mec": _RED, "mew": 0.7, "ls": ""},
    "Sensor used": {"marker": "^", "ms": 5, "color": _BLUE, "ls": ""},
    "Sensor": {"marker": "^", "ms": 5, "mfc": "white", "mec": _BLUE, "mew": 0.7, "ls": ""},
    "Triaxial": {"marker": "s", "ms": 5, "mfc": "white", "mec": _BLUE, "mew": 0.7, "ls": ""},
    "To nearest working": {"color": INK, "lw": 1.1, "marker": "o", "ms": 2},
    "Seam": {"color": INK, "lw": 0.7, "ls": (0, (5, 3))},
    "Seam, guessed": {"color": _GREY, "lw": 0.7, "ls": ":"},
    "Open void": {"color": INK, "lw": 1.0},
    "Backfill": {"color": "#8a5300", "lw": 1.0},
    "Depth, 95%": {"color": _RED, "lw": 0.9, "marker": "_", "ms": 6},
}
SECTION_NOTE = (
    "The section shows what lies within the plan, seen from the side. Its shading is as wide as "
    "the plan's ellipse, and as tall as the 95% interval of depth."
)
_ELLIPSE: dict[str, Any] = {"facecolor": (_RED, 0.16), "edgecolor": _RED, "linewidth": 0.7}


@dataclass(frozen=True)
class Surroundings:
    """A tremor, and what is drawn around it."""

    origin: Origin
    model: LayeredModel
    sensors: tuple[Sensor, ...]
    plans: tuple[Linework, ...]
    seam: float
    seam_is_set: bool
    working: Working | None
    axes: Axes
    precision: Precision

    @property
    def seam_here(self) -> float:
        """Its elevation at the epicentre."""
        return float(seam_at(self.model, self.seam, self.origin.position))


def draw_views(plan: Plot, section: Plot, around: Surroundings) -> list[Artist]:
    """Returns the key to what was drawn."""
    origin = around.origin
    box = plan.get_window_extent()
    halves = _reach(around) * np.array([box.width, box.height]) / min(box.width, box.height)
    low, high = np.array(origin.position[:2]) - halves, np.array(origin.position[:2]) + halves
    sensors = [s for s in around.sensors if all(abs(s.position[:2] - (low + halves)) <= halves)]

    def in_view(line: Line) -> bool:
        return all(line[:, :2].max(0) >= low) and all(line[:, :2].min(0) <= high)

    cut = (each._replace(lines=[*filter(in_view, each.lines)]) for each in around.plans)
    lines = [each for each in cut if each.lines]
    # The section runs the way that shows more of the gap to the nearest working.
    gap = np.subtract(around.working.point if around.working else origin.position, origin.position)
    along = int(abs(gap[1]) > abs(gap[0]))
    bottom, top = _depths(around)

    plan.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    section.set(xlim=(low[along], high[along]), ylim=(bottom, top))
    stretch = (2 * halves[along] / box.width) / ((top - bottom) / box.height)
    frame_axes(plan, around.axes, (0, 1), "Plan, north at the top")
    looking = ("north", "west")[along]
    frame_axes(
        section, around.axes, (along, 2), f"Section looking {looking}, heights ×{stretch:.2g}"
    )
    plan.grid(color="#edf0f2", linewidth=0.4)
    plan.set_axisbelow(True)
    ends = np.array([origin.position[:2]] * 2)
    ends[:, along] = low[along], high[along]
    cut_at = places_between(around.model, *ends)
    _draw_rock(section, around.model.at(origin.time), cut_at, along)
    _draw(plan, around, [0, 1], sensors, lines)
    _draw(section, around, [along, 2], [s for s in sensors if bottom < s.up < top], lines)
    seam = "Seam" if around.seam_is_set else "Seam, guessed"
    levels = seam_at(around.model, around.seam, cut_at)
    section.plot(cut_at[:, along], levels, label=seam, zorder=2.5, **STYLES[seam])
    if origin.up_interval:
        places, name = [origin.position[along]] * 2, "Depth, 95%"
        section.plot(places, origin.up_interval, label=name, zorder=5, **STYLES[name])
    if origin.covariance:
        ellipse = _ellipse(origin)
        plan.fill(*ellipse.T, zorder=4, **_ELLIPSE)
        # Not an ellipse: depth is seldom Gaussian, and one would overshoot the stated interval.
        if origin.up_interval:
            sides = ellipse[:, along].min(), ellipse[:, along].max()
            section.fill_between(sides, *origin.up_interval, zorder=4, **_ELLIPSE)
    _name_sensors(plan, sensors, origin)

    drawn = {line.get_label() for plot in (plan, section) for line in plot.lines}
    drawn |= {"Triaxial" for each in sensors if each.triaxial}
    key: list[Artist] = [Line2D([], [], label=k, **v) for k, v in STYLES.items() if k in drawn]
    if origin.covariance:
        key.insert(1, Patch(label="Epicentre, 95%", **_ELLIPSE))
    key += [Line2D([], [], color=x.colour, lw=0.7, label=x.label) for x in lines[:4]]
    return key


def _rivals(origin: Origin) -> list[tuple[float, float, float]]:
    return [each[:3] for each in origin.alternatives if each.probability >= 0.1]


def _reach(around: Surroundings) -> float:
    """Half the plan's width: enough for the error, the nearest working and three sensors."""
    origin = around.origin
    here = origin.position[:2]
    sensors = sorted(math.dist(here, sensor.position[:2]) for sensor in around.sensors)
    least = around.precision.scaled(120)
    needs = [least, *sensors[:3], *(math.dist(here, each[:2]) for each in _rivals(origin))]
    if origin.covariance:
        needs.append(epicentre_error(origin.covariance, 0.95))
    # A plan in another grid must not shrink the mine to a dot.
    if around.working and around.working.across < 5 * max(needs):
        needs.append(around.working.across)
    return 1.2 * max(needs)


def _depths(around: Surroundings) -> tuple[float, float]:
    origin = around.origin
    ups = [
        origin.up,
        around.seam_here,
        *(origin.up_interval or ()),
        *(r[2] for r in _rivals(origin)),
    ]
    if around.working:
        ups.append(around.working.point[2])
    margin = max(0.3 * (max(ups) - min(ups)), around.precision.scaled(80))
    return min(ups) - margin, max(ups) + margin


def _ellipse(origin: Origin) -> Line:
    """Holds the epicentre 95% of the time."""
    variances, vectors = np.linalg.eigh(np.array(origin.covariance)[:2, :2])
    radii = np.sqrt(-2 * math.log(0.05) * np.maximum(variances, 0.0))
    angles = np.linspace(0, 2 * math.pi, 121)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    return np.array(origin.position[:2]) + (circle * radii) @ vectors.T


def _draw(
    plot: Plot, around: Surroundings, pair: list[int], sensors: list[Sensor], lines: list[Linework]
) -> None:
    origin = around.origin

    def mark(label: str, points: list[tuple[float, float, float]], order: int, **own: Any) -> None:
        if points:
            plot.plot(
                *np.array(points)[:, pair].T, label=label, zorder=order, **STYLES[label] | own
            )

    for drawn in lines:
        seen, colour = [line[:, pair] for line in drawn.lines], (drawn.colour, drawn.opacity)
        plot.add_collection(LineCollection(seen, colors=[colour], linewidths=0.55), autolim=False)
    used = {each.sensor for each in origin.arrivals} | {each.sensor for each in origin.directions}
    for triaxial, marker in ((False, "^"), (True, "s")):
        for label, in_use in (("Sensor", False), ("Sensor used", True)):
            alike = (x for x in sensors if (x.triaxial, x.name in used) == (triaxial, in_use))
            mark(label, [each.position for each in alike], 3, marker=marker)
    if around.working:
        mark("To nearest working", [origin.position, around.working.point], 5)
    mark("Also fits", _rivals(origin), 6)
    mark("Tremor", [origin.position], 7)


def _name_sensors(plot: Plot, sensors: list[Sensor], origin: Origin) -> None:
    """A name that would cross the frame, the tremor or another name is left out."""
    star = Bbox(plot.transData.transform([origin.position[:2]] * 2))
    taken = [star.padded(4 * plot.figure.dpi / 72)]
    for each in sensors:
        place = each.position[:2]
        name_sensor(plot, each.name, place, 4, taken, color=_BLUE, fontproperties=font(6))


def _draw_rock(plot: Plot, model: LayeredModel, places: Line, along: int) -> None:
    """As the vertical plane through the places cuts it. The names stand at the first."""
    bottom, top = plot.get_ylim()
    room, last, across = (top - bottom) * 0.035, math.inf, places[:, along]
    bands = zip(layer_names(model), pairwise(edges_at(model, places, bottom, top)), strict=False)
    for index, (name, (uppers, lowers)) in enumerate(bands):
        colour = _ROCKS[index % len(_ROCKS)]
        band = np.append(across, across[::-1]), np.append(uppers, lowers[::-1])
        plot.fill(*band, facecolor=colour, lw=0, zorder=0)
        # A name reaches some way in, and a dipping layer must hold it there too.
        under = slice(1 + len(places) // 6)
        upper, lower = uppers[under].min(), lowers[under].max()
        height = max(upper - room, (upper + lower) / 2)
        if upper > lower and last - height >= room and bottom + room / 2 < height < top - room / 2:
            last = height
            name_layer(plot, wrapped(name, 32, 6.5, most=1)[0], 0.015, height, "left")
    for void in model.voids:
        if len(cut := outline_of(void.mesh, places[0], places[-1])):
            line = np.insert(cut, 2, np.nan, axis=1).reshape(-1, 3)
            kind = "Backfill" if void.vp else "Open void"
            plot.plot(line[:, along], line[:, 2], label=kind, zorder=1, **STYLES[kind])


def _tick_text(axis: Any, sign: float, value: float, _: object) -> str:
    """With the decimals that the step between ticks needs."""
    step = np.abs(np.diff(axis.get_majorticklocs())).min(initial=1.0)
    return metres(sign * value, -math.floor(math.log10(step) + 1e-6))


def frame_axes(plot: Plot, axes: Axes, pair: tuple[int, int], title: str) -> None:
    """North and up stay at the top, and the ticks count in the mine's own axes."""
    for axis, index in zip((plot.xaxis, plot.yaxis), pair, strict=True):
        name, sign = own_axis(axes, index)
        axis.set_label_text(f"{name}, m", fontproperties=font(7), color=FAINT)
        axis.labelpad = 2
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], min_n_ticks=3))
        axis.set_major_formatter(FuncFormatter(partial(_tick_text, axis, sign)))
    plot.tick_params(labelsize=6.5, labelcolor=FAINT, color=RULE, length=2, pad=1.5)
    # Upright, so that the seven digits of a national grid need no wider margin.
    plot.tick_params(axis="y", labelrotation=90)
    for label in plot.get_yticklabels():
        label.set_verticalalignment("center")
    plot.spines[:].set_color(RULE)
    plot.set_title(title, loc="left", pad=4, color=INK, fontproperties=font(8, bold=True))
