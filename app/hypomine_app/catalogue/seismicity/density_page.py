"""The Density page: a plan and two sections, or all periods side by side."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QSlider

from hypomine.seismicity.density import QUANTITIES
from hypomine.seismicity.foci import MONTHS_IN
from hypomine_app.catalogue.seismicity.cells import Key
from hypomine_app.catalogue.seismicity.cut_view import CutView
from hypomine_app.catalogue.seismicity.page import Page
from hypomine_app.catalogue.seismicity.periods import Periods
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import (
    STRETCH,
    Entry,
    choice,
    column,
    holding,
    label,
    row,
    tool_button,
)

_MAPS = {quantity.title: name for name, quantity in QUANTITIES.items()}
_PERIODS = {"One period": None} | {f"By {name}": name for name in MONTHS_IN}


class DensityPage(Page):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench, "map", "periods", "cells")
        state = self.state
        self.quantity = choice(_MAPS, lambda text: state.choose(quantity=_MAPS[text]), "The map")
        self.by = choice(_PERIODS, lambda text: state.choose(by=_PERIODS[text]))
        tip = "The side of a cube or square. 0 leaves it to the data."
        precision = bench.session.precision
        self.side = Entry(
            " m",
            precision.decimals(0),
            (0, 5000),
            lambda x: state.choose(side=x or None),
            tip,
            precision.scaled(10),
            "auto",
        )
        self.all_periods = tool_button(
            "All periods", "Every period, on one scale", self._refresh, True
        )
        self.fit = tool_button("Fit", "Frame the events, and cut the fullest cube", self._fit)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setPageStep(1)
        self.slider.setTickPosition(QSlider.TickPosition.TicksBelow)
        self.title = label(role="heading")
        self.reading = label()
        self.notes = label("", "muted", True)
        self.title.setMinimumWidth(170)
        self.plan, self.periods = CutView(bench, 2), Periods(bench)
        self.sections = CutView(bench, 1), CutView(bench, 0)
        self._upright = holding(row(*self.sections, spacing=1))

        side = label("Side", "muted"), self.side
        choices = self.quantity, *side, self.by, self.all_periods, self.fit
        views = column(self.plan, self._upright, self.periods, spacing=1)
        for place, share in enumerate((62, 38, 100)):
            views.setStretch(place, share)
        key = row(self.title, self.reading, STRETCH, Key(bench), margin=3)
        self.picture = holding(column(views, key, spacing=0))
        bar = row(*choices, STRETCH, self.export, margin=3)
        foot = column(self.slider, self.notes, margin=3, spacing=2)
        self.setLayout(column(bar, self.filters, self.picture, foot, spacing=0, grow=self.picture))

        for view in (self.plan, *self.sections):
            view.pointed.connect(self.reading.setText)
        self.slider.valueChanged.connect(state.show_period)
        self.periods.opened.connect(self.all_periods.click)
        state.moved.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        maps, period = self.state.maps, self.state.period
        count = len(maps.periods) if maps else 1
        periods = self.all_periods.isChecked() and self.state.choices.by is not None
        self.all_periods.setEnabled(self.state.choices.by is not None)
        self.periods.setVisible(periods)
        self.plan.setVisible(not periods)
        self._upright.setVisible(not periods and maps is not None and maps.in_cubes)
        with QSignalBlocker(self.slider):
            self.slider.setRange(0, count - 1)
            self.slider.setValue(self.state.index)
        self.slider.setVisible(count > 1)
        self.title.setText(period.title.removeprefix("All events: ") if period else "")
        notes = []
        if maps is not None:
            notes = [f"{'Cubes' if maps.in_cubes else 'Squares'} of {maps.cubes.side:g} m."]
            if maps.in_cubes and not periods:
                notes.append("Drag the dashed lines to move the sections.")
            notes += maps.notes
        self.notes.setText(" ".join(notes))

    def _fit(self) -> None:
        self.state.cut_at(None)
        for view in (self.plan, *self.sections):
            view.fit()
