"""The Density page: a plan and two sections, or a sheet of periods."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QSlider

from hypomine.seismicity.density import QUANTITIES
from hypomine.seismicity.foci import MONTHS_IN
from hypomine_app.seismicity.cells import Key
from hypomine_app.seismicity.cut_view import CutView
from hypomine_app.seismicity.page import Page
from hypomine_app.seismicity.sheet import Sheet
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
_PERIODS = {"All dates": None} | {f"By {name}": name for name in MONTHS_IN}


class DensityPage(Page):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench, "map", "sheet", "cells")
        state = self.state
        self.quantity = choice(_MAPS, lambda text: state.choose(quantity=_MAPS[text]), "The map")
        self.by = choice(_PERIODS, lambda text: state.choose(by=_PERIODS[text]))
        tip = "The side of a cube or square. 0 leaves it to the data."
        self.side = Entry(
            " m", 0, (0, 5000), lambda x: state.choose(side=x or None), tip, 10, "auto"
        )
        self.as_sheet = tool_button("Sheet", "Every period, on one scale", self._refresh, True)
        self.fit = tool_button("Fit", "Frame the events, and cut the fullest cube", self._fit)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setPageStep(1)
        self.slider.setTickPosition(QSlider.TickPosition.TicksBelow)
        self.title, self.reading, self.notes = (
            label(role="heading"),
            label(),
            label("", "muted", True),
        )
        self.title.setMinimumWidth(170)
        self.plan, self.sheet = CutView(bench, 2), Sheet(bench)
        self.sections = CutView(bench, 1), CutView(bench, 0)
        self._upright = holding(row(*self.sections, spacing=1))

        choices = self.quantity, label("Side", "muted"), self.side, self.by, self.as_sheet, self.fit
        views = column(self.plan, self._upright, self.sheet, spacing=1)
        for place, share in enumerate((62, 38, 100)):
            views.setStretch(place, share)
        self.picture = holding(
            column(views, row(self.title, self.reading, STRETCH, Key(bench), margin=3), spacing=0)
        )
        foot = column(self.slider, self.notes, margin=3, spacing=2)
        layout = column(
            row(*choices, STRETCH, self.export, margin=3), self.picture, foot, spacing=0
        )
        layout.setStretch(1, 1)
        self.setLayout(layout)

        for view in (self.plan, *self.sections):
            view.pointed.connect(self.reading.setText)
        self.slider.valueChanged.connect(state.show_period)
        self.sheet.opened.connect(self.as_sheet.click)
        state.moved.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        maps, period = self.state.maps, self.state.period
        count = len(maps.periods) if maps else 1
        sheet = self.as_sheet.isChecked() and self.state.choices.by is not None
        self.as_sheet.setEnabled(self.state.choices.by is not None)
        self.sheet.setVisible(sheet)
        self.plan.setVisible(not sheet)
        self._upright.setVisible(not sheet and maps is not None and maps.in_cubes)
        with QSignalBlocker(self.slider):
            self.slider.setRange(0, count - 1)
            self.slider.setValue(self.state.index)
        self.slider.setVisible(count > 1)
        self.title.setText(period.title if period else "")
        notes = []
        if maps is not None:
            notes = [f"{'Cubes' if maps.in_cubes else 'Squares'} of {maps.cubes.side:g} m."]
            notes += ["Drag the dashed lines to move the sections."] * (maps.in_cubes and not sheet)
            notes += maps.notes
        self.notes.setText(" ".join(notes))

    def _fit(self) -> None:
        self.state.cut_at(None)
        for view in (self.plan, *self.sections):
            view.fit()
