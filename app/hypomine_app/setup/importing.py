"""The preview of an import."""

from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QWidget

from hypomine._progress import Progress
from hypomine.io.common.conventions import Conventions
from hypomine.io.models.void_table import meshes_listed
from hypomine.mine.plan import PlanLayer, linework_of
from hypomine.mine.plan_roles import Style
from hypomine.project.store import Project
from hypomine.workflows.intake.importing import add_incoming
from hypomine.workflows.intake.incoming import Incoming, files_in, part_of, read_files
from hypomine_app.setup.conventions import keep_conventions
from hypomine_app.setup.preview import Preview, PreviewDialog, outlines_of
from hypomine_app.state.session import Session
from hypomine_app.widgets.controls import label, tick_box


class ImportDialog(PreviewDialog):
    confirmed = Signal(object)

    def __init__(self, parent: QWidget, session: Session, paths: list[Path]) -> None:
        super().__init__(parent, "Import", "Import", session.project.conventions)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._session, self._paths = session, paths
        self.keep = tick_box("Read later files this way too", bool)
        self.keep.setChecked(True)
        self.surveyed = tick_box("The origins are surveyed blasts", lambda _: self.read())
        what = paths[0].name if len(paths) == 1 else f"{len(paths):,} files"
        self.lay_out(
            label(f"{what}: nothing is stored until you import."), self.keep, self.surveyed
        )
        self.read()

    def reader(self, conventions: Conventions) -> Callable[[Progress], Preview]:
        paths, surveyed = self._paths, self.surveyed.isChecked()

        def job(project: Project, progress: Progress) -> Preview:
            # Reading takes nearly all of the time, since a dry run writes little.
            incoming = read_files(
                project,
                paths,
                conventions,
                lambda done, total: progress(9 * done, 10 * total),
                surveyed,
            )
            report = add_incoming(project, incoming, True, part_of(progress, 9, 10))
            layers = _styled(project, incoming)
            places = [o.position for each in incoming.catalogues for o in each.origins.values()]
            return Preview(
                incoming,
                incoming.conventions,
                str(report).replace("Added", "This adds").replace("was new", "is new"),
                [*report.warnings, *first_lines(report.joins)],
                list(project.network()),
                places,
                _other_rows(files_in(paths), incoming, layers),
                linework_of(layers, 0, 0) + outlines_of(chain(*incoming.voids.values())),
            )

        return self._session.job(job)

    def store(self, preview: Preview) -> None:
        if self.keep.isChecked():
            keep_conventions(self._session, preview.conventions)
        else:
            log = preview.conventions.log
            log[:] = [table._replace(chosen=()) for table in log]
        self.confirmed.emit(preview.content)


def first_lines(joins: list[str], most: int = 4) -> list[str]:
    return joins[:most] + [f"And {len(joins) - most:,} more joins."] * (len(joins) > most)


def _styled(project: Project, incoming: Incoming) -> list[PlanLayer]:
    """The layers that will be drawn, as the project will style them."""
    stored = project.get_property("plan_styles") or {}
    return [
        replace(x, style=Style(**stored[x.key]) if x.key in stored else Style(x.likely_role))
        for plan in incoming.plans.values()
        for x in plan.layers
        if x.key not in plan.hidden
    ]


def _other_rows(
    paths: list[Path], incoming: Incoming, layers: list[PlanLayer]
) -> list[tuple[str, str, str]]:
    kinds = {file.path: "a record" for file in incoming.records}
    kinds |= {plan.path: "a mine plan" for plan in incoming.plans.values()}
    listed = (mesh for path in incoming.voids for mesh in meshes_listed(path, incoming.conventions))
    kinds |= dict.fromkeys(listed, "a void's mesh")
    tables, rows = {table.path for table in incoming.conventions.log}, []
    for path in (each for each in paths if each not in tables):
        rows.append((path.name, "", kinds.get(path, "events")))
        if kinds.get(path) == "a mine plan":
            rows += [("", x.name[:30], str(x.style)) for x in layers if x.plan == path.stem]
    return rows
