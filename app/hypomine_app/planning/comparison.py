"""Every layout, side by side."""

from PySide6.QtWidgets import QGridLayout, QScrollArea, QWidget

from hypomine.planning.error_map import QUANTITIES, ErrorMap
from hypomine_app.planning.figures import ColourKey, figures_of, metres, share
from hypomine_app.planning.plane_view import PlaneView
from hypomine_app.state.workbench import Workbench
from hypomine_app.state.worker import Worker
from hypomine_app.widgets.controls import STRETCH, button, column, holding, label, row
from hypomine_app.widgets.dialogs import Dialog
from hypomine_app.widgets.notices import JobBar
from hypomine_app.widgets.table import TextTable

_ACROSS = 3


class LayoutComparison(Dialog):
    def __init__(self, parent: QWidget, bench: Workbench) -> None:
        super().__init__(parent, "Layouts side by side")
        self._bench, self.worker, study = bench, Worker(), bench.planning.study
        self.views = {each.name: PlaneView(bench, each.name) for each in study.layouts}
        grid, page, key = QGridLayout(), QScrollArea(widgetResizable=True), ColourKey()
        grid.setContentsMargins(0, 0, 0, 0)
        for place, view in enumerate(self.views.values()):
            view.setMinimumSize(260, 240)
            grid.addWidget(view, *divmod(place, _ACROSS))
        page.setWidget(holding(grid))
        key.show_scale(bench.maps.scale)
        means = (name.title() for name in QUANTITIES)
        shares = f"Within {bench.planning.required:g} m", "Located"
        self.table = TextTable(("Layout", "Added", "Upgraded", "Off", *means, *shares))
        self.table.setFixedHeight(150)
        self.table.row_clicked.connect(lambda i: bench.planning.show_layout(list(self.views)[i]))
        self.note = label(f"Linearised {bench.maps.quantity} error, on one scale.", "muted", True)
        close = button("Close", self.accept)
        foot = row(self.note, STRETCH, JobBar(self.worker), close, grow=self.note)
        self.setLayout(column(row(page, key, spacing=0), self.table, foot, margin=8))
        self.resize(1120, 640)
        self.worker.failed.connect(self.note.setText)
        self.finished.connect(self.worker.close)
        self.worker.submit(bench.maps.every_layout(), self._show)

    def _show(self, found: dict[str, ErrorMap]) -> None:
        maps, study, rows = self._bench.maps, self._bench.planning.study, []
        for layout in study.layouts:
            own = found[layout.name]
            plane = maps.cut(own.target, own.of(maps.quantity), maps.scale)
            self.views[layout.name].show_plane(plane, layout)
            figures = figures_of(own, maps.quantity, self._bench.planning.required)
            counts = (str(len(each)) for each in (layout.planned, layout.upgraded, layout.off))
            means = (metres(each, self._bench.planning.precision) for each in figures[:3])
            rows.append([layout.name, *counts, *means, *map(share, figures[3:])])
        self.table.show_rows(rows)
