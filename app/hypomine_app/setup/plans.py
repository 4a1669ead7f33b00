"""What each layer of the mine's plans is and how it is drawn, and where the seam lies."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QCheckBox, QColorDialog, QTreeWidget, QTreeWidgetItem, QWidget

from hypomine.mine.plan import PlanLayer, linework_of
from hypomine.mine.plan_roles import ROLES
from hypomine_app.setup.mine.previews import SensorMap
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import (
    STRETCH,
    button,
    choice,
    column,
    holding,
    label,
    number_box,
    row,
    side_by_side,
)
from hypomine_app.widgets.dialogs import Dialog

_ABOUT = (
    "Ticked layers are drawn. Only workings, ticked or not, count as the nearest working. "
    "Select layers, or a whole plan, to give them a role or a colour."
)
_SHOWN, _HIDDEN = Qt.CheckState.Checked, Qt.CheckState.Unchecked


class PlansDialog(Dialog):
    def __init__(self, parent: QWidget, bench: Workbench) -> None:
        super().__init__(parent, "Plan layers and seam")
        self._workings, self._session = bench.workings, bench.session
        self._layers = {layer.key: layer for layer in self._workings.layers}
        self._removed: set[str] = set()
        self.items: dict[str, QTreeWidgetItem] = {}
        self.tree, self.map = QTreeWidget(), SensorMap(bench.session.axes)
        self._fill()
        self.role = choice(ROLES, lambda role: self._restyle(role=role, guessed=False))
        self.role.setPlaceholderText("Choose…")
        self.colour = button("Colour…", self._choose_colour)
        self.remove = button("Remove the plan", self._remove, "With all of its layers")
        self.all = button("Show all", lambda: self._tick(_SHOWN))
        self.none = button("Show none", lambda: self._tick(_HIDDEN))
        decimals = bench.session.precision.decimals(1)
        self.seam = number_box(self._workings.seam, " m", decimals, -1e5, 1e5)
        self.known = QCheckBox("The seam lies at the elevation")
        if not (model := bench.session.model).is_level:
            east, north = map(bench.session.precision.length, model.reference[:2])
            self.known.setText(
                f"The seam follows the strata. At east {east}, north {north} it lies at"
            )
        self.known.setChecked(self._workings.seam_is_set)
        self.guess = label("A guess from the sensors, until you tick it.", "muted")
        self.seam.valueChanged.connect(lambda: self.known.setChecked(True))
        self.known.toggled.connect(self._show_choice)
        self.tree.itemSelectionChanged.connect(self._show_choice)
        self.tree.itemChanged.connect(self._draw)
        self.buttons = self.ok_or_cancel(self._apply)
        about = (
            _ABOUT if self.items else "There are no plans yet. Add DXF files with File ▸ Import."
        )
        listed = column(
            row(self.all, self.none, STRETCH, self.remove),
            self.tree,
            row(label("Role", "muted"), self.role, self.colour, STRETCH),
        )
        body = side_by_side((holding(listed), 1), (self.map, 1))
        foot = row(self.known, self.seam, self.guess, STRETCH, self.buttons, spacing=8)
        parts = label(about, "muted", wrap=True), body, foot
        self.setLayout(column(*parts, margin=12, spacing=8, grow=body))
        self.resize(980, 580)
        self._show_styles()

    def _fill(self) -> None:
        plans: dict[str, QTreeWidgetItem] = {}
        for key, layer in self._layers.items():
            if layer.plan not in plans:
                plans[layer.plan] = plan = QTreeWidgetItem(self.tree, [layer.plan])
                plan.setFlags(plan.flags() | Qt.ItemFlag.ItemIsAutoTristate)
            self.items[key] = item = QTreeWidgetItem(plans[layer.plan], [layer.name])
            item.setCheckState(0, _HIDDEN if key in self._workings.hidden else _SHOWN)
        self.tree.setHeaderLabels(["Plan and layer", "Role"])
        self.tree.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.tree.expandAll()
        self.tree.setColumnWidth(0, 280)

    def _chosen(self) -> list[PlanLayer]:
        return [
            self._layers[key]
            for key, item in self.items.items()
            if any(each and each.isSelected() for each in (item, item.parent()))
        ]

    def _hidden(self) -> list[str]:
        return [key for key, item in self.items.items() if item.checkState(0) == _HIDDEN]

    def _show_styles(self) -> None:
        with QSignalBlocker(self.tree):
            for key, item in self.items.items():
                style = self._layers[key].style
                item.setText(1, str(style))
                item.setData(1, Qt.ItemDataRole.DecorationRole, QColor(style.ink))
        self._show_choice()
        self._draw()

    def _show_choice(self) -> None:
        chosen = self._chosen()
        roles = [*{layer.style.role for layer in chosen}]
        self.role.setCurrentIndex(self.role.findText(roles[0]) if len(roles) == 1 else -1)
        for control in (self.role, self.colour, self.remove):
            control.setEnabled(bool(chosen))
        self.guess.setVisible(not self.known.isChecked())

    def _draw(self) -> None:
        hidden = set(self._hidden())
        shown = [self._layers[key] for key in self.items if key not in hidden]
        sensors = dict(enumerate(self._session.network))
        self.map.display(sensors, -1, plans=linework_of(shown, 0, 0))

    def _restyle(self, **changes: Any) -> None:
        for layer in self._chosen():
            self._layers[layer.key] = replace(layer, style=replace(layer.style, **changes))
        self._show_styles()

    def _choose_colour(self) -> None:
        colour = QColorDialog.getColor(QColor(self._chosen()[0].style.ink), self)
        if colour.isValid():
            self._restyle(colour=colour.name())

    def _tick(self, state: Qt.CheckState) -> None:
        with QSignalBlocker(self.tree):
            for item in self.items.values():
                item.setCheckState(0, state)
        self._draw()

    def _remove(self) -> None:
        self._removed |= {layer.plan for layer in self._chosen()}
        self.tree.clearSelection()
        for key in [key for key in self.items if self._layers[key].plan in self._removed]:
            if plan := self.items.pop(key).parent():
                plan.setHidden(True)
        self._show_styles()

    def _apply(self) -> None:
        seam = self.seam.value() if self.known.isChecked() else None
        styles = {key: self._layers[key].style for key in self.items}
        self._workings.choose(self._hidden(), seam, styles, self._removed)
        self.accept()
