"""A project: a folder with one SQLite file, and the waveform files as they came."""

import json
import statistics
import time
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, Self

from hypomine.errors import InputError, ProjectError
from hypomine.events.observations import Event
from hypomine.formats.catalogue import Catalogue
from hypomine.formats.conventions import Conventions
from hypomine.formats.files import write_catalogue
from hypomine.formats.hypodd import Frame
from hypomine.location.settings import Settings
from hypomine.mine.grid import Axes
from hypomine.mine.model import LayeredModel
from hypomine.mine.plan import PlanLayer
from hypomine.mine.projection import Projection
from hypomine.mine.sensors import Network
from hypomine.project import encoding
from hypomine.project.correction_sets import CorrectionSets
from hypomine.project.database import Database
from hypomine.project.events import Events
from hypomine.project.exchange import catalogue_origins
from hypomine.project.layouts import Layouts
from hypomine.project.origins import Basis, Origins
from hypomine.project.plans import Plans
from hypomine.project.records import Records

FILE_NAME = "project.sqlite"
# A sheet and a unit belong to one file, and these to the whole mine.
_KEPT = ("datum", "time_zone", "date_order", "decimal", "encoding")


def is_project(folder: Path) -> bool:
    return (folder / FILE_NAME).is_file()


class Project:
    """Every change is saved as it is made. Each thread opens the project for itself."""

    def __init__(self, folder: Path, database: Database) -> None:
        self.folder = folder
        self._database = database
        self.events = Events(database)
        self.origins = Origins(database, self.events)
        self.plans = Plans(database)
        self.layouts = Layouts(database)
        self.corrections = CorrectionSets(database)
        self.records = Records(database, self.events, folder / "waveforms")

    @classmethod
    def open(cls, folder: Path | str) -> Self:
        folder = Path(folder).absolute()
        if folder.name == FILE_NAME:
            folder = folder.parent
        if not is_project(folder):
            cause = f"it holds no {FILE_NAME}" if folder.is_dir() else "there is no such folder"
            raise ProjectError(f"{folder} is not a Hypomine project: {cause}.")
        return cls(folder, Database(folder / FILE_NAME))

    @classmethod
    def create(
        cls,
        folder: Path | str,
        network: Network,
        model: LayeredModel,
        conventions: Conventions | None = None,
    ) -> Self:
        folder = Path(folder).absolute()
        if is_project(folder):
            raise InputError(f"{folder} is a project already. Choose another folder.")
        # Built under another name, so that a project that exists is always whole.
        partial = folder / f"{FILE_NAME}.new"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            partial.unlink(missing_ok=True)
            with cls(folder, Database(partial, create=True)) as project, project.transaction():
                project.add_network(network, "First table")
                project.add_model(model, "First table")
                project.conventions = conventions or Conventions()
            partial.rename(folder / FILE_NAME)
        except OSError as error:
            raise ProjectError(f"{folder} cannot be created: {error.strerror}.") from None
        return cls.open(folder)

    def close(self) -> None:
        self._database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def transaction(self) -> AbstractContextManager[None]:
        return self._database.transaction()

    def rehearsal(self) -> AbstractContextManager[None]:
        return self._database.rehearsal()

    def get_property(self, key: str, default: Any = None) -> Any:
        text = self._database.value("SELECT value FROM properties WHERE key = ?", key)
        return default if text is None else json.loads(text)

    def set_property(self, key: str, value: Any) -> None:
        self._database.run("REPLACE INTO properties VALUES (?, ?)", key, json.dumps(value))

    @property
    def axes(self) -> Axes:
        return Axes.parse(self.get_property("axes"))

    @property
    def projection(self) -> Projection | None:
        """What ties the grid to latitude and longitude, if anything does."""
        return Projection(text) if (text := self.get_property("projection")) else None

    @projection.setter
    def projection(self, projection: Projection | None) -> None:
        self.set_property("projection", projection and projection.text)

    @property
    def conventions(self) -> Conventions:
        """How this mine's files are read, unless an import says otherwise."""
        return Conventions(self.axes, self.projection, **self.get_property("conventions", {}))

    @conventions.setter
    def conventions(self, conventions: Conventions) -> None:
        with self.transaction():
            self.set_property("axes", str(conventions.axes))
            self.projection = conventions.projection
            self.set_property("conventions", {key: getattr(conventions, key) for key in _KEPT})

    @property
    def simulated(self) -> bool:
        return self.get_property("simulated", False)

    @property
    def seam(self) -> float:
        """The seam's elevation. Until it is set, the deeper sensors are taken to stand in it."""
        if (seam := self.get_property("seam")) is not None:
            return float(seam)
        elevations = sorted(sensor.up for sensor in self.network())
        return float(statistics.median(elevations[: (len(elevations) + 1) // 2]))

    def shown_plan_layers(self) -> list[PlanLayer]:
        hidden = set(self.get_property("hidden_plan_layers") or ())
        return [layer for layer in self.plans.layers() if layer.key not in hidden]

    @property
    def settings(self) -> Settings:
        return encoding.settings_from(self.get_property("settings", {}))

    @settings.setter
    def settings(self, settings: Settings) -> None:
        self.set_property("settings", encoding.settings_json(settings))

    @property
    def network_version(self) -> int:
        return self.get_property("networks")

    @property
    def model_version(self) -> int:
        return self.get_property("models")

    def use_versions(self, network: int, model: int) -> None:
        with self.transaction():
            self.set_property("networks", network)
            self.set_property("models", model)

    def network(self, version: int | None = None) -> Network:
        return encoding.network_from(self._content("networks", version))

    def model(self, version: int | None = None) -> LayeredModel:
        return encoding.model_from(self._content("models", version))

    def model_notes(self) -> dict[int, str]:
        return dict(self._database.rows("SELECT version, note FROM models"))

    def add_network(self, network: Network, note: str) -> int:
        """Make this the current version. Earlier origins keep the one they were made with."""
        return self._add_version("networks", encoding.network_json(network), note)

    def add_model(self, model: LayeredModel, note: str) -> int:
        """Make this the current version. Earlier origins keep the one they were made with."""
        return self._add_version("models", encoding.model_json(model), note)

    def _content(self, table: str, version: int | None) -> Any:
        query = f"SELECT content FROM {table} WHERE version = ?"
        return json.loads(self._database.value(query, version or self.get_property(table)))

    def _add_version(self, table: str, content: Any, note: str) -> int:
        with self.transaction():
            insert = f"INSERT INTO {table} VALUES (NULL, ?, ?, ?)"
            version = self._database.run(insert, time.time_ns(), note, json.dumps(content))
            self.set_property(table, version)
        return version

    def basis(self, event: Event) -> Basis:
        """What an origin of this event would be made from now."""
        return Basis(event, self.settings, self.network_version, self.model_version)

    def export(
        self, path: Path, table: str = "origins", projection: Projection | None = None
    ) -> list[str]:
        """Write the events with their preferred origins. Returns notes for the analyst."""
        events = {event.name: event for event in self.events.all()}
        catalogue = Catalogue(events, self.origins.all_preferred(), reviews=self.events.reviews())
        if path.suffix.lower() == ".pha":
            catalogue.origins = catalogue_origins(self.origins)
        frame = Frame(projection or self.projection, network := self.network())
        return write_catalogue(path, catalogue, next(iter(network)).position, table, frame)
