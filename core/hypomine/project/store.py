"""A project: a folder with one SQLite file, and the waveform files as they came."""

import json
import os
import statistics
import time
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from hypomine.errors import InputError, ProjectError
from hypomine.events.observations import Event
from hypomine.inference.settings import Settings
from hypomine.io.common.catalogue import Catalogue, Frame
from hypomine.io.common.conventions import Conventions
from hypomine.io.common.writing import Export
from hypomine.io.files import write_export
from hypomine.mine.grid import Axes, Volume
from hypomine.mine.plan import Linework, PlanLayer, linework_of
from hypomine.mine.plan_roles import OTHER, WORKING, Style
from hypomine.mine.projection import Projection
from hypomine.mine.sensors import Network
from hypomine.project import encoding
from hypomine.project.alarm import Alarm
from hypomine.project.blasting import BlastingTimes
from hypomine.project.conflicts import ConflictError, settled
from hypomine.project.correction_sets import CorrectionSets
from hypomine.project.events import Events
from hypomine.project.exchange import catalogue_origins
from hypomine.project.joins import Joins
from hypomine.project.layouts import Layouts
from hypomine.project.origins import Basis, Origins
from hypomine.project.plans import Plans
from hypomine.project.records import Records
from hypomine.project.storage.database import BusyError, Database
from hypomine.project.storage.folder import (
    FILE_NAME,
    WAVEFORMS,
    check_contained,
    is_project,
    partial_in,
    partials_in,
    publish,
    sync,
)
from hypomine.velocity.layered import LayeredModel
from hypomine.velocity.model_error import ModelError

# A sheet and a unit belong to one file, and these to the whole mine.
_KEPT = ("datum", "time_zone", "date_order", "decimal", "encoding", "layouts")
_KINDS: dict[str, type | tuple[type, ...]] = {
    "view": dict,
    "blasting_times": str,
    "groups": dict,
    "alarm": dict,
    "shifts": list,
    "size": dict,
    "model_errors": dict,
    "model_names": dict,
    "hidden_plan_layers": (list, type(None)),
    "plan_styles": (dict, type(None)),
    "unprocessed": list,
    "untested": list,
    "seam": (int, float, type(None)),
}


def covered(model: LayeredModel, network: Network, volume: Volume | None) -> LayeredModel:
    """As `covering`, but a model that needs no tables does not wait for numba to load."""
    if not model.needs_tables:
        return model
    from hypomine.inference.problem import covering

    return covering(model, network, volume)


