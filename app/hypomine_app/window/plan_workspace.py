"""The Network design workspace: layouts and assumptions, the error map, and before and after."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QMenu, QScrollArea, QWidget

from hypomine.planning.error_map import QUANTITIES
from hypomine.seismicity.wording import own_axis
from hypomine_app.planning.advice import LossPanel, SitesPanel
from hypomine_app.planning.comparison import LayoutComparison
from hypomine_app.planning.figures import ColourKey, Outcome
from hypomine_app.planning.forms import (
    LEVELS,
    AssumptionsForm,
    LayoutForm,
    TargetForm,
    length_entry,
)
from hypomine_app.planning.map_view import MapView
from hypomine_app.planning.sensors import SensorPanel
from hypomine_app.planning.simulation import SimulationForm, TrustBar
from hypomine_app.state.planning.layouts import PLACING
from hypomine_app.state.planning.maps import RUDNA, SIMULATED, SOURCES
from hypomine_app.state.planning.targets import kind_of
from hypomine_app.state.planning_exports import EXPORTS
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import (
    STRETCH,
    button,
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
from hypomine_app.widgets.icons import TICK


class PlanWorkspace(QWidget):
    export_wanted = Signal(str)

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench, self._planning, self._maps = bench, bench.planning, bench.maps
        self._sign = own_axis(bench.session.axes, 2)[1]
        self.scene_slot = holding(row())
        parts = (self._left(), 19), (self._middle(), 56), (self._right(), 25)
        self.setLayout(row(side_by_side(*parts)))
        self.trust.simulation_wanted.connect(self._simulate)
        self.map.pointed.connect(self.reading.setText)
        self._maps.changed.connect(self._refresh)
        self._planning.selection_changed.connect(self._take_tool)

    def pictures(self) -> dict[str, QWidget]:
        return {"Error map": self.keyed_map, "Before and after": self.outcome}

    def _left(self) -> QWidget:
        bench = self._bench
        self.layouts, self.target = LayoutForm(bench), TargetForm(bench)
        self.assumptions = AssumptionsForm(bench)
        self.compare = button(
            "Compare…", lambda: LayoutComparison(self, bench).open(), "All layouts side by side"
        )
        self.export, menu = button("Export", str), QMenu(self)
        for name in EXPORTS:
            menu.addAction(name, partial(self.export_wanted.emit, name))
        self.export.setMenu(menu)
        layouts = column(self.layouts, row(self.compare, self.export))
        forms = holding(
            column(layouts, self.target, self.assumptions, STRETCH, margin=6, spacing=10)
        )
        page = QScrollArea(widgetResizable=True)
        page.setFrameShape(QFrame.Shape.NoFrame)
        page.setWidget(forms)
        page.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._forms, self._page = forms, page
        self._make_room()
        return page

    def _make_room(self) -> None:
        """The forms scroll only up and down, and their width depends on the kind of target."""
        bar = self._page.verticalScrollBar()
        needed = self._forms.minimumSizeHint().width() + bar.width() * bar.isVisible()
        self._page.setMinimumWidth(max(needed, self._page.minimumWidth()))

    def _middle(self) -> QWidget:
        maps, planning = self._maps, self._planning
        self.map, self.key, self.trust = MapView(self._bench), ColourKey(), TrustBar(self._bench)
        tip, use = "Then click on the map, or in 3D", planning.toggle_tool
        self.tools = {n: tool_button(n, tip, partial(use, n), True, "plus") for n in PLACING}
        self.level = length_entry(
            self._planning, " m", 1, LEVELS, self._set_level, "The level of new sensors", 10
        )
        self.level.setFixedWidth(88)
        self.level.put(self._sign * planning.level)
        self.reading = label(role="muted")
        self.reading.setMinimumWidth(10)
        self.quantity = choice(QUANTITIES, lambda name: maps.show(quantity=name), "The error shown")
        self.source = choice(SOURCES, self._choose_source, "How the map is made")
        self.slice = choice([], self._choose_slice, "The level of the volume that is shown")
        self.in_plan = tool_button(
            "From above", "Show where the section runs", self._turn_map, True
        )
        self.fit = tool_button("Target", "Frame the target", self.map.fit)
        self.fit_all = tool_button("Mine", "Frame every sensor", self.map.fit_network)
        self.in_3d = tool_button("3D", "Show the 3D view under the map", self._show_3d, True, TICK)
        self.in_3d.setChecked(self._bench.session.view.get("map_in_3d", False))
        self.slice.hide()
        self.in_plan.hide()
        placing = *self.tools.values(), label("at", "muted"), self.level
        showing = self.quantity, self.source, self.slice, self.in_plan, self.fit, self.fit_all
        bar = row(*placing, self.reading, STRETCH, *showing, self.in_3d, margin=3, spacing=3)
        self.keyed_map = holding(row(self.map, self.key, spacing=0))
        flat = holding(column(bar, self.keyed_map, self.trust, spacing=0))
        views = stacked((flat, 64), (self.scene_slot, 36))
        # On a small screen, either view can be given the whole height.
        views.setChildrenCollapsible(True)
        views.setHandleWidth(4)
        self._show_3d()
        return views

    def _show_3d(self) -> None:
        """Off at first: a square map needs the whole height to fill its frame."""
        shown = self._bench.session.view["map_in_3d"] = self.in_3d.isChecked()
        self.scene_slot.setVisible(shown)

    def _right(self) -> QWidget:
        bench = self._bench
        self.outcome = Outcome(bench)
        self.sensors, self.sites = SensorPanel(bench), SitesPanel(bench)
        self.losses, self.simulation = LossPanel(bench), SimulationForm(bench)
        pages = self.sensors, self.sites, self.losses, self.simulation
        self.tabs = tabs(
            ("Sensors", "Suggest", "Sensor loss", "Simulation"), *pages, takes_focus=True
        )
        return holding(column(self.outcome, self.tabs, spacing=0, grow=self.tabs))

    def _turn_map(self) -> None:
        self.map.show_plan(not self.map.in_plan)

    def _take_tool(self) -> None:
        for name, own in self.tools.items():
            own.setChecked(name == self._planning.tool)
        if self._planning.tool:
            self.map.setFocus()

    def _set_level(self, level: float) -> None:
        self._planning.level = self._sign * level

    def _choose_source(self, source: str) -> None:
        self._maps.show(wanted=source)
        if source == SIMULATED:
            self.tabs.setCurrentWidget(self.simulation)

    def _choose_slice(self, _: str) -> None:
        self._maps.show(up=self.slice.currentData())

    def _simulate(self) -> None:
        self.tabs.setCurrentWidget(self.simulation)
        self.simulation.run.setFocus()

    def _refresh(self) -> None:
        maps, target = self._maps, self._planning.target
        self._make_room()
        self.quantity.setCurrentText(maps.quantity)
        self.source.setCurrentText(maps.source)
        self.in_plan.setVisible(target.section)
        levels = target.up.values[::-1].tolist() if kind_of(target) == "Volume" else []
        self.slice.setVisible(bool(levels))
        if levels != [self.slice.itemData(index) for index in range(self.slice.count())]:
            self.slice.clear()
            for up in levels:
                self.slice.addItem(f"{self._planning.precision.length(self._sign * up)} m", up)
        if levels:
            self.slice.setCurrentIndex(levels.index(min(levels, key=lambda up: abs(up - maps.up))))
        plane = maps.plane()
        self.key.show_scale(plane.scale if plane else None)
        how = maps.source if maps.source == RUDNA else maps.source.lower()
        if (own := maps.drawn(maps.stage)) not in (maps.before, maps.after) and own is not None:
            how += f", {maps.simulation.smoothing} smoothing"
        self.map.title = f"{maps.stage}: {maps.quantity} error, {how}"
