"""A table of many columns, for the origin's narrow pane."""

from collections.abc import Mapping

from hypomine_app.widgets.drawing import small
from hypomine_app.widgets.table import TextTable


class DenseTable(TextTable):
    """`columns` gives each heading its tooltip. The column of `names` is cut to fit."""

    def __init__(self, columns: Mapping[str, str], left: int, names: int | None = None) -> None:
        super().__init__(list(columns), left)
        self._rows.tips, self._shortened, self._padding = list(columns.values()), names, 7
        self.setFont(small(self.font()))
        self.horizontalHeader().setFont(self.font())
        self.horizontalHeader().setStyleSheet("QHeaderView::section { padding: 1px 1px; }")
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 3)
        self.setHorizontalScrollMode(self.ScrollMode.ScrollPerPixel)
