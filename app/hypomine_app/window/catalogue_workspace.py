"""The Catalogue workspace: the filters and the table, beside pages of views."""

from functools import partial
from textwrap import shorten

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QMenu, QWidget

from hypomine.location.titles import METHOD_TITLES
from hypomine_app.catalogue.clusters.page import ClusterPage
from hypomine_app.catalogue.filters import FilterForm
from hypomine_app.catalogue.keys import DotBar
from hypomine_app.catalogue.maps import LineSection, Plan, Timeline
from hypomine_app.catalogue.menus import ClassifyMenu, GroupMenu
from hypomine_app.catalogue.seismicity.density_page import DensityPage
from hypomine_app.catalogue.seismicity.page import Page
from hypomine_app.catalogue.seismicity.statistics_page import StatisticsPage
from hypomine_app.catalogue.table import CatalogueTable
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import (
    STRETCH,
    Entry,
    button,
    choice,
    column,
    holding,
    label,
    plain_tip,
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
    "Section": "Drag a line on the plan, to see a section along it",
}


class CatalogueWorkspace(LazyView):
    review_wanted = Signal()
    relocation_wanted = Signal(str, int)

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._models: object = None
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
        self.dots, self.section = DotBar(bench), LineSection(bench)
        self.classify = button("Classify", str, "Set the type or the status of the selected events")
        self.classify.setMenu(ClassifyMenu(bench, self))
        self.groups = button("Groups", str, "Keep events together under a name")
        self.groups.setMenu(GroupMenu(bench, self))
        self.columns = button("Columns", str, "Choose the table's columns")
        self.columns.setMenu(self.table.column_menu)
        self._bearing = label(role="muted")
        precision = bench.session.precision
        limits, step = (precision.scaled(1), 1e5), precision.scaled(10)
        self.section_width = Entry(" m", precision.decimals(0), limits, self._widen, step=step)
        self.no_section = tool_button(
            "Remove section", "Show the two fixed sections", lambda: self._catalogue.cut(None)
        )

        chosen = row(self.count, STRETCH, self.classify, self.groups, self.columns)
        foot = column(chosen, row(self.method, self.model, STRETCH, self.relocate), margin=4)
        left = holding(column(self.filters, self.table, foot, spacing=0))
        self.fit = tool_button("Fit", "Frame the events that pass the filters", self._fit)
        self._cutting = holding(
            row(self._bearing, label("Width", "muted"), self.section_width, self.no_section)
        )
        bar = row(self.fit, *self.tools.values(), self.no_area, STRETCH, self._cutting, margin=3)
        top = side_by_side((self.plan, 47), (self.scene_slot, 53))
        self._fixed = side_by_side((self.sections[0], 47), (self.sections[1], 53))
        sections = holding(row(self._fixed, self.section, spacing=0))
        views = self._views = stacked((top, 50), (sections, 30), (self.timeline, 20))
        events = column(bar, views, self.dots, spacing=0, grow=views)
        later = (partial(page, bench) for page in (DensityPage, StatisticsPage, ClusterPage))
        pages = holding(events), *later
        self.pages = tabs(("Events", "Density", "Statistics", "Cluster"), *pages, takes_focus=True)
        self.setLayout(row(side_by_side((left, 40), (self.pages, 60))))

        self.table.doubleClicked.connect(self.review_wanted)
        self.table.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.table.customContextMenuRequested.connect(self._show_menu)
        self._catalogue.section_changed.connect(self.refresh)
        for view in (self.plan, *self.sections, self.section, self.timeline):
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
            "Section along the line": self.section,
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
        self.classify.setEnabled(len(catalogue.selected) > 0)
        section = catalogue.section
        if self._fixed.isHidden() != (section is not None):
            # The section along a line gets the height that the plan had, and gives it back.
            top, middle, foot = self._views.sizes()
            self._views.setSizes([middle, top, foot])
        self._fixed.setVisible(section is None)
        for part in (self.section, self._cutting):
            part.setVisible(section is not None)
        if section is not None:
            self.section_width.put(section.width)
            self._bearing.setText(f"Azimuth {section.azimuth:.0f}° ·")
        self.no_area.setEnabled(bool(catalogue.filter.outline))
        for name, tool in self.tools.items():
            tool.setChecked(self.plan.tool == name)
        names, current = (
            self._project.model_notes() | self._project.model_names(),
            self._project.model_version,
        )
        if self._models != (names, current):
            self._models = names, current
            self.model.clear()
            for version, name in names.items():
                title = f"Model {version}: {name}"
                self.model.addItem(shorten(title, 36, placeholder="…"), version)
                self.model.setItemData(
                    self.model.count() - 1, plain_tip(title), Qt.ItemDataRole.ToolTipRole
                )
            self.model.setCurrentIndex(self.model.findData(current))

    def _use_tool(self, name: str) -> None:
        self.plan.use_tool(None if self.plan.tool == name else name)
        self.refresh()

    def _fit(self) -> None:
        for view in (self.plan, *self.sections, self.section, self.timeline):
            view.fit_shown()

    def _widen(self, width: float) -> None:
        if section := self._catalogue.section:
            self._catalogue.cut(section._replace(width=width))

    def _show_menu(self, point: QPoint) -> None:
        menu, words = QMenu(self), self.classify.menu()
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        words.aboutToShow.emit()
        menu.addActions(words.actions())
        menu.addSeparator()
        menu.addMenu(self.groups.menu())
        menu.popup(self.table.viewport().mapToGlobal(point))

    def _relocate(self) -> None:
        self.relocation_wanted.emit(self.method.currentData(), self.model.currentData())
