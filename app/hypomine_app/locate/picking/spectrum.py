"""The spectrum of what the close-up shows."""

import numpy as np
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from hypomine_app.locate.picking.closeup import CloseUp
from hypomine_app.widgets.controls import column
from hypomine_app.widgets.plots import new_plot
from hypomine_app.widgets.theme import theme

_FEWEST = 8


class Spectrum(QWidget):
    def __init__(self, closeup: CloseUp) -> None:
        super().__init__()
        self._closeup, self.plot = closeup, new_plot("Frequency (Hz)", "Amplitude (dB)")
        self.plot.setLogMode(x=True)
        self.plot.addLegend(labelTextColor=theme().ink, offset=(2, -2), verSpacing=-8)
        self.setLayout(column(self.plot))
        closeup.range_changed.connect(self._draw)
        closeup.picker.display_changed.connect(self._draw)

    def showEvent(self, event: QShowEvent) -> None:
        self._draw()

    def _draw(self) -> None:
        if not self.isVisible():
            return
        view, colours, curves = self._closeup, theme(), []
        for lane in view.lanes:
            trace = lane.traces[0]
            part = trace.samples[
                trace.between(*map(view.instant_at, (view.area.left(), view.area.right())))
            ]
            if np.isfinite(part).sum() >= _FEWEST:
                tapered = np.nan_to_num(part - np.nanmean(part)) * np.hanning(len(part))
                curves.append(
                    (
                        lane.label,
                        np.fft.rfftfreq(len(part), 1 / trace.rate),
                        np.abs(np.fft.rfft(tapered)),
                    )
                )
        self.plot.clear()
        peak = max((sizes.max() for *_, sizes in curves), default=0) or 1.0
        for (name, hertz, sizes), colour in zip(
            curves[::-1], (colours.ink, colours.accent, colours.muted), strict=False
        ):
            self.plot.plot(hertz[1:], 20 * np.log10(sizes[1:] / peak + 1e-6), pen=colour, name=name)
