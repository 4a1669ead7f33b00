"""A new project from the mine's own tables."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QWidget,
)

from hypomine.errors import HypomineError, InputError
from hypomine.formats.conventions import Conventions
from hypomine.formats.mine_tables import read_model, read_network
from hypomine.mine.grid import Axes
from hypomine.project.store import Project
from hypomine_app.widgets.controls import button, column, label, row

_FIELDS = {
    "Sensors": "Columns: sensor, east, north, up",
    "Model": "Columns: top, vp, vs, name",
    "Channels": "Optional. Columns: sensor, channel, azimuth, dip",
    "Folder": "Where to keep the project",
}


class NewProjectDialog(QDialog):
    """When it is accepted, the project exists in `folder`."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("New project")
        self.setMinimumWidth(600)
        self.fields = {name: QLineEdit(placeholderText=hint) for name, hint in _FIELDS.items()}
        self.axes = QComboBox(editable=True)
        self.axes.addItems(["east,north,up", "north,east,down", "north,east,up", "south,west,up"])
        form = QFormLayout()
        for name, field in self.fields.items():
            form.addRow(name, row(field, button("Browse…", partial(self._browse, name))))
        form.addRow("x, y, z point", self.axes)
        self.problem = label(role="warning", wrap=True)
        self.problem.hide()
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.create_button = self.buttons.addButton(
            "Create", QDialogButtonBox.ButtonRole.AcceptRole
        )
        self.buttons.accepted.connect(self._create)
        self.buttons.rejected.connect(self.reject)
        about = label("Positions are in metres, speeds in m/s, and top is an elevation.", "muted")
        self.setLayout(column(form, about, self.problem, self.buttons, margin=14, spacing=10))

    @property
    def folder(self) -> Path:
        return self._path("Folder")

    def _path(self, name: str) -> Path:
        if not self.fields[name].text().strip():
            raise InputError(f"{name} is still empty.")
        return Path(self.fields[name].text().strip()).expanduser()

    def _browse(self, name: str) -> None:
        if name == "Folder":
            chosen = QFileDialog.getExistingDirectory(self, "Folder for the project")
        else:
            chosen, _ = QFileDialog.getOpenFileName(self, f"{name} table")
        if chosen:
            self.fields[name].setText(chosen)

    def _create(self) -> None:
        try:
            conventions = Conventions(Axes.parse(self.axes.currentText()))
            channels = self._path("Channels") if self.fields["Channels"].text().strip() else None
            network = read_network(self._path("Sensors"), channels, conventions)
            model = read_model(self._path("Model"))
            Project.create(self.folder, network, model, conventions).close()
        except HypomineError as error:
            self.problem.setText(str(error))
            self.problem.show()
        else:
            self.accept()
