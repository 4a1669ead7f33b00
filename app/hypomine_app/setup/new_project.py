"""A new project from the mine's own tables."""

import os
from collections.abc import Callable
from functools import partial
from itertools import chain, count
from pathlib import Path

from platformdirs import user_documents_path
from PySide6.QtWidgets import QLineEdit, QWidget

from hypomine._progress import Progress
from hypomine.errors import InputError
from hypomine.io.common.conventions import Conventions
from hypomine.io.files import read_mine, read_network
from hypomine.mine.precision import Precision
from hypomine.project.store import Project
from hypomine.workflows.inputs import with_grid
from hypomine_app.setup.conventions import OF_RECORDS
from hypomine_app.setup.model_wording import shape_of, velocities_of
from hypomine_app.setup.preview import Preview, PreviewDialog, outlines_of
from hypomine_app.widgets.controls import button, form, row
from hypomine_app.widgets.file_dialogs import ask_file, ask_folder

_FIELDS = {
    "Sensors": "Columns: sensor, east, north, up",
    "Model": "Columns: top, vp, vs, name. Or a grid: east, north, up, vp, vs",
    "Channels": "Optional. Columns: sensor, channel, azimuth, dip",
    "Voids": "Optional. Columns: name, file, start",
    "Folder": "",
}
_TITLES = {"Model": "Velocity model", "Folder": "Project's folder"}


def _unused(parent: Path, name: str) -> Path:
    names = chain([name], (f"{name} {number}" for number in count(2)))
    return next(parent / each for each in names if not os.path.lexists(parent / each))


class NewProjectDialog(PreviewDialog):
    """When it is accepted, the project exists in `folder`."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "New project", "Create", Conventions(), OF_RECORDS)
        self.fields = {name: QLineEdit(placeholderText=hint) for name, hint in _FIELDS.items()}
        rows = []
        for name, field in self.fields.items():
            browse = button("Browse…", partial(self._browse, name))
            rows.append((_TITLES.get(name, name), row(field, browse)))
            if name != "Folder":
                field.textChanged.connect(self.read_soon)
        self.fields["Sensors"].textChanged.connect(self._propose)
        self._propose("")
        self.lay_out(form(*rows))
        self.notes.hide()
        self.fields["Sensors"].setFocus()

    def _propose(self, sensors: str) -> None:
        """Among the documents, and named after the folder that holds the mine's tables."""
        name = Path(sensors.strip()).parent.name.strip(".~") or "My mine"
        proposed = _unused(user_documents_path() / "Hypomine", name)
        self.fields["Folder"].setPlaceholderText(str(proposed))

    @property
    def folder(self) -> Path:
        field = self.fields["Folder"]
        return Path(field.text().strip() or field.placeholderText()).expanduser()

    def _path(self, name: str) -> Path:
        if not self.fields[name].text().strip():
            raise InputError(f"Choose a table of {name.lower()}.")
        return Path(self.fields[name].text().strip()).expanduser()

    def _browse(self, name: str) -> None:
        ask = ask_folder if name == "Folder" else ask_file
        if chosen := ask(self, _TITLES.get(name, name)):
            self.fields[name].setText(str(chosen))

    def reader(self, conventions: Conventions) -> Callable[[Progress], Preview]:
        sensors = self._path("Sensors")
        layers, channels, voids = (
            self._path(name) if self.fields[name].text().strip() else None
            for name in ("Model", "Channels", "Voids")
        )

        def job(_: Progress) -> Preview:
            notes: list[str] = []
            used = with_grid(conventions, notes.extend, sensors)
            if layers:
                network, model = read_mine(sensors, channels, layers, used, voids)
            else:
                network, model = read_network(sensors, channels, used), None
            ups = [sensor.up for sensor in network]
            length = Precision.of(network.size).length
            summary = (
                f"{len({sensor.name for sensor in network})} sensors, at elevations from "
                f"{length(min(ups))} to {length(max(ups))} m."
            )
            if model:
                summary += f" {velocities_of(model, length)} {shape_of(model)}".rstrip()
            drawn, notes = outlines_of(model.voids if model else ()), notes + used.warnings
            return Preview((network, model), used, summary, notes, list(network), plans=drawn)

        return job

    def store(self, preview: Preview) -> None:
        network, model = preview.content
        if model is None:
            raise InputError("Choose a table of the velocity model.")
        Project.create(self.folder, network, model, preview.conventions).close()
