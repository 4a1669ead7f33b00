"""The Locate workspace: its panels, and how much room each is given."""

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from hypomine_app.locate.event_list import EventList
from hypomine_app.locate.joins import PairNotice
from hypomine_app.locate.origins.panel import OriginPanel
from hypomine_app.locate.picking.panel import PickingPanel
from hypomine_app.locate.picking.section_panel import SectionPanel
from hypomine_app.locate.review_form import ReviewForm
from hypomine_app.state.preferences import recall, remember
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import column, holding, row, side_by_side, stacked, tool_button
from hypomine_app.widgets.movable import Movable

# The width of the event list once the picker has left, whose room then goes to the origin.
_LIST_ALONE = 380


class LocateWorkspace(QWidget):
    """The 3D view stays in the main window, since the other workspaces share it."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self.events, self.review = EventList(bench), ReviewForm(bench)
        self.full_width = tool_button(
            "Full width", "Give the traces the whole window (W)", self._arrange, True
        )
        self.windows = tool_button(
            "Detach", "Move a panel to a window of its own, as for a second screen", lambda: None
        )
        self.traces = SectionPanel(bench, self.full_width, self.windows)
        self.picking, self.origin = PickingPanel(bench), OriginPanel(bench)
        self.scene_slot = holding(row())
        search = row(self.events.search, self.events.count, self.events.queue, margin=3)
        views = {
            "Events": holding(column(search, self.events, self.review, spacing=0)),
            "All traces": self.traces,
            "Close-up": self.picking,
            "Origin": self.origin,
        }
        self.panels = {title: Movable(title, view) for title, view in views.items()}
        self._menu = QMenu(self)
        for title, panel in self.panels.items():
            self._menu.addAction(title, panel.switch).setCheckable(True)
            panel.moved.connect(self._arrange)
        self.windows.setMenu(self._menu)
        self.windows.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        events, traces, closeup, origin = self.panels.values()
        self._upper = side_by_side((events, 27), (traces, 73))
        self._picker = stacked((self._upper, 54), (closeup, 46))
        self._result = stacked((self.scene_slot, 44), (origin, 56))
        self.pair = PairNotice(self, bench.session)
        whole = side_by_side((self._picker, 65), (self._result, 35))
        self.setLayout(column(self.pair, whole, spacing=0, grow=whole))
        self._restored = False

    def _arrange(self) -> None:
        events, traces, closeup, origin = self.panels.values()
        alone = traces.apart and closeup.apart
        wide = self.full_width.isChecked() and not alone
        for panel, entry in zip(self.panels.values(), self._menu.actions(), strict=True):
            panel.setHidden(panel.apart or (wide and panel is events))
            entry.setChecked(panel.apart)
        self._upper.setHidden(events.isHidden() and traces.isHidden())
        self._picker.setHidden(self._upper.isHidden() and closeup.isHidden())
        self._picker.setMaximumWidth(_LIST_ALONE if alone else self.maximumWidth())
        self._result.setHidden(wide)
        self.traces.summarise(wide or traces.apart or origin.apart)

    def find_event(self) -> None:
        if not self.events.isVisible():
            self.full_width.click()
        self.events.search.activateWindow()
        self.events.search.setFocus()
        self.events.search.selectAll()

    def showEvent(self, event: QShowEvent) -> None:
        if not self._restored:
            self._restored, saved = True, recall("locate panels", {})
            self.full_width.setChecked(saved.get("full width", False))
            for title, panel in self.panels.items():
                panel.restore(*saved.get(title, panel.state))
            self._arrange()
        self._show_detached(True)

    def hideEvent(self, event: QHideEvent) -> None:
        """The picking keys are off in the other workspaces, so their panels go too."""
        if not event.spontaneous():
            self._show_detached(False)

    def _show_detached(self, shown: bool) -> None:
        for panel in self.panels.values():
            if panel.apart:
                panel.frame.setVisible(shown)

    def pictures(self) -> dict[str, QWidget]:
        picking = self.picking
        return {
            "All traces": self.traces.section,
            "Close-up": picking.closeup,
            picking.detail.tabText(picking.detail.currentIndex()): picking.detail,
            "Origin": self.origin,
        }

    def shut_down(self) -> None:
        self.review.store_texts()
        if self._restored:
            states = {title: panel.state for title, panel in self.panels.items()}
            remember("locate panels", {"full width": self.full_width.isChecked(), **states})
        self._show_detached(False)
