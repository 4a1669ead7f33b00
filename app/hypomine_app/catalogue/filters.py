"""The catalogue's filters: the daily ones in front, and the rest folded away."""

import math
import time
from collections.abc import Iterable
from functools import partial

import numpy as np
from PySide6.QtCore import QDate, QTimer
from PySide6.QtWidgets import (
    QCalendarWidget,
    QComboBox,
    QGridLayout,
    QLineEdit,
    QMenu,
    QWidget,
    QWidgetAction,
)

from hypomine.errors import InputError
from hypomine.events.review import KINDS, STATUSES
from hypomine.instants import DAY, SECOND, clock_text, parse_instant
from hypomine_app.state.catalogue.filter import ANY, Filter
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import choice, column, holding, label, row, tool_button
from hypomine_app.widgets.lazy_view import LazyView
from hypomine_app.widgets.notices import WarningLabel

_RANGES = {
    "time": ("Time (UTC)", "from", "to"),
    "magnitude": ("Magnitude", "least Mw", "most"),
    "up": ("Elevation (m)", "lowest", "highest"),
    "energy": ("Energy (J)", "least, as 1e3", "most"),
    "up_error": ("Depth error (m)", "least", "most"),
}
_WORDS = {"kind": "type", "status": "status", "panel": "panel", "group": "group"}
_FOLDED = ("up", "energy", "up_error", "panel", "group")
_ALL, _BETWEEN = "All dates", "These dates"
_HOURS = {
    "Last hour": 1,
    "Last 8 hours": 8,
    "Last 24 hours": 24,
    "Last 7 days": 7 * 24,
    "Last 30 days": 30 * 24,
}


