"""The offer to relocate the origins that an edit has made stale."""

from collections.abc import Callable

from PySide6.QtWidgets import QFrame, QSizePolicy

from hypomine_app.state.stale import Stale
from hypomine_app.widgets.controls import label, row, tool_button


class StaleOffer(QFrame):
    """Once it is put off, it stays away until more origins are stale."""

    def __init__(self, relocate: Callable[[], None]) -> None:
        super().__init__()
        self.setProperty("role", "warning")
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self._stale: Stale | None = None
        self._count = 0
        self.message = label(role="warning", wrap=True)
        self.relocate = tool_button("Relocate", "The earlier origins are kept", relocate)
        self.later = tool_button(
            "Not now", "Locate ▸ Relocate stale origins does it later", self.hide
        )
        self.setLayout(row(self.message, self.relocate, self.later, grow=self.message))
        self.hide()

    def follow(self, stale: Stale | None) -> None:
        if self._stale is not None:
            self._stale.changed.disconnect(self._refresh)
        self._stale, self._count = stale, 0
        if stale is not None:
            stale.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        before, self._count = self._count, len(self._stale.names) if self._stale else 0
        subject = "1 origin is" if self._count == 1 else f"{self._count:,} origins are"
        self.message.setText(f"{subject} stale: the sensors or the velocity model changed since.")
        if not 0 < self._count <= before:
            self.setVisible(self._count > 0)
