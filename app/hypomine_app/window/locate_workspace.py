"""The Locate workspace: events, the picker, the scene and the origin."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from hypomine_app.catalogue.event_list import EventList
from hypomine_app.origins.panel import OriginPanel
from hypomine_app.picking.panel import PickingPanel
from hypomine_app.scene.view import SceneView
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import row, split


class LocateWorkspace(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self.bench = bench
        self.events, self.picking = EventList(bench), PickingPanel(bench)
        self.scene, self.origin = SceneView(bench), OriginPanel(bench)
        result = split(Qt.Orientation.Vertical, (self.scene, 50), (self.origin, 50))
        whole = split(
            Qt.Orientation.Horizontal, (self.events, 13), (self.picking, 51), (result, 36)
        )
        self.setLayout(row(whole))
