"""One sensor's displacement spectra, with their noise and the fitted model."""

import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from hypomine.source.size import SensorSize
from hypomine_app.widgets.drawing import small
from hypomine_app.widgets.plots import dots, new_plot
from hypomine_app.widgets.theme import theme, tint

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def spectrum_plot() -> Any:
    """Logarithms are plotted, and the ticks name what they stand for."""
    plot = new_plot("Frequency (Hz)", "Displacement (m·s)")
    plot.getAxis("left").setWidth(54)
    return plot


def draw_spectra(plot: Any, size: SensorSize) -> None:
    plot.clear()
    for phase, fit in size.fits.items():
        spectrum, colour = fit.spectrum, theme().phase(phase)
        x, y, used = np.log10(spectrum.frequencies), np.log10(spectrum.signal), spectrum.usable
        dashes = pg.mkPen(tint(colour, 0.7), style=Qt.PenStyle.DashLine)
        plot.plot(x, np.log10(np.maximum(spectrum.noise, 1e-30)), pen=dashes)
        plot.plot(x, y, pen=pg.mkPen(tint(colour, 0.35)))
        plot.addItem(dots(x[used], y[used], colour, 4))
        model = np.log10(fit.at(spectrum.frequencies[used]))
        plot.plot(x[used], model, pen=pg.mkPen(colour, width=2))
        if fit.shows_corner:
            height = np.log10(fit.at(np.array([fit.corner])))
            mark = pg.ScatterPlotItem([math.log10(fit.corner)], height, symbol="d", size=11)
            mark.setPen(pg.mkPen(colour, width=1.5))
            mark.setBrush(pg.mkBrush(theme().paper))
            plot.addItem(mark)

    spectra = [fit.spectrum for fit in size.fits.values()]
    edges = np.log10(np.concatenate([each.edges for each in spectra]))
    top = math.log10(max(each.signal.max() for each in spectra)) + 0.4
    floor = min(min(each.clean.min(), np.median(each.noise)) for each in spectra)
    bottom = max(math.log10(max(floor, 1e-30)) - 0.5, top - 7)
    plot.setRange(xRange=(edges.min(), edges.max()), yRange=(bottom, top), padding=0.02)
    # A falling spectrum leaves this corner empty.
    keys = [(f"{phase}: ● data ━ fit", theme().phase(phase)) for phase in size.fits]
    for line, (text, colour) in enumerate([*keys, ("- - noise", theme().muted)]):
        key = pg.TextItem(text, colour, anchor=(1, -0.65 * line))
        key.setFont(small(plot.font()))
        key.setPos(edges.max(), top)
        plot.addItem(key, ignoreBounds=True)
    ticks = (n * 10.0**e for e in range(-1, 8) for n in (1, 3))
    hertz = [(math.log10(f), f"{f:g}" if f < 1e4 else f"{f / 1000:g}k") for f in ticks]
    decades = range(math.ceil(bottom), math.floor(top) + 1)
    plot.getAxis("bottom").setTicks([hertz, []])
    plot.getAxis("left").setTicks([[(e, f"10{str(e).translate(_RAISED)}") for e in decades], []])
