"""The plan and the section of a period's tremors."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes as Plot
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox
from numpy.typing import NDArray

from hypomine._compiled import Floats
from hypomine.events.verdict import metres
from hypomine.mine.grid import Axes
from hypomine.mine.plan import Linework
from hypomine.mine.plan_roles import ROLES, SURFACE, WORKING
from hypomine.mine.sensors import Sensor
from hypomine.plots.lettering import INK, font, name_sensor
from hypomine.plots.report_views import STYLES, frame_axes
from hypomine.seismicity.sections import places_between, seam_at
from hypomine.velocity.layered import LayeredModel

_REVIEWED, _WAITING = "#17466e", "#d55e00"
# The tremors beyond so many are specks in an image, which keeps the file small.
_MOST_DOTS = 500


@dataclass(frozen=True, eq=False)
class Scene:
    """Tremors, the largest first. `numbers` are written beside some, and `size` is the array's."""

    places: Floats
    magnitudes: Floats
    unreviewed: NDArray[np.bool_]
    numbers: dict[int, int]
    sensors: tuple[Sensor, ...]
    plans: tuple[Linework, ...]
    panels: dict[str, Floats]
    seam: float | None
    axes: Axes
    size: float
    model: LayeredModel


def draw_scene(plan: Plot, section: Plot, scene: Scene) -> list[Artist]:
    """Returns the key to what was drawn."""
    places, (low, high) = scene.places, _extent(scene)
    along = int(high[1] - low[1] > high[0] - low[0])
    section.set(xlim=(low[along], high[along]), ylim=(low[2], high[2]))
    side = section.get_window_extent()
    stretch = (high[along] - low[along]) / side.width / ((high[2] - low[2]) / side.height)
    box, middle = plan.get_window_extent().size, (low + high)[:2] / 2
    halves = box * ((high - low)[:2] / box).max() / 2
    low[:2], high[:2] = middle - halves, middle + halves
    plan.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    outside = int((np.abs(places[:, :2] - middle) > halves).any(axis=1).sum())
    title = "Plan, north at the top" + f" ({outside:,} more outside it)" * bool(outside)
    frame_axes(plan, scene.axes, (0, 1), title)
    looking = f"Section looking {('north', 'west')[along]}, heights ×{stretch:.2g}"
    frame_axes(section, scene.axes, (along, 2), looking)

    sized = scene.magnitudes[np.isfinite(scene.magnitudes)]
    # The dots grow over the top three magnitudes, so that a crowd of small ones hides nothing.
    top = float(sized.max()) if len(sized) else 0.0
    least = 3.0 if len(places) < 300 else 1.0

    def width(magnitudes: Any) -> Any:
        return least + (10 - least) * (np.nan_to_num(magnitudes - top + 3).clip(0) / 3) ** 2

    plans = [each for each in scene.plans if each.role != SURFACE]
    sensors = np.array([each.position for each in scene.sensors]).reshape(-1, 3)
    halo = withStroke(linewidth=1.8, foreground="white")
    sensors = sensors[(np.abs(sensors[:, :2] - middle) <= halves).all(axis=1)]
    inks = np.where(scene.unreviewed, _WAITING, _REVIEWED)
    for plot, pair in ((plan, [0, 1]), (section, [along, 2])):
        for each in plans:
            plot.plot(*each.joined[:, pair].T, color=each.colour, lw=0.5, zorder=3.5)
        plot.plot(*sensors[:, pair].T, zorder=4, **STYLES["Sensor"])
        for ink in (_REVIEWED, _WAITING):
            crowd = places[_MOST_DOTS:][inks[_MOST_DOTS:] == ink][:, pair]
            plot.plot(*crowd.T, ".", c=ink, ms=1.5, mew=0, alpha=0.3, rasterized=len(crowd) > 0)
        rows = np.arange(min(len(places), _MOST_DOTS))[::-1]
        areas = width(scene.magnitudes[rows]) ** 2
        style: dict[str, Any] = {"alpha": 0.75, "edgecolors": "white", "linewidths": 0.2}
        plot.scatter(
            places[rows, pair[0]], places[rows, pair[1]], s=areas, c=inks[rows], zorder=3, **style
        )
        for row, number in scene.numbers.items():
            label = plot.annotate(
                str(number), tuple(places[row, pair]), (4, 4), textcoords="offset points", zorder=5
            )
            label.set(color=INK, fontproperties=font(7, True), path_effects=[halo])

    taken: list[Bbox] = []
    for name, outline in scene.panels.items():
        east, north = (outline.min(0) + outline.max(0))[:2] / 2
        style = {"color": ROLES[WORKING], "fontproperties": font(6), "path_effects": [halo]}
        name_sensor(plan, name, (east, north), -2, taken, zorder=4.5, **style)

    def dot(label: str, ink: str, size: float) -> Line2D:
        return Line2D([], [], ls="", marker="o", color=ink, ms=size, mew=0, label=label)

    kinds = ("Reviewed", _REVIEWED), ("Not yet reviewed", _WAITING)
    key: list[Artist] = [dot(label, ink, 5) for label, ink in kinds if ink in inks]
    for magnitude in (top - 1, top) if len(sized) else ():
        key.append(dot(f"Magnitude {metres(magnitude, 1)}", "#7b858f", width(magnitude)))
    key.append(Line2D([], [], label="Sensor", **STYLES["Sensor"]))
    if scene.seam is not None:
        ends = np.array([middle, middle])
        ends[:, along] = section.get_xlim()
        cut = places_between(scene.model, *ends)
        levels = seam_at(scene.model, scene.seam, cut)
        key += section.plot(cut[:, along], levels, label="Seam", **STYLES["Seam"])
    return key + [Line2D([], [], color=x.colour, lw=0.7, label=x.label) for x in plans[:4]]


def _extent(scene: Scene) -> tuple[Floats, Floats]:
    """A few stray locations must not shrink the mine to a dot, but the largest are always shown."""
    share = 0.01 * (len(scene.places) >= 100)
    held = np.vstack([np.quantile(scene.places, [share, 1 - share], 0), scene.places[:5]])
    low, high = held.min(0), held.max(0)
    if scene.seam is not None:
        seam = seam_at(scene.model, scene.seam, (low + high) / 2)
        low[2], high[2] = min(low[2], seam), max(high[2], seam)
    margin = np.maximum(0.12 * (high - low), scene.size * np.array([0.06, 0.06, 0.02]))
    return low - margin, high + margin
