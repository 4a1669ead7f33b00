"""Before and after, in figures and small maps, and the key to their colours."""

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from hypomine.mine.precision import Precision
from hypomine.planning.error_map import QUANTITIES, ErrorMap, Quantity
from hypomine.planning.layout import Layout
from hypomine_app.planning.forms import length_entry
from hypomine_app.planning.plane_view import PlaneView
from hypomine_app.state.planning.maps import STAGES
from hypomine_app.state.planning.plane import Scale
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets import map_marks
from hypomine_app.widgets.controls import STRETCH, column, label, row
from hypomine_app.widgets.drawing import CENTRE, LEFT, pen, small
from hypomine_app.widgets.shades import error_colours
from hypomine_app.widgets.table import Cell, Cells, TextTable
from hypomine_app.widgets.theme import theme

UNKNOWN = "–"


def metres(value: float | None, precision: Precision) -> str:
    known = value is not None and np.isfinite(value)
    return f"{value:,.{precision.decimals(1)}f} m" if known else UNKNOWN


def share(value: float | None) -> str:
    """Never 100% while a node is left out."""
    if value is None:
        return UNKNOWN
    return f"{min(value, 0.99) if value < 1 else value:.0%}"


def change(before: float | None, after: float | None) -> str:
    if not before or after is None:
        return UNKNOWN
    if after == before:
        return "0%"
    return f"{after / before - 1:+z.1%}".replace("-", "−")


def figures_of(own: ErrorMap | None, quantity: Quantity, required: float) -> list[float | None]:
    """The three mean errors, the share within the required accuracy, and the share located."""
    if own is None:
        return [None] * 5
    return [*map(own.mean, QUANTITIES), own.share_within(quantity, required), own.share_located]


class ColourKey(QWidget):
    """An upright bar of colours, with the patterns for blank and unreliable nodes beneath it."""

    def __init__(self) -> None:
        super().__init__()
        self.scale: Scale | None = None
        self.setFixedWidth(80)

    def show_scale(self, scale: Scale | None) -> None:
        if scale != self.scale:
            self.scale = scale
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme().paper))
            painter.setFont(small(self.font()))
            if self.scale is not None:
                self._draw(painter, self.scale)

    def _draw(self, painter: QPainter, scale: Scale) -> None:
        bar = QRectF(2, 26, 13, min(self.height() - 100, 300))
        colours = error_colours(np.linspace(1, 0, 64), scale.signed)
        painter.drawImage(bar, QImage(colours.data, 1, 64, 3, QImage.Format.Format_RGB888))
        painter.setPen(QColor(theme().ink))
        painter.drawText(QRectF(2, 1, 74, 15), LEFT, "Change (m)" if scale.signed else "Error (m)")
        inner = [v for v in scale.levels if abs(v) < scale.high and (scale.signed or v > scale.low)]
        ends = [scale.high, -scale.high, 0] if scale.signed else [scale.high, scale.low]
        written: list[float] = []
        for level in ends + inner:
            y = bar.bottom() - bar.height() * float(scale.shades(np.array(level)))
            if all(abs(y - other) > 14 for other in written):
                written.append(y)
                painter.drawText(
                    QRectF(19, y - 8, 56, 16), LEFT, scale.text(level) if level else "0"
                )
        patterns = ("Blank", map_marks.blank_brush()), ("Unreliable", map_marks.unreliable_brush())
        for place, (text, brush) in enumerate(patterns):
            box = QRectF(2, bar.bottom() + 16 + 19 * place, 13, 13)
            painter.setPen(pen(theme().muted))
            painter.setBrush(brush)
            painter.drawRect(box)
            painter.drawText(box.adjusted(17, -2, 60, 2), LEFT, text)


class _Thumbnail(PlaneView):
    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.bench.maps.show(stage=self.title)

    def draw(self, painter: QPainter) -> None:
        if self.bench.maps.stage == self.title:
            painter.fillRect(self.rect(), QColor(theme().selection))
        super().draw(painter)
        if self.plane is None:
            painter.drawText(self.area, CENTRE, UNKNOWN)


class Outcome(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._planning, self._maps = bench.planning, bench.maps
        self.thumbnails = {stage: _Thumbnail(bench, stage) for stage in STAGES}
        for view in self.thumbnails.values():
            view.setFixedHeight(112)
            view.setToolTip("Click to show it large")
        self.table = TextTable(("Mean error", "Before", "After", "Change"))
        self.table.setSelectionMode(TextTable.SelectionMode.NoSelection)
        self.table.setFixedHeight(6 * self.table.verticalHeader().defaultSectionSize() + 4)
        self.required = length_entry(
            self._planning, " m", 1, (0.1, 1e4), self._planning.require, step=5
        )
        self.source = label(role="heading")
        foot = row(self.source, STRETCH, label("Required", "muted"), self.required, margin=3)
        self.setLayout(
            column(row(*self.thumbnails.values(), spacing=0), self.table, foot, spacing=0)
        )
        self._maps.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        maps, layout, required = self._maps, self._planning.layout, self._planning.required
        self.required.put(required)
        # Painting them would slow a drag.
        for stage, view in () if maps.moving else self.thumbnails.items():
            view.show_plane(
                maps.plane(stage), Layout(date=layout.date) if stage == "Before" else layout
            )
        both = maps.before, maps.after
        unfinished = any(each is not None and each.pending is not None for each in both)
        self.source.setText(maps.source + (", unfinished" if unfinished else ""))
        *means, within, located = zip(
            *(figures_of(m, maps.quantity, required) for m in both), strict=True
        )
        tip = "Over the nodes that can be located"
        rows: list[Cells] = []
        for quantity, pair in zip(QUANTITIES, means, strict=True):
            texts = (metres(each, self._planning.precision) for each in pair)
            rows.append([Cell(quantity.title(), tip=tip), *texts, change(*pair)])
        for name, tip, (before, after) in (
            (f"Within {required:g} m", f"Share of the target, by {maps.quantity} error", within),
            ("Located", "Share of the target where a location is possible", located),
        ):
            gain = UNKNOWN
            if before is not None and after is not None:
                gain = f"{100 * (after - before):+z.0f} pts"
            rows.append([Cell(name, tip=tip), share(before), share(after), gain.replace("-", "−")])
        self.table.show_rows(rows)