class Project:
    """Every change is saved as it is made. Each thread opens the project for itself."""

    def __init__(self, folder: Path, database: Database) -> None:
        self.folder = folder
        self._database, self.writable = database, database.writable
        self.events = Events(database, self.further_clocks)
        self.joins = Joins(database, self.events)
        self._recorders: dict[int, dict[str, str]] = {}
        self.origins = Origins(database, self.events)
        self.plans = Plans(database)
        self.alarm = Alarm(database)
        self.layouts = Layouts(database)
        self.corrections = CorrectionSets(database)
        self.records = Records(database, self.events, folder / WAVEFORMS)

    @classmethod
    def open(cls, folder: Path | str) -> Self:
        folder = Path(folder).absolute()
        if folder.name == FILE_NAME:
            folder = folder.parent
        try:
            if not (folder / FILE_NAME).is_file():
                cause = f"it holds no {FILE_NAME}" if folder.is_dir() else "there is no such folder"
                if folder.suffix.lower() == ".zip" and folder.is_file():
                    cause = "unzip it, and open the folder that it holds"
                raise ProjectError(f"{folder} is not a Hypomine project: {cause}.")
            check_contained(folder)
        except OSError as error:
            raise ProjectError(f"{folder} cannot be opened: {error.strerror}.") from None
        project = cls(folder, Database(folder / FILE_NAME))
        try:
            project._check_values()
            project.tidy()
        except BaseException:
            project.close()
            raise
        return project

    def _check_values(self) -> None:
        """What every use needs is read now, so that damage shows before anything is written."""
        with self.snapshot(), self._database.decoding("a setting"):
            for key, text in self.properties().items():
                if not isinstance(json.loads(text), _KINDS.get(key, object)):
                    raise TypeError(key)
            _ = self.network(), self.model(), self.settings, self.conventions
            _ = self.records.channels.map, self.records.channels.unmapped()

    def tidy(self) -> None:
        """Finish or clear away what an import, a backup or a killed program has left."""
        journal = self.folder / f"{FILE_NAME}-journal"
        left = self.records.unsettled or partials_in(self.folder) or os.path.exists(journal)
        if left and self.writable and not self._database.in_transaction:
            # Whoever is still at work on these files holds the lock. A later call will do.
            with (
                suppress(ProjectError, OSError),
                self._database.without_waiting(),
                self.rehearsal(),
            ):
                # SQLite removes a journal that it had only begun when it next writes.
                self.set_property("view", {})
                self.records.settle()
                for partial in partials_in(self.folder):
                    partial.unlink()

    @classmethod
    def create(
        cls,
        folder: Path | str,
        network: Network,
        model: LayeredModel,
        conventions: Conventions | None = None,
    ) -> Self:
        folder = Path(folder).absolute()
        taken = InputError(f"{folder} is a project already. Choose another folder.")
        if is_project(folder):
            raise taken
        if model.spacing and model.needs_tables:
            from hypomine.traveltimes.tables import table_for

            # It refuses a spacing at which no table could be built.
            table_for(covered(model, network, None), next(iter(network)).position, "P")
        # Written under another name, so that a project that exists is always whole.
        partial = partial_in(folder)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            partial.touch(exist_ok=False)
            with cls(folder, Database(folder / FILE_NAME, create=True)) as project:
                project.add_network(network, "First table")
                project.add_model(model, "First table")
                project.conventions = conventions or Conventions()
                project.write_copy(partial)
            if not is_project(folder):
                # That of a deleted project would be played back into this one.
                (folder / f"{FILE_NAME}-journal").unlink(missing_ok=True)
            publish(partial, folder / FILE_NAME)
            sync(folder.parent)
        except OSError as error:
            if is_project(folder):
                raise taken from None
            cause = error.strerror or f"{FILE_NAME} is in the way"
            raise ProjectError(f"{folder} cannot be created: {cause}.") from None
        finally:
            with suppress(OSError):
                partial.unlink()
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

    def snapshot(self) -> AbstractContextManager[None]:
        return self._database.snapshot()

    def stamp(self) -> int | None:
        """It changes when another program or thread saves, and is None while one is saving."""
        with suppress(BusyError), self._database.without_waiting():
            return self._database.value("PRAGMA data_version")
        return None

    def suspend(self, reason: str | None) -> None:
        """Refuse all reading and writing, which would wait on a stalled share. None ends that."""
        self._database.suspended = reason

    def write_copy(self, path: Path) -> None:
        """Of the database, as it stands at one moment."""
        self._database.write_copy(path)

    def properties(self) -> dict[str, str]:
        """Each as its JSON."""
        return dict(self._database.rows("SELECT key, value FROM properties"))

    def get_property(self, key: str, default: Any = None) -> Any:
        text = self._database.property_text(key)
        with self._database.decoding(f"the setting '{key}'"):
            return default if text is None else json.loads(text)

    def change_property(
        self, key: str, before: Any, after: Any, what: str, default: Any = None
    ) -> None:
        """Unless another program has changed it. `what` names it to the analyst."""
        with self.transaction():
            stored = self.get_property(key, default)
            if (value := settled(stored, before, after, what)) != stored:
                self.set_property(key, value)

    def set_property(self, key: str, value: Any) -> None:
        self._database.set_property(key, value)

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
            kept = conventions.remembering(conventions.log)
            self.set_property("conventions", {key: getattr(kept, key) for key in _KEPT})

    @property
    def blasting_times(self) -> BlastingTimes:
        zone = self.conventions.time_zone or "UTC"
        return BlastingTimes.parse(self.get_property("blasting_times", ""), zone)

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

    def plan_layers(self) -> list[PlanLayer]:
        """Each in its stored style, or else with a guess at its role."""
        stored, hidden = self.get_property("plan_styles") or {}, self._hidden_plan_layers()

        def style_of(layer: PlanLayer) -> Style:
            if layer.key in stored:
                return Style(**stored[layer.key])
            # What a drawing hides is seldom a working of today.
            doubted = layer.key in hidden and layer.likely_role == WORKING
            return Style(OTHER if doubted else layer.likely_role)

        layers = self.plans.layers()
        with self._database.decoding("the role of a plan layer"):
            return [replace(layer, style=style_of(layer)) for layer in layers]

    def _hidden_plan_layers(self) -> set[str]:
        return set(self.get_property("hidden_plan_layers") or ())

    def shown_plan_layers(self) -> list[PlanLayer]:
        hidden = self._hidden_plan_layers()
        return [layer for layer in self.plan_layers() if layer.key not in hidden]

    def linework(self) -> list[Linework]:
        ground = self.model().layers[0].top
        return linework_of(self.shown_plan_layers(), self.seam, ground)

    @property
    def settings(self) -> Settings:
        return self.settings_for(encoding.settings_from(self.get_property("settings", {})))

    @settings.setter
    def settings(self, settings: Settings) -> None:
        self.set_property("settings", encoding.settings_json(settings))

    def settings_for(self, settings: Settings, version: int | None = None) -> Settings:
        """With what one version of the model leaves unexplained: corrections, and its error."""
        version = version or self.model_version
        own = (each for each in self.corrections.all() if each.model_version == version)
        sets = tuple(replace(each, model=self.model(version)) for each in own)
        estimates = self.estimates(version)
        estimate = estimates.get(settings.phases) or next(iter(estimates.values()), None)
        return replace(settings, corrections=sets, estimate=estimate)

    def estimates(self, version: int) -> dict[str, ModelError]:
        """Of the error of one version of the model, by the phases that they were made from."""
        stored = self.get_property("model_errors", {}).get(str(version), {})
        with self._database.decoding("the model's error"):
            return {phases: ModelError.of(sizes) for phases, sizes in stored.items()}

    def keep_estimate(self, version: int, phases: str, estimate: ModelError) -> None:
        with self.transaction():
            stored = self.get_property("model_errors", {})
            stored.setdefault(str(version), {})[phases] = estimate.sizes
            self.set_property("model_errors", stored)

    def change_settings(self, before: Settings, after: Settings) -> None:
        with self.transaction():
            stored, old, new = map(encoding.settings_json, (self.settings, before, after))
            merged = {k: settled(stored[k], old[k], new[k], "That setting") for k in stored}
            self.set_property("settings", merged)

    @property
    def network_version(self) -> int:
        return self.get_property("networks")

    @property
    def model_version(self) -> int:
        return self.get_property("models")

    @property
    def versions(self) -> tuple[int, int]:
        return self.network_version, self.model_version

    def change_versions(self, before: tuple[int, int], after: tuple[int, int]) -> None:
        """Of the network and the model. One that this edit leaves alone stays as it is stored."""
        with self.transaction():
            self.change_property("networks", before[0], after[0], "The sensor table")
            self.change_property("models", before[1], after[1], "The model")

    def network(self, version: int | None = None) -> Network:
        with self._database.decoding("the sensor table"):
            return encoding.network_from(json.loads(*self._version("networks", "content", version)))

    def further_clocks(self) -> dict[str, str]:
        """The recorder of each sensor whose clock is not the main one."""
        if (version := self.network_version) not in self._recorders:
            network = self.network()
            own = {s.name: s.recorder for s in network if s.recorder != network.recorders[0]}
            self._recorders = {version: own}
        further = self._recorders[version]
        shared = further and self.get_property("settings", {}).get("clocks") == "shared"
        return {} if shared else further

    def model(self, version: int | None = None) -> LayeredModel:
        """Its tables cover the project's sensors and search volume, so that all jobs share them."""
        with self._database.decoding("the model"):
            model = encoding.model_from(*self._version("models", "kind, content", version))
        if not model.needs_tables:
            return model
        volume = encoding.settings_from(self.get_property("settings", {})).volume
        return covered(model, self.network(), volume)

    def model_notes(self) -> dict[int, str]:
        return dict(self._database.rows("SELECT version, note FROM models"))

    def model_names(self) -> dict[int, str]:
        """Those that the analyst has given to versions."""
        with self._database.decoding("the name of a model"):
            return {int(k): str(v) for k, v in self.get_property("model_names", {}).items() if v}

    def name_model(self, version: int, name: str) -> None:
        with self.transaction():
            names = self.get_property("model_names", {})
            self.set_property("model_names", names | {str(version): name})

    def add_network(self, network: Network, note: str) -> int:
        """Make this the current version. Earlier origins keep the one they were made with."""
        # A version that was rolled back may have had this one's number.
        self._recorders = {}
        return self._add_version("networks", note, encoding.network_json(network))

    def add_model(self, model: LayeredModel, note: str, replacing: int | None = None) -> int:
        """Make this the current version, unless that is no longer the one it is `replacing`."""
        with self.transaction():
            if replacing not in (None, self.model_version):
                raise ConflictError("The model")
            kind, content = encoding.model_json(model)
            return self._add_version("models", note, content, kind)

    def _version(self, table: str, columns: str, version: int | None) -> tuple[Any, ...]:
        query = f"SELECT {columns} FROM {table} WHERE version = ?"
        return tuple(self._database.rows(query, version or self.get_property(table))[0])

    def _add_version(self, table: str, note: str, content: Any, *kind: str) -> int:
        with self.transaction():
            insert = f"INSERT INTO {table} VALUES (NULL, ?, ?, ?{', ?' * len(kind)})"
            version = self._database.run(insert, time.time_ns(), note, json.dumps(content), *kind)
            self.set_property(table, version)
        return version

    def basis(self, event: Event) -> Basis:
        """What an origin of this event would be made from now."""
        return Basis(event, self.settings, self.network_version, self.model_version)

    def catalogue(self) -> Catalogue:
        """The events, with their preferred origins."""
        events = {event.name: event for event in self.events.all()}
        origins, times = self.origins.all_preferred(), self.events.unplaced_times()
        reviews, modes = self.events.reviews(), self.origins.modes()
        return Catalogue(events, origins, reviews=reviews, times=times, automatic=modes)

    def export(
        self, path: Path, table: str = "origins", projection: Projection | None = None
    ) -> list[str]:
        """Write the catalogue, the sensors or the model. Returns notes for the analyst."""
        catalogue, own = self.catalogue(), self.conventions
        if path.suffix.lower() == ".pha":
            catalogue.origins = catalogue_origins(self.origins)
        frame = Frame(projection or self.projection, self.network())
        export = Export(catalogue, frame.centre, table, frame, own.axes, self.model(), own.datum)
        return write_export(path, export)
