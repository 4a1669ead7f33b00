"""A new project from the mine's own tables."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QLineEdit, QWidget

from hypomine._progress import Progress
from hypomine.errors import InputError
from hypomine.io.common.conventions import Conventions
from hypomine.io.files import read_mine, read_network
from hypomine.mine.precision import Precision
from hypomine.project.store import Project
from hypomine.workflows.inputs import with_grid
from hypomine_app.setup.preview import Preview, PreviewDialog
from hypomine_app.widgets.controls import button, form, row

_FIELDS = {
    "Sensors": "Columns: sensor, east, north, up",
    "Model": "Columns: top, vp, vs, name",
    "Channels": "Optional. Columns: sensor, channel, azimuth, dip",
    "Folder": "Where to keep the project",
}


class NewProjectDialog(PreviewDialog):
    """When it is accepted, the project exists in `folder`."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "New project", "Create", Conventions())
        self.fields = {name: QLineEdit(placeholderText=hint) for name, hint in _FIELDS.items()}
        rows = []
        for name, field in self.fields.items():
            rows.append((name, row(field, button("Browse…", partial(self._browse, name)))))
            if name != "Folder":
                field.textChanged.connect(self.read_soon)
        self.lay_out(form(*rows))
        self.notes.hide()
        self.fields["Sensors"].setFocus()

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

    def reader(self, conventions: Conventions) -> Callable[[Progress], Preview]:
        sensors = self._path("Sensors")
        layers, channels = (
            self._path(name) if self.fields[name].text().strip() else None
            for name in ("Model", "Channels")
        )

        def job(_: Progress) -> Preview:
            notes: list[str] = []
            used = with_grid(conventions, notes.extend, sensors)
            if layers:
                network, model = read_mine(sensors, channels, layers, used)
            else:
                network, model = read_network(sensors, channels, used), None
            ups = [sensor.up for sensor in network]
            length = Precision.of(network.size).length
            summary = (
                f"{len({sensor.name for sensor in network})} sensors, at elevations from "
                f"{length(min(ups))} to {length(max(ups))} m."
            )
            if model:
                listed = (f"{x.vp:.0f} m/s from {length(x.top)} m" for x in model.layers[:8])
                summary += f" P travels at {', '.join(listed)}{'…' if model.layers[8:] else '.'}"
            return Preview((network, model), used, summary, notes + used.warnings, list(network))

        return job

    def store(self, preview: Preview) -> None:
        network, model = preview.content
        if model is None:
            raise InputError("Model is still empty.")
        Project.create(self.folder, network, model, preview.conventions).close()
