"""An open project's workspaces, which share one 3D scene."""

from functools import cached_property, partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QSplitter, QStackedWidget, QWidget

from hypomine_app.scene.view import SceneView, Subject
from hypomine_app.state.preferences import recall, remember
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.lazy_view import LazyPage
from hypomine_app.window.catalogue_workspace import CatalogueWorkspace
from hypomine_app.window.locate_workspace import LocateWorkspace
from hypomine_app.window.plan_workspace import PlanWorkspace

WORKSPACES = ("Locate", "Catalogue", "Network design")
_SUBJECTS: tuple[Subject, ...] = ("events", "catalogue", "layout")


class Desk(QStackedWidget):
    """Each workspace is built on first use, so that a project opens sooner."""

    built = Signal(QWidget)

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self.bench, self.scene, self._index = bench, SceneView(bench), 0
        self._shares: dict[str, list[int]] = recall("splitters", {})

    @cached_property
    def locate(self) -> LocateWorkspace:
        workspace = LocateWorkspace(self.bench)
        self._add("Picking", workspace)
        return workspace

    @cached_property
    def catalogue(self) -> CatalogueWorkspace:
        workspace = CatalogueWorkspace(self.bench)
        workspace.pages.currentChanged.connect(self._turn_page)
        self._add("Catalogue", workspace)
        return workspace

    @cached_property
    def plan(self) -> PlanWorkspace:
        workspace = PlanWorkspace(self.bench)
        self._add("Plan", workspace)
        return workspace

    def _add(self, name: str, workspace: QWidget) -> None:
        self.addWidget(workspace)
        self._adopt(name, workspace)

    def _adopt(self, name: str, view: QWidget) -> None:
        """Give its panes the sizes that they were left with, and so its pages once built."""
        for place, page in enumerate(view.findChildren(LazyPage)):
            page.built.connect(partial(self._adopt, f"{name} page {place}"))
        for place, splitter in enumerate(view.findChildren(QSplitter)):
            splitter.setObjectName(f"{name} {place}")
            if len(sizes := self._shares.get(splitter.objectName(), [])) == splitter.count():
                splitter.setSizes([10 * size for size in sizes])
            splitter.splitterMoved.connect(self._note_sizes)
        self.built.emit(view)

    def _workspace(self, index: int) -> LocateWorkspace | CatalogueWorkspace | PlanWorkspace:
        return getattr(self, ("locate", "catalogue", "plan")[index])

    def _turn_page(self) -> None:
        self.show_workspace(self._index)

    def _note_sizes(self) -> None:
        splitter = self.sender()
        assert isinstance(splitter, QSplitter)
        # A pane that is put away has no size, and must not come back with none.
        if all(splitter.sizes()):
            self._shares[splitter.objectName()] = splitter.sizes()

    def show_workspace(self, index: int) -> None:
        self._index, workspace = index, self._workspace(index)
        together = self.catalogue.cluster if index == 1 else None
        slot = (together or workspace).scene_slot.layout()
        assert slot is not None
        slot.addWidget(self.scene)
        self.setCurrentWidget(workspace)
        self.scene.show_catalogue(index == 1 and not together)
        self.scene.show_subject("cluster" if together else _SUBJECTS[index])
        self.bench.suggestions.watch(index == 0)
        self.bench.maps.watch(index == 2)

    def step(self, events: int) -> None:
        """Locate steps through what its search has found."""
        (self.locate.events if self._index == 0 else self.bench.session).step(events)

    def pictures(self) -> dict[str, QWidget]:
        """The views now on show, by name."""
        own = self._workspace(self._index).pictures()
        views = {"Whole workspace": self, "3D view": self.scene.glass, **own}
        return {name: view for name, view in views.items() if view.isVisible()}

    def shut_down(self) -> None:
        if locate := self.findChild(LocateWorkspace):
            locate.shut_down()
        remember("splitters", self._shares)
        self.scene.shut_down()
