"""Which layers of the mine plans are shown, and where the seam lies."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QListWidget, QListWidgetItem, QWidget

from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import column, label, number_box, row
from hypomine_app.widgets.dialogs import Dialog


class PlansDialog(Dialog):
    def __init__(self, parent: QWidget, bench: Workbench) -> None:
        super().__init__(parent, "Plan layers and seam")
        self._workings, self.layers = bench.workings, QListWidget()
        shown, states = {layer.key for layer in self._workings.layers}, Qt.CheckState
        for layer in bench.session.project.plans.layers():
            item = QListWidgetItem(layer.key, self.layers)
            item.setCheckState(states.Checked if layer.key in shown else states.Unchecked)
        decimals = bench.session.precision.decimals(1)
        self.seam = number_box(self._workings.seam, " m", decimals, -1e5, 1e5)
        self.known = QCheckBox("The seam lies at the elevation")
        self.known.setChecked(self._workings.seam_is_set)
        self.seam.valueChanged.connect(self._typed)
        about = "Ticked layers are drawn, and count as workings. A flat one lies in the seam."
        if not self.layers.count():
            about = "There are no plans yet. Add DXF files with File ▸ Import."
        self.buttons = self.ok_or_cancel(self._apply)
        seam = row(self.known, self.seam)
        parts = label(about, "muted", wrap=True), self.layers, seam, self.buttons
        self.setLayout(column(*parts, margin=12, spacing=8))
        self.resize(480, 440)

    def _typed(self) -> None:
        self.known.setChecked(True)

    def _apply(self) -> None:
        items = map(self.layers.item, range(self.layers.count()))
        hidden = [item.text() for item in items if item.checkState() == Qt.CheckState.Unchecked]
        self._workings.choose(hidden, self.seam.value() if self.known.isChecked() else None)
        self.accept()
