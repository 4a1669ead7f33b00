"""An open project's workspaces, which share one 3D scene."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QStackedWidget, QWidget

from hypomine_app.locate.event_list import EventList
from hypomine_app.locate.origins.panel import OriginPanel
from hypomine_app.locate.picking.panel import PickingPanel
from hypomine_app.locate.review_form import ReviewForm
from hypomine_app.scene.view import SceneView, Subject
from hypomine_app.state.preferences import recall, remember
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import column, holding, row, split
from hypomine_app.window.catalogue_workspace import CatalogueWorkspace
from hypomine_app.window.plan_workspace import PlanWorkspace

WORKSPACES = ("Locate", "Catalogue", "Plan")
_SUBJECTS: tuple[Subject, ...] = ("events", "catalogue", "layout")


class LocateWorkspace(QWidget):
    def __init__(self, bench: Workbench, scene: SceneView) -> None:
        super().__init__()
        self.events, self.review = EventList(bench), ReviewForm(bench)
        self.picking, self.origin = PickingPanel(bench), OriginPanel(bench)
        self.scene, self.scene_slot = scene, holding(row(scene))
        left = holding(column(self.events, self.review, spacing=0))
        result = split(Qt.Orientation.Vertical, (self.scene_slot, 46), (self.origin, 54))
        self.setLayout(
            row(split(Qt.Orientation.Horizontal, (left, 13), (self.picking, 51), (result, 36)))
        )


class Desk(QStackedWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self.bench, self.scene = bench, SceneView(bench)
        self.locate, self.catalogue = LocateWorkspace(bench, self.scene), CatalogueWorkspace(bench)
        self.plan = PlanWorkspace(bench)
        self._workspaces = self.locate, self.catalogue, self.plan
        for workspace in self._workspaces:
            self.addWidget(workspace)
        self._splitters = [s for each in self._workspaces for s in each.findChildren(QSplitter)]
        self._shares: dict[str, list[int]] = recall("splitters", {})
        for place, splitter in enumerate(self._splitters):
            if len(sizes := self._shares.get(str(place), [])) == splitter.count():
                splitter.setSizes([10 * size for size in sizes])
            splitter.splitterMoved.connect(self._note_sizes)
        self.catalogue.pages.currentChanged.connect(self._turn_page)

    def _turn_page(self) -> None:
        self.show_workspace(self.currentIndex())

    def _note_sizes(self) -> None:
        splitter = self.sender()
        assert isinstance(splitter, QSplitter)
        self._shares[str(self._splitters.index(splitter))] = splitter.sizes()

    def show_workspace(self, index: int) -> None:
        cluster = self.catalogue.cluster
        together = index == 1 and self.catalogue.pages.currentWidget() is cluster
        slot = (cluster if together else self._workspaces[index]).scene_slot.layout()
        assert slot is not None
        slot.addWidget(self.scene)
        self.setCurrentIndex(index)
        self.scene.show_catalogue(index == 1 and not together)
        self.scene.show_subject("cluster" if together else _SUBJECTS[index])
        self.bench.maps.watch(index == 2)

    def pictures(self) -> dict[str, QWidget]:
        """The views now on show, by name."""
        picking, origin, catalogue = self.locate.picking, self.locate.origin, self.catalogue
        views = {
            "Whole workspace": self,
            "3D view": self.scene.glass,
            "All traces": picking.section,
            "Close-up": picking.closeup,
            picking.detail.tabText(picking.detail.currentIndex()): picking.detail,
            "Origin": origin,
            "Plan": catalogue.plan,
            "West–east section": catalogue.sections[0],
            "South–north section": catalogue.sections[1],
            "Timeline": catalogue.timeline,
            "Cluster": catalogue.cluster.tabs,
            "Density": catalogue.density.picture,
            "Statistics": catalogue.statistics.picture,
            "Error map": self.plan.keyed_map,
            "Before and after": self.plan.outcome,
        }
        return {name: view for name, view in views.items() if view.isVisible()}

    def shut_down(self) -> None:
        self.locate.review.store_texts()
        remember("splitters", self._shares)
        self.scene.shut_down()
