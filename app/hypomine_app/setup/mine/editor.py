"""The mine's sensors, channels, velocity model and voids, edited as tables."""

from functools import partial
from itertools import compress

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCheckBox, QDialogButtonBox, QLineEdit, QTabWidget, QWidget

from hypomine.errors import HypomineError
from hypomine.io.files import read_channels, read_network
from hypomine.io.models.reading import read_model
from hypomine.io.models.void_table import read_voids
from hypomine.mine.sensors import Network, Sensor
from hypomine.seismicity.sections import is_flat
from hypomine.velocity.layered import LayeredModel
from hypomine.velocity.voids import Void
from hypomine.workflows.revision import Mine, revise
from hypomine_app.setup.mine import model_rows
from hypomine_app.setup.mine import rows as mine_rows
from hypomine_app.setup.mine.effects import Effects, counted, doubts_about, summary_of
from hypomine_app.setup.mine.model_previews import LayerColumn, ModelSection
from hypomine_app.setup.mine.previews import ChannelAxes, SensorMap, channel_faults
from hypomine_app.setup.model_wording import shape_of
from hypomine_app.state.session import Session
from hypomine_app.widgets.cell_grid import CellGrid, GridHistory
from hypomine_app.widgets.cells import time_text
from hypomine_app.widgets.controls import (
    STRETCH,
    button,
    column,
    holding,
    label,
    row,
    set_role,
    side_by_side,
    tick_box,
)
from hypomine_app.widgets.dialogs import Dialog
from hypomine_app.widgets.file_dialogs import ask_file
from hypomine_app.widgets.notices import WarningLabel

PAGES = ("Sensors", "Channels", "Velocity model", "Voids")


