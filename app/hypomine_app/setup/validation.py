"""Each surveyed blast's miss against its stated error, or else two halves of the sensors."""

import pyqtgraph as pg
from PySide6.QtWidgets import QWidget

from hypomine.calibration.validation import Comparison, Validation, headings_of, texts_of
from hypomine.mine.precision import Precision
from hypomine.workflows.validation import validate
from hypomine_app.setup.study import StudyDialog
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import column, holding, label, side_by_side
from hypomine_app.widgets.plots import dots, new_plot
from hypomine_app.widgets.table import Cell, TextTable
from hypomine_app.widgets.theme import theme

_BLASTS = "Each surveyed blast is located blind: it is left out of what is learned of the rock."
_HALVES = (
    "There are no surveyed blasts, so events are located twice, each time from half of the "
    "sensors. To enter a blast, choose Locate ▸ Surveyed position of this blast."
)


class ValidationDialog(StudyDialog):
    def __init__(self, parent: QWidget, bench: Workbench) -> None:
        super().__init__(parent, bench, "Check the stated errors")
        self.found: Validation | None = None
        self._rows: tuple[Comparison, ...] = ()
        self._precision = Precision.of(self.session.network.size)
        blasts = bool(self.session.project.origins.surveyed())
        self.table = TextTable(headings_of(blasts), left=3)
        self.table.row_clicked.connect(self._choose)
        self.plot = new_plot("95% error (m)", "Miss (m)" if blasts else "Difference (m)")
        self.plot.show_hint("")
        self._ring = pg.ScatterPlotItem(size=15, pen=pg.mkPen(theme().ink, width=1.5), brush=None)
        self.chosen = label("", "muted", wrap=True)
        listed = holding(column(self.table, self.chosen))
        body = side_by_side((listed, 67), (self.plot, 33))
        self.lay_out(label(_BLASTS if blasts else _HALVES, "muted", wrap=True), body)
        settings = self.session.defaults
        self.run("Checking", settings, lambda given, tell: validate(given, {}, tell), self._show)

    def _show(self, found: Validation) -> None:
        self.found, self._rows = found, found.blasts or found.halves
        rows = []
        for each in self._rows:
            texts = texts_of(each, self._precision)
            if each.reason:
                texts = [each.event, "refused", *[""] * 6]
            colour = None if each.inside and each.depth_inside else theme().warning
            rows.append([Cell(text, colour, each.reason or "") for text in texts])
        self.table.show_rows(rows)
        self.outcome.setText("\n".join([found.finding, *found.warnings]))
        self._draw()
        if refused := [place for place, each in enumerate(self._rows) if each.reason]:
            self._choose(refused[0])

    def _draw(self) -> None:
        located = [each for each in self._rows if each.reason is None]
        self.plot.show_hint(None if located else "Nothing to compare.")
        if not located:
            return
        self.plot.setTitle("95% should lie under the line", color=theme().muted, size="9pt")
        self.plot.addItem(pg.InfiniteLine((0, 0), 45, pg.mkPen(theme().muted)))
        for inside, colour in ((True, theme().accent), (False, theme().warning)):
            own = [each for each in located if each.inside == inside]
            self.plot.addItem(dots([e.error for e in own], [e.miss for e in own], colour, 7))
        self.plot.addItem(self._ring)
        widest = max(each.error or 0 for each in located)
        self.plot.setXRange(0, widest)
        self.plot.setYRange(0, max(widest, *(each.miss or 0 for each in located)))

    def _choose(self, place: int) -> None:
        each = self._rows[place]
        self.table.highlight(place)
        self._ring.setData(pos=[] if each.reason else [(each.error, each.miss)])
        self.chosen.setText(f"{each.event} was refused. {each.reason}" if each.reason else "")
