"""The Catalogue workspace: the filters and the table, beside pages of views."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from hypomine.location.titles import METHOD_TITLES
from hypomine_app.catalogue.clusters.page import ClusterPage
from hypomine_app.catalogue.filters import ColourKey, FilterForm
from hypomine_app.catalogue.maps import Plan, Timeline
from hypomine_app.catalogue.seismicity.density_page import DensityPage
from hypomine_app.catalogue.seismicity.page import Page
from hypomine_app.catalogue.seismicity.statistics_page import StatisticsPage
from hypomine_app.catalogue.table import CatalogueTable
from hypomine_app.state.catalogue.dots import COLOURINGS
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import (
    STRETCH,
    choice,
    column,
    holding,
    label,
    row,
    side_by_side,
    stacked,
    tabs,
    tool_button,
)
from hypomine_app.widgets.lazy_view import LazyView
from hypomine_app.widgets.projection import Projection
from hypomine_app.widgets.titled_choice import TitledChoice

_TOOLS = {
    "Box": "Drag a box on the plan to filter by",
    "Polygon": "Click its corners, and double-click the last",
}


class CatalogueWorkspace(LazyView):
    review_wanted = Signal()
    relocation_wanted = Signal(str, int)

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._project, self._catalogue = bench.session.project, bench.catalogue
        self.filters, self.table = FilterForm(bench), CatalogueTable(bench)
        self.plan, self.timeline = Plan(bench), Timeline(bench)
        self.sections = Projection(bench, 0, 2), Projection(bench, 1, 2)
        self.scene_slot = holding(row())
        self.count = label(role="muted")
        self.method, self.model = (
            TitledChoice(METHOD_TITLES, tip="The locator"),
            choice([], str, "The model"),
        )
        self.relocate = tool_button(
            "Locate each", "Locate each selected event again, on its own", self._relocate
        )
        self.tools = {
            n: tool_button(n, tip, partial(self._use_tool, n), True) for n, tip in _TOOLS.items()
        }
        self.no_area = tool_button(
            "No area", "Remove the outline", lambda: self._catalogue.set_filter(outline=())
        )
        self.colouring = choice(COLOURINGS, self._catalogue.colour_by)
        self.colouring.setCurrentText(self._catalogue.colouring)

        foot = column(self.count, row(self.method, self.model, STRETCH, self.relocate), margin=4)
        left = holding(column(self.filters, self.table, foot, spacing=0))
        fit = tool_button("Fit", "Frame all the events", self._fit)
        colours = label("Colour", "muted"), self.colouring, ColourKey(bench)
        bar = row(*self.tools.values(), self.no_area, fit, STRETCH, *colours, margin=3)
        top = side_by_side((self.plan, 47), (self.scene_slot, 53))
        sections = side_by_side((self.sections[0], 47), (self.sections[1], 53))
        views = stacked((top, 52), (sections, 28), (self.timeline, 20))
        events = column(bar, views, spacing=0, grow=views)
        later = (partial(page, bench) for page in (DensityPage, StatisticsPage, ClusterPage))
        pages = holding(events), *later
        self.pages = tabs(("Events", "Density", "Statistics", "Cluster"), *pages, takes_focus=True)
        self.setLayout(row(side_by_side((left, 40), (self.pages, 60))))

        self.table.doubleClicked.connect(self.review_wanted)
        for view in (self.plan, *self.sections, self.timeline):
            view.opened.connect(self.review_wanted)
        self.plan.outlined.connect(self.refresh)
        self._catalogue.changed.connect(self.refresh)
        self._catalogue.selection_changed.connect(self.refresh)

    @property
    def cluster(self) -> ClusterPage | None:
        """The Cluster page, while it is the one in front."""
        return self.pages.currentWidget().findChild(ClusterPage)

    def pictures(self) -> dict[str, QWidget]:
        page, title = self.pages.currentWidget(), self.pages.tabText(self.pages.currentIndex())
        if self.cluster:
            return {title: self.cluster.tabs}
        if figures := page.findChild(Page):
            return {title: figures.picture}
        return {
            "Plan": self.plan,
            "West–east section": self.sections[0],
            "South–north section": self.sections[1],
            "Timeline": self.timeline,
        }

    def showEvent(self, event: QShowEvent) -> None:
        # Else the first filter has the focus, and swallows the keys of the menus.
        if not event.spontaneous():
            self.table.setFocus()
        self.refresh()

    def _fill(self) -> None:
        catalogue, total = self._catalogue, len(self._catalogue.columns["name"])
        self.count.setText(
            f"{len(catalogue.shown):,} of {total:,} events, {len(catalogue.selected):,} selected"
        )
        self.relocate.setEnabled(len(catalogue.selected) > 0)
        self.no_area.setEnabled(bool(catalogue.filter.outline))
        for name, button in self.tools.items():
            button.setChecked(self.plan.tool == name)
        notes = self._project.model_notes()
        if self.model.count() != len(notes):
            self.model.clear()
            for version, note in notes.items():
                self.model.addItem(f"Model {version}: {note}"[:30], version)
            self.model.setCurrentIndex(self.model.findData(self._project.model_version))

    def _use_tool(self, name: str) -> None:
        self.plan.use_tool(None if self.plan.tool == name else name)
        self.refresh()

    def _fit(self) -> None:
        for view in (self.plan, *self.sections, self.timeline):
            view.fit()

    def _relocate(self) -> None:
        self.relocation_wanted.emit(self.method.currentData(), self.model.currentData())
