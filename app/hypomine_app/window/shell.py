"""The window without its menus: the welcome page or an open project, and its background jobs."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtCore import QByteArray, Qt, Signal
from PySide6.QtGui import QCloseEvent, QIcon
from PySide6.QtOpenGLWidgets import QOpenGLWidget
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QTabBar, QWidget

from hypomine._progress import Progress
from hypomine.errors import HypomineError
from hypomine.project.store import Project
from hypomine_app.scene.view import has_opengl
from hypomine_app.setup.mine.editor import MineEditor
from hypomine_app.setup.preview import PreviewDialog
from hypomine_app.setup.processing import ProcessingBar
from hypomine_app.setup.stale_offer import StaleOffer
from hypomine_app.state.batch import batch, store_batch
from hypomine_app.state.compiling import Compiling
from hypomine_app.state.locate.cutting import Cutting
from hypomine_app.state.preferences import note_recent, recall, remember
from hypomine_app.state.tables import TableBuilds
from hypomine_app.state.workbench import Workbench
from hypomine_app.state.worker import Worker
from hypomine_app.widgets.controls import column, holding, label
from hypomine_app.widgets.icons import recolour_icons
from hypomine_app.widgets.notices import Banner, JobBar
from hypomine_app.widgets.theme import apply_theme
from hypomine_app.window.actions import Actions, Command
from hypomine_app.window.alarm_banner import AlarmBanner
from hypomine_app.window.desk import WORKSPACES, Desk
from hypomine_app.window.locate_workspace import LocateWorkspace
from hypomine_app.window.watching import Watch
from hypomine_app.window.welcome import ICON, WelcomePage

_Result = TypeVar("_Result")
_CATALOGUE_HINT = "Click or drag to select, double-click to review. Right-click a row to classify."
_PLAN_HINT = (
    "Add a geophone and drag it, on the map or in 3D, where Shift moves it up and down. "
    "Planned sensors are pink."
)
_COMPILING = "Compiling for this computer, once…"
_HINT = (
    "Shift+G accepts the suggested onsets, P and S pick, and Return confirms. F1 lists the keys."
)
_DEMO_HINT = (
    "Simulated mine. On the Depth tab, grey is from arrival times alone; pink adds directions."
)


class Shell(QMainWindow):
    page_built = Signal(QWidget)

    def __init__(self, menus: dict[str, list[Command[Any] | None]]) -> None:
        super().__init__()
        self.commands = Actions(self, menus)
        self.setWindowIcon(QIcon(ICON))
        self.jobs, self.keeps_geometry = Worker(), True
        self.banner, self.job_bar, self._pages = Banner(), JobBar(self.jobs), QStackedWidget()
        self._hint = label(role="muted")
        self.offer = StaleOffer(self.relocate_stale)
        self.alarm = AlarmBanner(self.review_event)
        notices = self.alarm, self.banner, self.offer
        self.setCentralWidget(holding(column(*notices, self._pages, spacing=0)))
        self.statusBar().addWidget(self._hint)
        self.compiling, self.compile_notice = Compiling(self), label(_COMPILING, "warning")
        self.compiling.changed.connect(self.compile_notice.setVisible)
        self.statusBar().addPermanentWidget(self.compile_notice)
        self.compile_notice.hide()
        self.tables = TableBuilds()
        self.table_bar = JobBar(self.tables)
        self.tables.started.connect(self.table_bar.title.setText)
        self.tables.noted.connect(self._tell)
        self.tables.warned.connect(self._warn_of_tables)
        self.tables.busy_changed.connect(self._make_room_for_tables)
        self._job_warnings: list[str] = []
        self.statusBar().addPermanentWidget(self.table_bar)
        self.statusBar().addPermanentWidget(self.job_bar)
        self.processing_bar = ProcessingBar()
        self.statusBar().addPermanentWidget(self.processing_bar)
        self.workspaces: QTabBar = QTabBar(drawBase=False, expanding=False)
        self.workspaces.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        for name in WORKSPACES:
            self.workspaces.addTab(name)
        self.workspaces.currentChanged.connect(self._show_workspace)
        self.menuBar().setCornerWidget(self.workspaces)
        if has_opengl():
            # Without this, Qt would close and reopen the window when the 3D view first appears.
            QOpenGLWidget(self).hide()
        self.jobs.failed.connect(self.banner.say)

    @property
    def page(self) -> QWidget | None:
        return self._pages.currentWidget()

    @property
    def has_project(self) -> bool:
        return isinstance(self.page, Desk)

    @property
    def desk(self) -> Desk:
        assert isinstance(self.page, Desk)
        return self.page

    @property
    def locate(self) -> LocateWorkspace:
        return self.desk.locate

    @property
    def bench(self) -> Workbench:
        return self.desk.bench

    @property
    def busy(self) -> bool:
        reading = any(isinstance(each, PreviewDialog) and each.busy for each in self.children())
        working = self.has_project and (self.bench.busy or self.desk.scene.busy)
        return reading or self.jobs.busy or working

    def show_welcome(self) -> None:
        page = WelcomePage()
        page.recent_chosen.connect(self.open_project)
        self._clear()
        self._show(page, "Hypomine")

    def open_project(self, folder: Path) -> None:
        # Closed first, so that reopening the same project finds the view as it was left.
        if self.has_project and self.bench.session.project.folder == folder.absolute():
            self.show_welcome()
        try:
            bench = Workbench(Project.open(folder))
        except HypomineError as error:
            self.banner.say(str(error))
            return
        session = bench.session
        note_recent(session.project.folder)
        self._clear()
        self._show_desk(bench)
        self.offer.follow(bench.stale)
        self.alarm.follow(bench.large)
        for failed in (session.history.failed, *(worker.failed for worker in bench.workers)):
            failed.connect(self.banner.say)
        for told in (session.history.stepped, bench.picker.refused):
            told.connect(self._tell)
        bench.sizing.told.connect(self._tell)
        bench.sizing.channels_wanted.connect(lambda: MineEditor(self, session, "Channels").open())
        session.history.changed.connect(self._show_history)
        self._show_history()
        session.resume()
        self.processing_bar.follow(bench.processing)
        bench.processing.failed.connect(self.banner.say)
        bench.processing.resume()

    def _show_desk(self, bench: Workbench) -> None:
        session, desk = bench.session, Desk(bench)
        title = session.project.folder.name + (" (simulated)" if session.simulated else "")
        title += "" if session.project.writable else " (read-only)"
        self._show(desk, f"{title} – Hypomine")
        desk.built.connect(self.page_built)
        desk.scene.opened.connect(self.review_event)
        watch = Watch(
            desk, session, lambda: self.page is desk and not self.jobs.busy, self._overtaken
        )
        bench.processing.stored.connect(watch.show_changes)
        self.workspaces.setCurrentIndex(session.view.get("workspace", 0))
        self._show_workspace(self.workspaces.currentIndex())

    def _tell(self, text: str) -> None:
        self.statusBar().showMessage(text, 10_000)

    def _make_room_for_tables(self) -> None:
        self._hint.setMaximumWidth(0 if self.tables.busy else self.maximumWidth())

    def _warn_of_tables(self, text: str) -> None:
        """The end of a job clears the banner, so it is said again then."""
        self.banner.say(text)
        self._job_warnings = [text] * self.jobs.busy

    def _overtaken(self, text: str) -> None:
        """What this window's own processing stores is no news."""
        if not self.bench.processing.running:
            self._tell(text)

    def _show_workspace(self, index: int) -> None:
        if self.has_project:
            self.bench.session.view["workspace"] = index
            self.desk.show_workspace(index)
            picking_hint = _DEMO_HINT if self.bench.session.simulated else _HINT
            self._hint.setText((picking_hint, _CATALOGUE_HINT, _PLAN_HINT)[index])
            self.commands.enable(True, picking=index == 0, events=index != 2)
            self._show_history()

    def review_event(self) -> None:
        self.workspaces.setCurrentIndex(0)

    def switch_theme(self) -> None:
        """The views take their colours when they are built. The state, and undo, carry over."""
        name = "dark" if recall("theme", "light") == "light" else "light"
        remember("theme", name)
        apply_theme(name)
        recolour_icons(self)
        if self.has_project:
            bench = self.bench
            self._clear(keep_project=True)
            self._show_desk(bench)

    def restore_geometry(self) -> bool:
        return self.restoreGeometry(QByteArray.fromHex(recall("geometry", "").encode()))

    def _clear(self, keep_project: bool = False) -> None:
        if self.has_project:
            self.desk.shut_down()
        if not keep_project:
            self.jobs.cancel()
            self.tables.cancel()
            self.offer.follow(None)
            self.alarm.follow(None)
            self.processing_bar.follow(None)
            if self.has_project:
                self.bench.close()
        if (page := self.page) is not None:
            self._pages.removeWidget(page)
            page.deleteLater()

    def _show(self, page: QWidget, title: str) -> None:
        self._pages.addWidget(page)
        self.setWindowTitle(title)
        self._hint.clear()
        self.banner.hide()
        self.workspaces.setEnabled(self.has_project)
        self.commands.enable(self.has_project)
        self.page_built.emit(page)

    def _show_history(self) -> None:
        history = self.bench.session.history
        self.commands.show_history(history.undo_text, history.redo_text)

    def locate_event(self) -> None:
        """For an origin that no edit has replaced: an imported one, or one of an older model."""
        session = self.bench.session
        if session.current is not None:
            session.event_edited.emit()

    def relocate_selection(self, method: str, model_version: int) -> None:
        self.locate_all(set(self.bench.cluster.selected), method, model_version)

    def locate_all(
        self, names: set[str] | None = None, method: str | None = None, version: int | None = None
    ) -> None:
        session = self.bench.session
        job = batch(session, names, method, version)
        self.start_job("Locating", job, lambda found: self.announce(*store_batch(session, found)))

    def locate_new(self) -> None:
        self.locate_all(set(self.bench.session.project.events.named("status", "new")))

    def relocate_stale(self) -> None:
        session, stale = self.bench.session, self.bench.stale
        if not stale.names:
            return self.announce("No origin is stale.")
        job = stale.relocation()
        self.start_job("Locating", job, lambda runs: self.announce(*store_batch(session, *runs)))

    def cut_record(self) -> None:
        if (event := self.bench.session.current) is not None:
            cutting = Cutting(self.bench.session, event.name)
            self.start_job("Cutting", cutting.run, lambda cuts: self.announce(cutting.store(cuts)))

    def start_job(
        self, title: str, job: Callable[[Progress], _Result], done: Callable[[_Result], None]
    ) -> None:
        if self.jobs.busy:
            self.banner.say(
                "Another job is still running. Wait for it, or cancel it, and try again."
            )
            return
        self.job_bar.title.setText(title)
        self._job_warnings = []
        self.jobs.submit(job, done)

    def announce(self, outcome: str, warnings: Sequence[str] = ()) -> None:
        self._tell(outcome)
        warnings, self._job_warnings = [*self._job_warnings, *warnings], []
        if warnings:
            self.banner.say("\n".join([outcome, *warnings]))
        else:
            self.banner.hide()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.keeps_geometry:
            remember("geometry", bytes(self.saveGeometry().data()).hex())
        self._clear()
        self.jobs.close()
        self.compiling.close()
        self.tables.close()
        super().closeEvent(event)