class MineEditor(Dialog):
    def __init__(self, parent: QWidget, session: Session, page: str = "Sensors") -> None:
        super().__init__(parent, "Sensors, channels and velocity model")
        self._session, network, axes = session, session.network, session.axes
        self._old: Mine = network, session.model
        self._new: Mine | None = None
        self._effects = Effects(session.project, network)
        self._wired: dict[int, Sensor] = {}
        self._owners: dict[int, int] = {}
        self._model: LayeredModel | None = None
        self._strata: list[int] = []
        self._voids: dict[int, Void] = {}
        self._names: set[str] = set()
        self._names_before: set[str] = set()
        headings = mine_rows.sensor_headings(axes)
        self.sensors = CellGrid(headings, mine_rows.sensor_rows(network, axes))
        self.channels = CellGrid(mine_rows.CHANNEL_HEADINGS, mine_rows.channel_rows(network))
        model = session.model
        middle = np.mean([each.position for each in network], axis=0).round()
        east, north, _ = model.reference if any(x.dip for x in model.layers) else middle.tolist()
        self._rows = model_rows.ModelRows(model, (east, north))
        self.layers = CellGrid(
            model_rows.LAYER_HEADINGS, self._rows.layer_rows(model), model_rows.VELOCITY_RATIO
        )
        self.voids = CellGrid(model_rows.VOID_HEADINGS, self._rows.void_rows(model.voids))
        self._grids = self.sensors, self.channels, self.layers, self.voids
        self.history = GridHistory(self, *self._grids)
        self._named = session.project.model_names().get(session.versions[1], "")
        self.name = QLineEdit(self._named, maxLength=60, placeholderText="Optional")
        self._doubts: list[str] = []
        self.map, self.arrows, self.strata = SensorMap(axes), ChannelAxes(), LayerColumn()
        self.section, self.void_section = ModelSection(), ModelSection()
        self.shaped = tick_box("Dip and gradient", self._show_columns, "Shows their columns")
        self.shape = label(role="muted", wrap=True)
        self.verdict = label(wrap=True)
        self.problem, self.warning = WarningLabel("alarm"), WarningLabel()
        self.tabs = QTabWidget()
        named = row(label("Name of this version", "muted"), self.name, self.shaped, margin=4)
        previews = (
            self.map,
            holding(column(self.arrows, self.verdict)),
            holding(column(named, self.section, self.strata, row(self.shape, margin=4))),
            self.void_section,
        )
        for name, grid, preview in zip(PAGES, self._grids, previews, strict=True):
            share = {"Sensors": 68, "Channels": 78}.get(name, 67)
            self.tabs.addTab(side_by_side((grid, share), (preview, 100 - share)), name)
            grid.edited.connect(self._read)
            grid.currentCellChanged.connect(self._show_current)
            grid.refused.connect(self.problem.say)
        self.tabs.setCurrentIndex(PAGES.index(page))
        self.tabs.currentChanged.connect(self._turn_page)
        self.history.changed_in.connect(self.tabs.setCurrentIndex)
        self.sensors.retyped.connect(self._follow_rename)
        self.sensors.rows_removed.connect(self._follow_removal)
        self._lay_out()
        self._read()
        self._turn_page()

    def _lay_out(self) -> None:
        self.add = button("Add a row", lambda: self.grid.add_row(), "Below the current one")
        self.remove = button("Remove rows", lambda: self.grid.remove_rows(), "Those selected")
        self.load = button("Load a table…", self._load, "In place of this tab's rows")
        hint = label("Ctrl+Z undoes. Ctrl+C and Ctrl+V exchange cells with a spreadsheet.", "muted")
        self.summary, self.checked = (
            label(wrap=True),
            QCheckBox("I have checked this, and it is right"),
        )
        self.checked.toggled.connect(self._allow)
        self.imported = QCheckBox()
        self.imported.setToolTip("Only if the program that made them had the wrong channels too")
        self.imported.toggled.connect(self._read)
        self.buttons = self.ok_or_cancel(self._apply)
        self.ok = self.buttons.button(QDialogButtonBox.StandardButton.Ok)
        tools = row(self.add, self.remove, self.load, hint, STRETCH, self.buttons, spacing=8)
        parts = (
            self.tabs,
            self.summary,
            self.problem,
            self.warning,
            self.checked,
            self.imported,
            tools,
        )
        self.setLayout(column(*parts, margin=12, spacing=8, grow=self.tabs))
        self.resize(1240, 640)

    @property
    def grid(self) -> CellGrid:
        return self._grids[self.tabs.currentIndex()]

    def _turn_page(self) -> None:
        self.grid.setFocus()
        self._show_current()

    def _follow_rename(self, column: int, old: str, new: str) -> None:
        if column == 0 and old and new and all(cells[0] != old for cells in self.sensors.rows):
            rows = self.channels.rows
            # A slip that gives it another sensor's name must not mix their channels.
            taken = new in self._names and new in self._old[0]
            if not taken and all(cells[0] != new for cells in rows):
                self.channels.set_rows([[new, *c[1:]] if c[0] == old else c for c in rows])

    def _follow_removal(self) -> None:
        gone = self._names_before - self._names
        self.channels.set_rows([cells for cells in self.channels.rows if cells[0] not in gone])

    def _read(self) -> None:
        self._names_before = self._names
        self._names = {cells[0] for cells in self.sensors.rows if cells[0]}
        sensors, bad_sensors = mine_rows.read_sensors(self.sensors.rows, self._session.axes)
        self._wired, self._owners, bad_channels = mine_rows.read_channels(
            self.channels.rows, sensors, self._names
        )
        self._voids, bad_voids = self._rows.read_voids(self.voids.rows)
        self._model, self._strata, bad_layers = self._rows.read_layers(
            self.layers.rows, tuple(self._voids.values())
        )
        self._show_columns()
        for page, bad in enumerate((bad_sensors, bad_channels, bad_layers, bad_voids)):
            self._grids[page].mark(bad)
            self.tabs.setTabText(page, PAGES[page] + (f" ({len(bad)} to fix)" if bad else ""))
        self._new, notes, imported = None, list[str](), 0
        if not (bad_sensors or bad_channels):
            network = Network(self._wired.values())
            notes, imported = self._effects.of(network, self.imported.isChecked())
            if self._model and not (bad_layers or bad_voids):
                self._new = network, self._model
        doubts = doubts_about(self._old, self._new) if self._new else []
        if doubts != self._doubts:
            self._doubts = doubts
            self.checked.setChecked(False)
        self.checked.setVisible(bool(doubts))
        self.summary.setText(summary_of(self._old, self._new) if self._new else "")
        self.warning.say("\n".join(doubts + notes))
        self.imported.setText(f"Also turn {counted(imported, 'imported direction')}")
        self.imported.setVisible(bool(imported))
        self._allow()
        self._show_current()

    def _show_columns(self, _: bool = False) -> None:
        """A column that holds something is never hidden."""
        grid, model = self.layers, self._model
        filled = [any(cells) for cells in zip(*grid.rows, strict=True)]
        used = any(filled[column] for column in model_rows.SHAPE_COLUMNS)
        self.shaped.setChecked(used or self.shaped.isChecked())
        self.shaped.setEnabled(not used)
        for index in model_rows.SHAPE_COLUMNS:
            grid.setColumnHidden(index, not self.shaped.isChecked())
        for index in model_rows.LOADED_COLUMNS:
            grid.setColumnHidden(index, not filled[index])
        varied = bool(model and (model.grid or model.voids or not is_flat(model)))
        self.section.setVisible(varied or self.shaped.isChecked())
        self.shape.setText(shape_of(model) if model else "")
        self.shape.setVisible(bool(self.shape.text()))

    def _allow(self) -> None:
        self.ok.setEnabled(self._new is not None and (self.checked.isChecked() or not self._doubts))

    def _show_current(self) -> None:
        self.map.display(self._wired, self.sensors.currentRow())
        sensors, current = list(self._wired.values()), self.layers.currentRow()
        layer = self._strata.index(current) if current in self._strata else None
        for picture in (self.strata, self.section):
            picture.display(self._model, sensors, layer)
        self.void_section.display(self._model, sensors, self._voids.get(self.voids.currentRow()))
        self._show_channels()
        self.problem.say(self._nearest_problem())

    def _show_channels(self) -> None:
        current = self.channels.currentRow()
        sensor = self._wired.get(self._owners.get(current, -1))
        if sensor is None or not sensor.channels:
            self.arrows.display((), "")
            self.verdict.setText("With none listed, E, N and Z point east, north and up.")
            set_role(self.verdict, "muted")
            return
        cells, count = self.channels.rows[current], len(sensor.channels)
        self.arrows.display(sensor.channels, cells[1])
        faults = channel_faults(sensor.channels)
        sound = "right-handed, at right angles." if count == 3 else f"{counted(count, 'channel')}."
        since = f"from {time_text(sensor.start)}" if sensor.start is not None else "at first"
        name = f"{sensor.name} {since}" if cells[5] else sensor.name
        self.verdict.setText(f"{name}: {' '.join(faults[:5]) or sound}")
        set_role(self.verdict, "warning" if faults else "")

    def _nearest_problem(self) -> str:
        """The current cell's, or else the first on this tab, or else the first anywhere."""
        for grid in (self.grid, *self._grids):
            if grid.problems:
                current = grid.currentRow(), grid.currentColumn()
                place = current if current in grid.problems else min(grid.problems)
                page, title = PAGES[self._grids.index(grid)], grid.headings[place[1]].title
                return f"{page}, row {place[0] + 1}, {title}: {grid.problems[place]}."
        return ""

    def _load(self) -> None:
        grid, axes = self.grid, self._session.axes
        grid.finish_typing()
        name = ask_file(self, f"{PAGES[self.tabs.currentIndex()]} table")
        if not name:
            return
        conventions = self._session.project.conventions
        try:
            if grid is self.sensors:
                rows = mine_rows.sensor_rows(read_network(name, None, conventions), axes)
            elif grid is self.channels:
                wiring = read_channels(name, self._names, conventions)
                rows = [mine_rows.channel_row(key, each) for key in wiring for each in wiring[key]]
            elif grid is self.voids:
                rows = self._rows.void_rows(read_voids(name, conventions))
            else:
                rows = self._rows.layer_rows(read_model(name, conventions))
        except HypomineError as error:
            self.problem.say(str(error))
        else:
            grid.replace_rows(rows)
            if conventions.warnings:
                self.problem.say(" ".join(conventions.warnings[:3]))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        # Escape also ends typing in a cell, and one press too many must not lose every edit.
        if event.key() != Qt.Key.Key_Escape or self._new == self._old:
            super().keyPressEvent(event)

    def _apply(self) -> None:
        self.grid.finish_typing()
        session, old, new, imported = self._session, self._old, self._new, self.imported.isChecked()
        if new is None or not self.ok.isEnabled():
            return
        name = self.name.text().strip()
        saved = new == old and name == self._named
        if not saved:
            edited = new[0] != old[0], new[1] != old[1] or name != self._named
            parts = compress(("sensors", "velocity model"), edited)
            make = partial(revise, session.project, old, new, "Edited", imported, name)
            session.history.failed.connect(self.problem.say)
            saved = session.revise(f"edit the {' and '.join(parts)}", make, relocate=False)
            session.history.failed.disconnect(self.problem.say)
        if saved:
            self.accept()
