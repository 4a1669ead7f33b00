"""The sensors of the layout, and the form for the selected one."""

from PySide6.QtWidgets import QWidget

from hypomine.mine.sensors import Sensor
from hypomine.seismicity.wording import axis_titles
from hypomine_app.planning.forms import length_entry
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import (
    STRETCH,
    choice,
    column,
    holding,
    label,
    row,
    tick_box,
    tool_button,
)
from hypomine_app.widgets.table import Cell, TextTable
from hypomine_app.widgets.theme import theme

_UNNAMED = "(no name)"


class SensorPanel(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench, self._planning, self._axes = bench, bench.planning, bench.session.axes
        planning = self._planning
        self._listed: list[Sensor] = []
        self.table = TextTable(("Sensor", "Kind", "Phases", "In the layout"), left=4)
        self.table.row_clicked.connect(lambda index: planning.select(self._listed[index].name))
        self.name = label(role="heading")
        self.on = tick_box("On", lambda _: planning.switch(self._name), "Use it in this layout")
        self.triaxial = tick_box("Triaxial", lambda on: planning.set_triaxial(self._name, on))
        self.phases = choice(
            ("PS", "P", "S"),
            lambda phases: planning.set_phases(self._name, phases),
            "The phases that can be read here, both before and after",
        )
        self.recorder = choice(
            (),
            lambda name: planning.set_recorder(self._name, "" if name == _UNNAMED else name),
            "The recorder that a planned sensor joins. Each has its own clock.",
        )
        self._clock = holding(row(label("Recorder", "muted"), self.recorder, STRETCH))
        self.remove = tool_button("Remove", "", lambda: planning.remove(self._name))
        self.position = [
            length_entry(planning, "", 1, (-1e8, 1e8), self._move, f"{name}, in metres", 10)
            for name in axis_titles(self._axes)
        ]
        places = (
            column(label(f"{name} (m)", "muted"), box, spacing=0)
            for name, box in zip(axis_titles(self._axes), self.position, strict=True)
        )
        kinds = row(self.on, self.triaxial, STRETCH, label("Phases", "muted"), self.phases)
        head = row(self.name, STRETCH, self.remove)
        self._form = holding(column(head, kinds, row(*places), self._clock, margin=4, spacing=2))
        self.setLayout(column(self._form, self.table, spacing=0))
        for signal in (planning.changed, planning.selection_changed, bench.session.history.failed):
            signal.connect(self._refresh)
        self._refresh()

    @property
    def _name(self) -> str:
        return self._planning.selected or ""

    def _refresh(self) -> None:
        planning = self._planning
        sensor, planned = planning.sensor(self._name), planning.is_planned(self._name)
        if sensor is not None:
            for box, value in zip(self.position, self._axes.to_mine(sensor.position), strict=True):
                box.put(value)
        if planning.dragging:
            return
        self._listed = sorted(planning.sensors, key=lambda s: not planning.is_planned(s.name))
        self.table.show_rows([self._cells(each) for each in self._listed])
        self.table.highlight(self._listed.index(sensor) if sensor else None)
        self._form.setEnabled(sensor is not None)
        self.name.setText(sensor.name if sensor else "Click a sensor to change it")
        self.remove.setEnabled(planned)
        known = (*self._bench.session.network.recorders, *(s.recorder for s in self._listed))
        self.recorder.clear()
        self.recorder.addItems([name or _UNNAMED for name in dict.fromkeys(known)])
        self.recorder.setEnabled(planned)
        self._clock.setVisible(self.recorder.count() > 1)
        for box in self.position:
            box.setEnabled(planned)
        if sensor is not None:
            self.on.setChecked(sensor.name not in planning.layout.off)
            self.triaxial.setChecked(sensor.triaxial)
            upgraded = sensor.name in planning.layout.upgraded
            self.triaxial.setEnabled(planned or upgraded or not sensor.triaxial)
            self.phases.setCurrentText(sensor.phases)
            self.recorder.setCurrentText(sensor.recorder or _UNNAMED)

    def _cells(self, sensor: Sensor) -> list[Cell]:
        layout, name = self._planning.layout, sensor.name
        changes = (
            ("off", name in layout.off),
            ("planned", self._planning.is_planned(name)),
            ("upgraded", name in layout.upgraded),
        )
        change = ", ".join(word for word, applies in changes if applies)
        texts = name, "triaxial" if sensor.triaxial else "uniaxial", sensor.phases, change
        return [Cell(text, theme().hypocentre if change else None) for text in texts]

    def _move(self, _: float) -> None:
        self._planning.move(self._name, self._axes.from_mine([b.value() for b in self.position]))
