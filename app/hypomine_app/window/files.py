"""The File menu's work: projects, imports and exports."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QPoint, QRect
from PySide6.QtWidgets import QInputDialog

import hypomine_resources
from hypomine.errors import HypomineError
from hypomine.io.exchange.nonlinloc_times import SUFFIX, write_time_grids
from hypomine.io.registry import export_choices
from hypomine.project.backups import back_up, pack
from hypomine.project.record_files import portable_name
from hypomine.project.store import Project
from hypomine.synthetic.demo import Recipe, build_demo
from hypomine.workflows.clusters import save_delays
from hypomine.workflows.inputs import Inputs
from hypomine.workflows.intake.importing import ImportSummary, add_incoming
from hypomine.workflows.intake.incoming import Incoming
from hypomine_app.setup.importing import ImportDialog, first_lines
from hypomine_app.setup.new_project import NewProjectDialog
from hypomine_app.state.catalogue import seismicity
from hypomine_app.state.catalogue.seismicity import Writer
from hypomine_app.state.planning_exports import EXPORTS
from hypomine_app.state.preferences import demo_folder
from hypomine_app.widgets.file_dialogs import ask_files, ask_folder, ask_to_save
from hypomine_app.window.report_preview import ReportPreview
from hypomine_app.window.shell import Shell
from hypomine_app.window.summary_preview import SummaryPreview

_EXPORTS = export_choices() | {f"NonLinLoc travel-time grids (*{SUFFIX})": (SUFFIX, "")}


class FileTasks:
    def __init__(self, window: Shell) -> None:
        self._window = window

    def new_project(self) -> None:
        dialog = NewProjectDialog(self._window)
        dialog.accepted.connect(lambda: self._window.open_project(dialog.folder))
        dialog.open()

    def choose_project(self) -> None:
        if folder := ask_folder(self._window, "Open a project's folder"):
            self._window.open_project(folder)

    def open_demo(self, folder: Path | None = None) -> None:
        place, recipe = folder or demo_folder(), Recipe(**hypomine_resources.load("demo"))
        self._window.start_job(
            "Building the demo mine",
            lambda progress: build_demo(place, recipe, progress),
            lambda _: self._window.open_project(place),
        )

    def choose_imports(self) -> None:
        if paths := ask_files(self._window, "Import records, picks, origins, voids or DXF plans"):
            self.import_files(paths)

    def import_files(self, paths: list[Path]) -> None:
        dialog = ImportDialog(self._window, self._window.bench.session, paths)
        dialog.confirmed.connect(self._add)
        dialog.open()

    def _add(self, incoming: Incoming) -> None:
        session = self._window.bench.session
        job = session.job(
            lambda project, progress: add_incoming(project, incoming, progress=progress)
        )

        def show(report: ImportSummary) -> None:
            session.reload()
            self._window.announce(str(report), first_lines(report.joins))

        self._window.start_job("Importing", job, show)

    def choose_inbox(self, watch: bool) -> None:
        title = f"{'Watch' if watch else 'Process'} a folder of records"
        if folder := ask_folder(self._window, title):
            self._window.bench.processing.start(folder, watch)

    def choose_export(self) -> None:
        title, kinds = "Export the catalogue", ";;".join(_EXPORTS)
        path, kind = ask_to_save(self._window, title, "", kinds)
        if path:
            suffix, table = _EXPORTS[kind]
            self.export(path if path.suffix else Path(f"{path}{suffix}"), table)

    def export(self, path: Path, table: str) -> None:
        if path.suffix.lower() != SUFFIX:
            return self._write(path, lambda project: project.export(path, table or "origins"))
        window, session = self._window, self._window.bench.session
        job = partial(
            write_time_grids, path, session.network, session.model, session.settings.volume
        )
        done = f"Wrote {path}, with the grids beside it."
        window.start_job("Exporting", job, partial(window.announce, done))

    def _write(self, path: Path, write: Callable[[Project], list[str] | None]) -> None:
        """`write` may return notes for the analyst."""
        window, done = self._window, f"Wrote {path}."
        job = window.bench.session.job(lambda project, _: write(project))
        window.start_job("Exporting", job, lambda notes: window.announce(done, notes or ()))

    def back_up(self) -> None:
        window = self._window
        job = window.bench.session.job(lambda project, _: back_up(project))
        window.start_job("Backing up", job, lambda path: window.announce(f"Wrote {path}."))

    def choose_pack(self) -> None:
        window, session = self._window, self._window.bench.session
        if path := self._ask_path(f"{session.project.folder.name}.zip", "Zip file (*.zip)"):
            job = session.job(lambda project, progress: pack(project, path, progress))
            window.start_job("Packing", job, partial(window.announce, f"Wrote {path}."))

    def choose_report(self) -> None:
        if (event := self._window.bench.session.current) is not None:
            ask = partial(self._ask_path, f"{event.name}.pdf", "PDF (*.pdf)")
            ReportPreview(self._window, event.name, ask).open()

    def choose_summary(self) -> None:
        SummaryPreview(self._window, partial(self._ask_path, kinds="PDF (*.pdf)")).open()

    def export_plan(self, kind: str) -> None:
        bench, (ending, kinds, gather) = self._window.bench, EXPORTS[kind]
        self._export_view(partial(gather, bench), f"{bench.planning.layout.name} {ending}", kinds)

    def export_seismicity(self, kind: str) -> None:
        suffix = seismicity.EXPORTS[kind][1]
        kinds = "Table (*.csv)" if suffix == ".csv" else "Picture (*.png *.pdf *.svg)"
        self._export_view(partial(self._window.bench.seismicity.writer, kind), kind + suffix, kinds)

    def _export_view(self, gather: Callable[[], Writer], suggestion: str, kinds: str) -> None:
        try:
            write = gather()
        except HypomineError as error:
            self._window.banner.say(str(error))
            return
        if path := self._ask_path(suggestion, kinds):
            self._write(path, lambda _: write(path))

    def export_delays(self) -> None:
        run, kinds = self._window.bench.cluster.run, "Table, or hypoDD's dt.cc (*.csv *.cc)"
        if run is not None and (path := self._ask_path("delays.csv", kinds)):
            self._write(path, lambda project: save_delays(path, Inputs.of(project, ()), run))

    def choose_picture(self) -> None:
        views = self._window.desk.pictures()
        name, chosen = QInputDialog.getItem(
            self._window, "Save a picture", "View", list(views), editable=False
        )
        if not chosen:
            return
        # Through the window, so that the OpenGL surface under a view is included.
        view = views[name]
        picture = self._window.grab(QRect(view.mapTo(self._window, QPoint()), view.size()))
        if path := self._ask_path(f"{name}.png", "PNG (*.png)"):
            if picture.save(str(path)):
                self._window.announce(f"Wrote {path}.")
            else:
                self._window.banner.say(f"{path} cannot be written.")

    def _ask_path(self, suggestion: str, kinds: str) -> Path | None:
        path, _ = ask_to_save(self._window, "Save", portable_name(suggestion), kinds)
        return Path(f"{path}{Path(suggestion).suffix}") if path and not path.suffix else path
