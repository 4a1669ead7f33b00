"""The banner of a large event, which stays until it is acknowledged."""

import math
from collections.abc import Callable

from PySide6.QtWidgets import QApplication, QFrame, QSizePolicy

from hypomine.events.verdict import metres
from hypomine.workflows.summary.periods import MineClock
from hypomine_app.state.alarm import LargeEvents, magnitude_of
from hypomine_app.widgets.controls import label, row, tool_button


class AlarmBanner(QFrame):
    def __init__(self, review: Callable[[], None]) -> None:
        super().__init__()
        self.setProperty("role", "danger")
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self._large: LargeEvents | None = None
        self._review, self._names = review, set[str]()
        self.message = label(role="danger", wrap=True)
        self.go = tool_button("Go to it", "", self._go)
        self.acknowledge = tool_button("Acknowledge", "", lambda: self._acknowledge(1))
        self.acknowledge_all = tool_button("Acknowledge all", "", lambda: self._acknowledge(None))
        buttons = self.go, self.acknowledge, self.acknowledge_all
        self.setLayout(row(self.message, *buttons, grow=self.message))
        self.hide()

    def follow(self, large: LargeEvents | None) -> None:
        if self._large is not None:
            self._large.changed.disconnect(self._refresh)
        self._large = large
        if large is not None:
            large.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        events = self._large.events if self._large else []
        before, self._names = self._names, {each.name for each in events}
        self.setVisible(bool(events))
        if self._large is None or not events:
            return
        event, clock = events[0], MineClock.of(self._large.session.project)
        text = f"Large event: {event.name}"
        if math.isfinite(magnitude := magnitude_of(event)):
            text += f", magnitude {metres(magnitude, 1)}"
        if event.time is not None:
            text += f", on {clock.text(event.time)} ({clock.zone})"
        text += f", panel {event.panel}" * bool(event.panel) + "."
        text += " It is not yet reviewed." * (event.status == "new")
        self.message.setText(text + f" {len(events) - 1:,} more to acknowledge." * bool(events[1:]))
        self.acknowledge_all.setVisible(len(events) > 1)
        if self._names - before:
            QApplication.alert(self.window())

    def _go(self) -> None:
        if self._large is not None and self._large.events:
            self._large.session.select(self._large.events[0].name)
            self._review()

    def _acknowledge(self, count: int | None) -> None:
        if self._large is not None:
            self._large.acknowledge(count)
