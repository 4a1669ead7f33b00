"""Draw one plane of an error map: colours, labelled contours, workings and sensors."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes as Plot
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import Bbox

from hypomine._compiled import Floats
from hypomine.events.verdict import metres
from hypomine.mine.grid import Axes
from hypomine.mine.plan import Linework
from hypomine.mine.precision import Precision
from hypomine.mine.sensors import Sensor
from hypomine.planning.error_map import ErrorMap
from hypomine.planning.smoothing import stacking_axis
from hypomine.planning.target import Target
from hypomine.plots.lettering import FAINT, INK, RULE, font, name_sensor
from hypomine.plots.report_views import frame_axes
from hypomine.seismicity.wording import own_axis

_BLANK, _REAL, _PLANNED = "#cfd3d7", "#17466e", "#b0127a"
_ROUND = (1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)
_MOST_STEPS = 10
_SLAB = 0.1  # of a section's length, to either side: what lies within it is drawn
_HALO = [withStroke(linewidth=1.4, foreground="white")]


def how_made(error_map: ErrorMap) -> str:
    if error_map.draws:
        return f"Simulated, with {error_map.draws:,} tremors at each node"
    return "Linearised"


@dataclass(frozen=True)
class Scale:
    """Steps of colour, whose edges are the contours."""

    edges: tuple[float, ...]
    colours: ScalarMappable

    @classmethod
    def of_errors(cls, *grids: Floats) -> "Scale":
        """Leaves out the worst few nodes, which would take up all the colours."""
        errors = np.concatenate([grid[np.isfinite(grid)] for grid in grids])
        low, high = np.percentile(errors, [1, 97]) if len(errors) else (0.0, 1.0)
        high = max(high, 1.05 * low) or 1.0
        edges = [x for x in MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(low, high) if x > 0]
        if high > 6 * low:
            low = max(low, high / 1e4)
            powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
            for series in _ROUND:
                edges = [x for p in powers for m in series if low <= (x := m * 10.0**p) <= high]
                if len(edges) <= _MOST_STEPS:
                    break
        return cls._stepped(edges, "YlOrRd", 0.0, 0.72)

    @classmethod
    def of_changes(cls, change: Floats, unit: float = 1.0) -> "Scale":
        """Blue where the error falls and red where it rises, with a pale step for no change."""
        sizes = np.abs(change[np.isfinite(change)])
        most = max(float(np.percentile(sizes, 97)) if len(sizes) else 0.0, 0.1 * unit)
        powers = range(math.floor(math.log10(most)) - 2, math.ceil(math.log10(most)) + 1)
        steps = [x for p in powers for m in (1, 2, 5) if (x := m * 10.0**p) <= most][-4:]
        return cls._stepped([*(-x for x in reversed(steps)), *steps], "RdBu_r", 0.14, 0.86)

    @classmethod
    def _stepped(cls, edges: Sequence[float], name: str, first: float, last: float) -> "Scale":
        colours = ListedColormap(colormaps[name](np.linspace(first, last, len(edges) + 1)))
        norm = BoundaryNorm(edges, colours.N, extend="both")
        return cls(tuple(edges), ScalarMappable(norm, colours))

    def draw_key(self, bar: Plot, label: str) -> None:
        key = bar.figure.colorbar(self.colours, cax=bar, orientation="horizontal")
        key.set_ticks(self.edges, labels=[_number(edge) for edge in self.edges])
        key.set_label(label, fontproperties=font(7), color=FAINT, labelpad=2)
        bar.tick_params(labelsize=6.5, labelcolor=FAINT, color=RULE, length=2, pad=1.5)
        bar.spines[:].set_color(RULE)


@dataclass(frozen=True)
class Plane:
    """A level of a target, or the whole of one that stands upright."""

    target: Target
    index: int = 0

    @classmethod
    def some_of(cls, target: Target, most: int) -> list["Plane"]:
        """From the top down and evenly spread. One alone is the middle."""
        count = target.shape[stacking_axis(target)]
        places = np.linspace(0, count - 1, min(most, count)) if most > 1 else [count // 2]
        planes = [cls(target, round(place)) for place in places]
        return sorted(planes, key=lambda plane: -plane.cut(target.grid)[0, 0, 2])

    @property
    def upright(self) -> bool:
        return stacking_axis(self.target) != 0

    def cut(self, grid: np.ndarray) -> np.ndarray:
        return np.take(grid, self.index, stacking_axis(self.target))

    def caption(self, axes: Axes) -> str:
        nodes, decimals = self.cut(self.target.grid), Precision.of(self.target.size).extra
        if not self.upright:
            name, sign = own_axis(axes, 2)
            level = metres(sign * nodes[0, 0, 2], decimals)
            return f"level {'' if axes == Axes() else name + ' '}{level} m"
        ends = [
            ", ".join(metres(sign * end[axis], decimals) for axis, sign in axes.senses if axis != 2)
            for end in (nodes[0, 0], nodes[0, -1])
        ]
        return f"section from ({ends[0]}) to ({ends[1]})"

    def flatten(self, points: Floats) -> Floats:
        """Across the picture, up the picture, and away from the plane."""
        nodes = self.cut(self.target.grid)
        if not self.upright:
            return points - (0, 0, nodes[0, 0, 2])
        start, step = nodes[0, 0, :2], nodes[0, -1, :2] - nodes[0, 0, :2]
        east, north = step / length if (length := math.hypot(*step)) else (1.0, 0.0)
        offsets = points[..., :2] - start
        return np.stack([offsets @ (east, north), points[..., 2], offsets @ (north, -east)], -1)


@dataclass(frozen=True)
class Backdrop:
    """What is drawn over every map. The frame is widened to take in the sensors of `framed`."""

    sensors: Sequence[Sensor]
    planned: Sequence[Sensor]
    workings: Sequence[Linework]
    axes: Axes
    framed: Sequence[Sensor] = ()


def draw_map(
    plot: Plot, plane: Plane, grid: Floats, scale: Scale, backdrop: Backdrop, title: str
) -> list[Artist]:
    """Returns the key to what was drawn."""
    places = plane.flatten(plane.cut(plane.target.grid))[..., :2]
    values = np.ma.masked_invalid(plane.cut(grid))
    _set_frame(plot, plane, places, backdrop, title)
    key: list[Artist] = []

    blank = plane.cut(plane.target.inside) & np.ma.getmaskarray(values)
    across, up = places[0, :, 0], places[:, 0, 1]
    # Cells lie under the contours, to show the nodes that have no neighbour to be joined to.
    edges = _cell_edges(across, plot.get_xlim()), _cell_edges(up, plot.get_ylim())
    paint: dict[str, Any] = {"cmap": scale.colours.cmap, "norm": scale.colours.norm}
    plot.pcolormesh(*edges, values, rasterized=True, zorder=0, **paint)
    if min(values.shape) > 1 and np.ptp(across) and np.ptp(up) and values.count():
        plot.contourf(across, up, values, scale.edges, extend="both", zorder=1, **paint)
        if levels := _contours(scale, values.compressed()):
            lines = plot.contour(
                across, up, values, levels, colors=INK, linewidths=0.45, linestyles="-", zorder=3
            )
            for label in plot.clabel(lines, fmt=lambda x: f"{_number(x)} m", fontsize=6):
                label.set(path_effects=_HALO, clip_on=True)
    if blank.any():
        grey = ListedColormap([_BLANK])
        plot.pcolormesh(*edges, np.ma.masked_equal(blank, 0), cmap=grey, rasterized=True, zorder=1)
        key.append(Patch(facecolor=_BLANK, label="Cannot be located"))
    if plane.target.outline and not plane.upright:
        outline = np.array(plane.target.outline)
        key += plot.fill(*outline.T, fill=False, ec=INK, lw=0.9, ls="--", zorder=3, label="Target")
    for drawn in backdrop.workings:
        key += _draw_linework(plot, plane, drawn)
    return key + _draw_sensors(plot, plane, backdrop)


def merged(keys: Sequence[Artist]) -> list[Artist]:
    return list({each.get_label(): each for each in keys}.values())


def _contours(scale: Scale, values: Floats) -> list[float]:
    """The edges of the colours, and some between them on a map that is nearly of one colour."""
    low, high = values.min(), values.max()
    levels = {edge for edge in scale.edges if low < edge < high}
    if len(levels) < 2 and high - low > 0.02 * max(abs(high), abs(low)):
        between = MaxNLocator(3, steps=[1, 2, 5, 10]).tick_values(*np.percentile(values, [2, 98]))
        levels |= {float(x) for x in between if low < x < high}
    return sorted({round(x, 6) for x in levels})


def _number(value: float) -> str:
    return f"{value:g}".replace("-", "−")


def _cell_edges(centres: Floats, limits: tuple[float, float]) -> Floats:
    if not np.ptp(centres):
        half = (limits[1] - limits[0]) / 40
        return np.linspace(centres[0] - half, centres[0] + half, len(centres) + 1)
    return np.concatenate([centres[:1], (centres[1:] + centres[:-1]) / 2, centres[-1:]])


def _set_frame(plot: Plot, plane: Plane, places: Floats, backdrop: Backdrop, title: str) -> None:
    framed = np.array([each.position for each in backdrop.framed]).reshape(-1, 3)
    points = np.vstack([places.reshape(-1, 2), plane.flatten(framed)[:, :2]])
    low, high = points.min(0), points.max(0)
    halves = 0.55 * np.where(high > low, high - low, max(high - low) or 100.0)
    box = plot.get_window_extent()
    sides = np.array([box.width, box.height])
    if not plane.upright:
        halves = sides * max(halves / sides)
    (left, bottom), (right, top) = (low + high) / 2 - halves, (low + high) / 2 + halves
    plot.set(xlim=(left, right), ylim=(bottom, top), autoscale_on=False)
    frame_axes(plot, backdrop.axes, (0, 2 if plane.upright else 1), title)
    for axis in (plot.xaxis, plot.yaxis):
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], min_n_ticks=2))
    if plane.upright:
        stretch = (halves[0] / sides[0]) / (halves[1] / sides[1])
        plot.xaxis.label.set_text(f"Along the section, m (heights ×{stretch:.2g})")
        decimals = Precision.of(plane.target.size).extra
        plot.xaxis.set_major_formatter(FuncFormatter(lambda value, _: metres(value, decimals)))


def _reach(plot: Plot, plane: Plane) -> float:
    """How far from the plane things are still drawn."""
    return _SLAB * float(np.ptp(plot.get_xlim())) if plane.upright else math.inf


def _draw_linework(plot: Plot, plane: Plane, drawn: Linework) -> list[Artist]:
    points = plane.flatten(np.concatenate(drawn.lines))
    joined = np.ones(len(points), bool)
    joined[np.cumsum([len(line) for line in drawn.lines]) - 1] = False
    segments = np.stack([points[:-1], points[1:]], 1)[joined[:-1]]
    (left, right), (bottom, top) = plot.get_xlim(), plot.get_ylim()
    reach = _reach(plot, plane)
    seen = (segments.max(1) >= (left, bottom, -reach)) & (segments.min(1) <= (right, top, reach))
    segments = segments[seen.all(1)]
    if not len(segments):
        return []
    # One path with gaps is far quicker than a path for each of a large plan's segments.
    path = np.concatenate([segments[..., :2], np.full((len(segments), 1, 2), np.nan)], 1)
    colour = drawn.colour, drawn.opacity
    lines = LineCollection([path.reshape(-1, 2)], colors=[colour], linewidths=0.35, zorder=2)
    plot.add_collection(lines, autolim=False)
    label = drawn.label + " near the section" * plane.upright
    return [Line2D([], [], color=colour, lw=0.7, label=label)]


def _draw_sensors(plot: Plot, plane: Plane, backdrop: Backdrop) -> list[Artist]:
    """The planned ones come first, so that theirs are the names that find room."""
    planned = {each.name for each in backdrop.planned}
    real = [each for each in backdrop.sensors if each.name not in planned]
    frame = plot.get_window_extent()
    key: list[Artist] = []
    taken: list[Bbox] = []
    for sensor in (*backdrop.planned, *real):
        across, up, away = plane.flatten(np.array(sensor.position))
        place, new = (across, up), sensor.name in planned
        near = new or abs(away) <= _reach(plot, plane)
        if not (near and frame.contains(*plot.transData.transform(place))):
            continue
        kind = "triaxial" if sensor.triaxial else "uniaxial"
        colour = _PLANNED if new else _REAL
        key += plot.plot(
            *place,
            marker="s" if sensor.triaxial else "^",
            ms=(5 if sensor.triaxial else 6) + new,
            mfc=colour,
            mec="white",
            mew=0.6,
            ls="",
            zorder=6 + new,
            label=f"Planned {kind}" if new else kind.capitalize(),
        )
        style = {"fontproperties": font(6, bold=True), "path_effects": _HALO, "zorder": 8}
        name_sensor(plot, sensor.name, place, 4.5, taken, color=colour, **style)
    return key