class FilterForm(LazyView):
    """A value that cannot be read is kept and explained, and its limit stays open."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._catalogue = catalogue = bench.catalogue
        self.fields = {
            key: [QLineEdit(placeholderText=hint) for hint in hints]
            for key, (_, *hints) in _RANGES.items()
        }
        for key, fields in self.fields.items():
            for field in fields:
                field.editingFinished.connect(partial(self._apply, key))
        self.name = QLineEdit(placeholderText="Search by name", clearButtonEnabled=True)
        self.name.textEdited.connect(lambda text: catalogue.set_filter(name=text.strip()))
        self.period = choice(
            [_ALL, *_HOURS, _BETWEEN], self._choose_period, "Counted back from now"
        )
        self.boxes = {key: choice([], partial(self._choose_word, key)) for key in _WORDS}
        self.calendars = [
            tool_button(
                "", f"Choose the {word} day", partial(self._show_calendar, end), icon="calendar"
            )
            for end, word in enumerate(("first", "last"))
        ]
        self.more = tool_button("More filters", "Elevation, panel, group…", self.refresh, True)
        self.clear = tool_button("Clear filters", "Show every event", self._clear)
        self.problem, self._problems = WarningLabel(), dict[str, str]()
        # The form starts empty, and must not hide a filter that is still in force.
        if catalogue.filter != Filter():
            catalogue.clear_filter()
        self._last = catalogue.filter
        self._lay_out()
        catalogue.changed.connect(self._follow)
        catalogue.groups.changed.connect(self.refresh)
        self._clock = QTimer(self, interval=60_000)
        self._clock.timeout.connect(self._keep_recent)
        self._clock.start()

    def _lay_out(self) -> None:
        def title(key: str) -> QWidget:
            return label(_RANGES[key][0], "muted")

        (first, last), boxes = self.fields["time"], self.boxes
        for field in (first, last):
            field.setToolTip("A day, as 2024-03-01, or a time, as 2024-03-01 06:00")
        front, rest = QGridLayout(), QGridLayout()
        front.addWidget(title("time"), 0, 0)
        front.addLayout(row(self.period, first, self.calendars[0], last, self.calendars[1]), 0, 1)
        front.addWidget(title("magnitude"), 1, 0)
        front.addLayout(row(*self.fields["magnitude"], boxes["kind"], boxes["status"]), 1, 1)
        for line, key in enumerate(_FOLDED[:3]):
            rest.addWidget(title(key), line, 0)
            rest.addLayout(row(*self.fields[key]), line, 1)
        rest.addWidget(label("Panel, group", "muted"), 3, 0)
        rest.addLayout(row(boxes["panel"], boxes["group"]), 3, 1)
        for grid in (front, rest):
            grid.setContentsMargins(0, 0, 0, 0)
            grid.setSpacing(4)
            grid.setColumnStretch(1, 1)
        self._rest = holding(rest)
        search = row(self.name, self.more, self.clear, grow=self.name)
        self.setLayout(column(front, search, self._rest, self.problem, margin=5))

    def _fill(self) -> None:
        catalogue, rule, blank = self._catalogue, self._catalogue.filter, Filter()
        self._rest.setVisible(self.more.isChecked())
        folded = sum(getattr(rule, key) != getattr(blank, key) for key in _FOLDED)
        self.more.setText(f"More filters ({folded})" if folded else "More filters")
        self.clear.setEnabled(rule != blank or any(self._problems.values()))
        panels = set(catalogue.columns["panel"].tolist()) if self.more.isChecked() else set()
        panels = {*panels, rule.panel or ""} - {""}
        words = KINDS, STATUSES, sorted(panels), catalogue.groups.names
        for (key, box), own in zip(self.boxes.items(), words, strict=True):
            _offer(box, f"Any {_WORDS[key]}", own, getattr(rule, key))

    def _follow(self) -> None:
        """Another view may clear the filters too."""
        rule, last, self._last = self._catalogue.filter, self._last, self._catalogue.filter
        if rule == Filter() != last and not any(self._problems.values()):
            self._empty()
        self.refresh()

    def _empty(self) -> None:
        for field in self.findChildren(QLineEdit):
            field.clear()
        self.period.setCurrentText(_ALL)

    def _clear(self) -> None:
        self._empty()
        self._problems.clear()
        self.problem.say("")
        self._catalogue.clear_filter()

    def _choose_word(self, key: str, _: str) -> None:
        self._catalogue.set_filter(**{key: self.boxes[key].currentData()})

    def _choose_period(self, period: str) -> None:
        if period == _BETWEEN:
            self._show_calendar(0)
            return
        hours, (first, last) = _HOURS.get(period), self.fields["time"]
        first.setText(clock_text(time.time_ns() - hours * 3600 * SECOND)[:16] if hours else "")
        first.home(False)
        last.clear()
        self._apply("time")
        self.period.setCurrentText(period)

    def _keep_recent(self) -> None:
        """The period moves with the clock, but the views are redrawn only as events leave it."""
        if hours := _HOURS.get(self.period.currentText()):
            times = self._catalogue.columns["time"][self._catalogue.is_shown]
            if (times < time.time_ns() - hours * 3600 * SECOND).any():
                self._choose_period(self.period.currentText())

    def _show_calendar(self, end: int) -> None:
        """It opens at that limit, or else at the latest event."""
        menu, calendar = QMenu(self), QCalendarWidget()
        limit, times = self._catalogue.filter.time[end], self._catalogue.columns["time"]
        near = limit - end * SECOND if math.isfinite(limit) else np.fmax.reduce(times, initial=0)
        calendar.setSelectedDate(QDate.fromString(clock_text(int(near))[:10], "yyyy-MM-dd"))
        if not near:
            calendar.setSelectedDate(QDate.currentDate())

        def choose(day: QDate) -> None:
            self.fields["time"][end].setText(day.toString("yyyy-MM-dd"))
            menu.close()
            self._apply("time")

        calendar.clicked.connect(choose)
        calendar.activated.connect(choose)
        action = QWidgetAction(menu)
        action.setDefaultWidget(calendar)
        menu.addAction(action)
        menu.aboutToHide.connect(menu.deleteLater)
        field = self.fields["time"][end]
        menu.popup(field.mapToGlobal(field.rect().bottomLeft()))

    def _apply(self, key: str) -> None:
        ends, self._problems[key] = list(ANY), ""
        for end, field in enumerate(self.fields[key]):
            try:
                if text := field.text().strip():
                    ends[end] = _limit(key, text, end)
            except InputError as error:
                self._problems[key] += f"{_RANGES[key][0]}: {error}. "
        if ends[0] > ends[1]:
            self._problems[key] += f"{_RANGES[key][0]}: the lower limit is above the upper. "
        self.problem.say("".join(self._problems.values()).strip())
        if tuple(ends) != getattr(self._catalogue.filter, key):
            if key == "time":
                self.period.setCurrentText(_ALL if tuple(ends) == ANY else _BETWEEN)
            self._catalogue.set_filter(**{key: tuple(ends)})
        self.refresh()


def _offer(box: QComboBox, anything: str, words: Iterable[str], chosen: str | None) -> None:
    items = [None, *words]
    if items != [box.itemData(place) for place in range(box.count())] or not box.count():
        box.clear()
        for word in items:
            box.addItem(anything if word is None else word[:30], word)
    box.setCurrentIndex(items.index(chosen))


def _limit(key: str, text: str, end: int) -> float:
    if key == "time":
        # A last day is included whole, up to the finest step that a float holds.
        return float(parse_instant(text) + (DAY - 1000 if end and ":" not in text else 0))
    try:
        if not math.isnan(number := float(text.replace(",", ".").replace("−", "-"))):
            return number
    except ValueError:
        pass
    raise InputError(f"'{text}' is not a number")
