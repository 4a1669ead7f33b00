"""The spectrum of what the close-up shows."""

import numpy as np

from hypomine_app.locate.picking.closeup import CloseUp
from hypomine_app.widgets.controls import column
from hypomine_app.widgets.lazy_view import LazyView
from hypomine_app.widgets.plots import new_plot
from hypomine_app.widgets.theme import theme

_FEWEST = 8


class Spectrum(LazyView):
    def __init__(self, closeup: CloseUp) -> None:
        super().__init__()
        self._closeup, self.plot = closeup, new_plot("Frequency (Hz)", "Amplitude (dB)")
        self.plot.setLogMode(x=True)
        self.plot.addLegend(labelTextColor=theme().ink, offset=(2, -2), verSpacing=-8)
        self.setLayout(column(self.plot))
        closeup.range_changed.connect(self.refresh)
        closeup.picker.display_changed.connect(self.refresh)

    def _fill(self) -> None:
        view, colours, curves = self._closeup, theme(), []
        for lane in view.lanes:
            trace = lane.traces[0]
            part = trace.samples[
                trace.between(*map(view.instant_at, (view.area.left(), view.area.right())))
            ]
            if np.isfinite(part).sum() >= _FEWEST:
                tapered = np.nan_to_num(part - np.nanmean(part)) * np.hanning(len(part))
                hertz = np.fft.rfftfreq(len(part), 1 / trace.rate)
                curves.append((lane.label, hertz, np.abs(np.fft.rfft(tapered))))
        self.plot.clear()
        peak = max((sizes.max() for *_, sizes in curves), default=0) or 1.0
        for (name, hertz, sizes), colour in zip(
            curves[::-1], (colours.ink, colours.accent, colours.muted), strict=False
        ):
            self.plot.plot(hertz[1:], 20 * np.log10(sizes[1:] / peak + 1e-6), pen=colour, name=name)
