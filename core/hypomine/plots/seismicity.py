"""Draw the density maps and a catalogue's statistics, for print."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes as Plot
from matplotlib.cm import ScalarMappable
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import FuncFormatter, MaxNLocator

from hypomine._compiled import Floats
from hypomine.errors import RefusedError
from hypomine.mine.grid import Axes
from hypomine.mine.plan import Linework
from hypomine.plots.lettering import FAINT, INK, RULE, font, legend, name_layer, wrapped
from hypomine.plots.pictures import Picture, drawing, save
from hypomine.plots.report_views import frame_axes
from hypomine.seismicity.density import SEEN, DensityMaps, PeriodMap
from hypomine.seismicity.statistics import Statistics
from hypomine.seismicity.wording import key_of, own_axis, slab_of

MOST_ON_A_PAGE = 60
# Millimetres.
_WIDTH, _MARGIN, _AROUND, _HEAD = 280.0, 6.0, 15.0, 21.0
_BLUE, _ORANGE, _BAND = "#0072b2", "#d55e00", "#eef1f4"
_COLOURS = colormaps["viridis"].resampled(256)


@contextmanager
def _page(
    path: Path, title: str, subtitle: str, body: float, notes: Sequence[str]
) -> Iterator[Picture]:
    with drawing():
        lines = wrapped("\n".join(notes), _WIDTH - 2 * _MARGIN, 7.5)
        page = Picture(_WIDTH, _HEAD + body + 4 * len(lines) + _MARGIN)
        page.text(title, _MARGIN, 8, 12, bold=True)
        page.text(subtitle, _MARGIN, 13, 8.5, FAINT)
        for number, line in enumerate(lines, 1):
            page.text(line, _MARGIN, _HEAD + body + 4 * number, 7.5)
        yield page
        save(page.figure, path)


def write_density_picture(
    path: Path,
    maps: DensityMaps,
    through: Floats,
    workings: Sequence[Linework],
    axes: Axes,
    period: int | None = None,
    notes: Sequence[str] = (),
) -> None:
    """One period in plan and section, or else a page of every period in plan."""
    shown = maps.periods if period is None else [maps.periods[period]]
    if len(shown) > MOST_ON_A_PAGE:
        raise RefusedError(
            f"A page holds {MOST_ON_A_PAGE} maps, not {len(shown):,}. "
            "Choose longer periods, or fewer dates."
        )
    side, cube = maps.cubes.side, "Cubes" if maps.in_cubes else "Squares"
    if len(shown) == 1:
        cuts = (2, 1, 0) if maps.in_cubes else (2,)
        panels = [(shown[0], axis, slab_of(maps, axis, through, axes)) for axis in cuts]
        subtitle, columns = shown[0].title, len(cuts)
    else:
        panels = [(each, 2, each.title) for each in shown]
        subtitle, columns = slab_of(maps, 2, through, axes), math.ceil(math.sqrt(len(shown)))
    rows, wide = math.ceil(len(panels) / columns), (_WIDTH - _MARGIN) / columns - _AROUND
    spans = np.ptp(maps.cubes.corners, axis=0)
    tall = min(wide * float(np.clip(spans[1] / spans[0], 0.6, 1.1)), 150)
    body, (name, ticks) = rows * (tall + _AROUND) + 13, key_of(maps, axes)
    with _page(
        path, name, f"{subtitle}. {cube} of {side:g} m.", body, [*maps.notes, *notes]
    ) as page:
        for number, (own, axis, title) in enumerate(panels):
            row, column = divmod(number, columns)
            left, top = _AROUND - 2 + column * (wide + _AROUND), _HEAD + row * (tall + _AROUND)
            plot = page.plot(left, top, wide, tall)
            _draw_cut(plot, maps, own, axis, through, workings)
            frame_axes(plot, axes, SEEN[axis], title)
            plot.title.set_fontsize(7)
            for each, length in ((plot.xaxis, wide), (plot.yaxis, tall)):
                each.set_major_locator(MaxNLocator(max(int(length / 16), 2), steps=[1, 2, 5, 10]))
            if len(shown) == 1 and maps.in_cubes:
                for draw, k in zip((plot.axvline, plot.axhline), SEEN[axis], strict=True):
                    draw(through[k], color=_ORANGE, lw=0.6, ls="--")
        if ticks:
            bar = page.plot(_AROUND - 2, _HEAD + body - 13, 100, 3)
            key = page.figure.colorbar(ScalarMappable(cmap=_COLOURS), bar, orientation="horizontal")
            key.set_ticks([at for at, _ in ticks], labels=[text for _, text in ticks])
            _dress(bar, "", name, "")


def _draw_cut(
    plot: Plot,
    maps: DensityMaps,
    period: PeriodMap,
    axis: int,
    through: Floats,
    plans: Sequence[Linework],
) -> None:
    seen = list(SEEN[axis])
    cut, corners = maps.cut(period, axis, through), maps.cubes.corners[:, seen]
    paint: dict[str, Any] = {"vmin": 0, "vmax": 1, "extent": tuple(corners.T.ravel())}
    shades = maps.scale.shades(cut)
    plot.imshow(shades, _COLOURS, aspect="auto", interpolation="nearest", origin="lower", **paint)
    for drawn in plans:
        plot.plot(*drawn.joined[:, seen].T, color=drawn.colour, alpha=drawn.opacity, lw=0.4)
    sides = np.array(plot.get_window_extent().size)
    halves = 0.55 * sides * (np.ptp(corners, axis=0) / sides).max()
    across, upward = (corners.mean(axis=0) + np.outer([-1, 1], halves)).T.tolist()
    plot.set(xlim=across, ylim=upward)
    _say(plot, maps.why_blank(period, cut))


def _say(plot: Plot, text: str) -> None:
    if text:
        width = plot.get_position().width * _WIDTH - 4
        plot.text(
            0.5,
            0.5,
            "\n".join(wrapped(text, width, 7)),
            transform=plot.transAxes,
            ha="center",
            va="center",
            color=INK,
            fontproperties=font(7),
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.85},
        )


def _dress(plot: Plot, title: str, across: str, upward: str) -> None:
    plot.set_title(title, loc="left", pad=4, color=INK, fontproperties=font(8, bold=True))
    for axis, text in ((plot.xaxis, across), (plot.yaxis, upward)):
        axis.set_label_text(text, fontproperties=font(7), color=FAINT)
    plot.tick_params(which="both", labelsize=6.5, labelcolor=FAINT, color=RULE, length=2, pad=1.5)
    plot.spines[:].set_color(RULE)


def write_statistics_picture(
    path: Path, found: Statistics, axes: Axes, notes: Sequence[str] = ()
) -> None:
    said = [str(found.law), found.magnitudes.source, *found.notes, *notes]
    with _page(path, "Statistics of the catalogue", f"{found.events:,} events", 156, said) as page:
        heights, sizes, counts, energies = (
            page.plot(left, _HEAD + top, 116, 62) for top in (0, 79) for left in (19, 157)
        )
        _draw_heights(heights, found, axes)
        _draw_recurrence(sizes, found)
        unit, factor = found.energy_unit
        _dress(counts, "Cumulative count", "Time (UTC)", "Events")
        _dress(energies, "Cumulative energy", "Time (UTC)", f"Energy, {unit}")
        _draw_sum(counts, found.times, np.arange(1.0, len(found.times) + 1), "a time")
        _draw_sum(energies, found.times, found.energies / factor, "a time and an energy")


def _draw_heights(plot: Plot, found: Statistics, axes: Axes) -> None:
    name, sign = own_axis(axes, 2)
    _dress(plot, "Height against the layers", "Events", f"{name}, m")
    if not len(found.heights):
        return _say(plot, "No located events")
    plot.stairs(found.heights, found.edges, orientation="horizontal", fill=True, color=_BLUE)
    low, high = found.height_limits
    plot.set(xlim=(0, 1.5 * found.heights.max()), ylim=(low, high))
    plot.set_xlabel(f"Events in {found.edges[1] - found.edges[0]:g} m", fontproperties=font(7))
    plot.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{sign * value:zg}"))
    for number, layer in enumerate(found.strata):
        top, bottom = min(layer.top, high), max(layer.bottom, low)
        if top > bottom and number % 2:
            plot.axhspan(bottom, top, color=_BAND, ec=RULE, lw=0.4, zorder=0)
        if top - bottom > 0.035 * (high - low):
            name = f"{wrapped(layer.name, 40, 6.5, most=1)[0]}: {layer.events:,}"
            name_layer(plot, name, 0.99, (top + bottom) / 2, "right")


def _draw_recurrence(plot: Plot, found: Statistics) -> None:
    law = found.law
    if law.completeness is None:
        _say(plot, law.refusal)
    else:
        filled = law.counts > 0
        plot.semilogy(law.bins, law.at_least, "o", ms=3, color=_BLUE, label="At least this size")
        plot.plot(law.bins[filled], law.counts[filled], "^", ms=3, color=FAINT, label="In the bin")
        plot.axvline(law.completeness, color=FAINT, lw=0.7, ls="--", label="Completeness")
        if law.b is not None:
            plot.plot(*law.line(), color=_ORANGE, label=f"b = {law.b:.2f} ± {law.error:.2f}")
        legend(plot, loc="upper right")
    _dress(plot, "Frequency and magnitude", found.magnitudes.name, "Events")


def _draw_sum(plot: Plot, times: Floats, sums: Floats, needs: str) -> None:
    if not sums.any():
        return _say(plot, f"No event has {needs}")
    dates = np.append(times[0], times).astype(np.int64).astype("datetime64[ns]")
    plot.step(dates, np.append(0, sums), where="post", color=_BLUE, lw=1)
    locator = AutoDateLocator()
    plot.xaxis.set_major_locator(locator)
    plot.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    plot.xaxis.get_offset_text().set(fontsize=6.5, color=FAINT)
    plot.set_ylim(bottom=0)
