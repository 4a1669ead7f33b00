"""The catalogue's filters, and the key to its colours."""

import math

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QGridLayout, QLineEdit, QWidget

from hypomine.errors import InputError
from hypomine.events.review import KINDS, STATUSES
from hypomine.instants import DAY, clock_text, parse_instant
from hypomine_app.state.catalogue.filter import Filter
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import choice, label
from hypomine_app.widgets.drawing import LEFT, RIGHT, small
from hypomine_app.widgets.notices import WarningLabel
from hypomine_app.widgets.shades import colours_of
from hypomine_app.widgets.theme import theme

_RANGES = {
    "time": ("Time (UTC)", "from, as 2024-03-01", "to, as 2024-03-31"),
    "energy": ("Energy (J)", "least, as 1e3", "most"),
    "up_error": ("Depth error (m)", "least", "most"),
}


class FilterForm(QWidget):
    """A value that cannot be read is kept and explained, and its limit stays open."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._catalogue = catalogue = bench.catalogue
        grid = QGridLayout(self)
        grid.setContentsMargins(5, 5, 5, 2)
        grid.setSpacing(4)
        self.fields: dict[str, list[QLineEdit]] = {}
        for line, (key, (title, *hints)) in enumerate(_RANGES.items()):
            self.fields[key] = [QLineEdit(placeholderText=hint) for hint in hints]
            grid.addWidget(label(title, "muted"), line, 0)
            for place, field in enumerate(self.fields[key], 1):
                field.editingFinished.connect(self._apply)
                grid.addWidget(field, line, place)
        self.kind = choice(
            ["any type", *KINDS], lambda k: catalogue.set_filter(kind=k if k in KINDS else None)
        )
        self.status = choice(
            ["any status", *STATUSES],
            lambda s: catalogue.set_filter(status=s if s in STATUSES else None),
        )
        self.problem = WarningLabel()
        grid.addWidget(self.kind, 3, 1)
        grid.addWidget(self.status, 3, 2)
        grid.addWidget(self.problem, 4, 0, 1, 3)
        # The form starts empty, and must not hide a filter that is still in force.
        if catalogue.filter != Filter():
            catalogue.set_filter(**vars(Filter()))

    def _apply(self) -> None:
        limits, problems = {}, []
        for key, fields in self.fields.items():
            ends = [-math.inf, math.inf]
            for end, field in enumerate(fields):
                try:
                    if text := field.text().strip():
                        ends[end] = _limit(key, text, end)
                except InputError as error:
                    problems.append(f"{_RANGES[key][0]}: {error}.")
            limits[key] = tuple(ends)
        self.problem.say(" ".join(problems))
        self._catalogue.set_filter(**limits)


def _limit(key: str, text: str, end: int) -> float:
    if key == "time":
        # A last day is included whole.
        return float(parse_instant(text) + (DAY if end and ":" not in text else 0))
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise InputError(f"'{text}' is not a number") from None


class ColourKey(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._session, self._catalogue = bench.session, bench.catalogue
        self.setFixedSize(220, 22)
        self.setToolTip("Larger dots are events of more energy")
        self._catalogue.changed.connect(self.update)
        self._catalogue.restyled.connect(self.update)

    def paintEvent(self, event: QPaintEvent) -> None:
        ends, by_time = self._catalogue.dots.ends, self._catalogue.colouring == "Time"
        metres = self._session.precision.shown
        low, high = (clock_text(int(end))[:10] if by_time else f"{metres(end)} m" for end in ends)
        with QPainter(self) as painter:
            for step, colour in enumerate(colours_of(np.linspace(0, 1, 30)).tolist()):
                painter.fillRect(QRectF(80 + 2 * step, 6, 2, 10), QColor(*colour))
            painter.setFont(small(self.font()))
            painter.setPen(QColor(theme().ink))
            if len(self._catalogue.shown):
                painter.drawText(QRectF(0, 0, 76, 22), RIGHT, low)
                painter.drawText(QRectF(144, 0, 76, 22), LEFT, high)
