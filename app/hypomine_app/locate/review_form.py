"""The current event's status, type, panel and comment."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QWidget

from hypomine.events.review import KINDS, STATUSES
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import button, choice, column, row


class ReviewForm(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._session = session = bench.session
        self._name: str | None = None
        self.status = choice(
            STATUSES, lambda s: session.change_review("change the status", status=s), "Status"
        )
        self.kind = choice(
            KINDS, lambda k: session.change_review("change the type", kind=k), "Type"
        )
        self.texts = {key: QLineEdit(placeholderText=key.title()) for key in ("panel", "comment")}
        for field in self.texts.values():
            field.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
            field.editingFinished.connect(self.store_texts)
            field.returnPressed.connect(field.clearFocus)
        self.confirm = button(
            "Confirm, next",
            bench.locating.confirm,
            "Commit the origin, store the size, and mark it reviewed",
        )
        self.setLayout(
            column(row(self.status, self.kind), row(*self.texts.values()), self.confirm, margin=4)
        )
        session.review_changed.connect(self._refresh)
        self._refresh()

    def store_texts(self) -> None:
        """What was typed belongs to the event that it was typed for, even once another is shown."""
        typed = {key: field.text() for key, field in self.texts.items() if field.isModified()}
        for field in self.texts.values():
            field.setModified(False)
        session = self._session
        if typed and self._name is not None:
            shown = session.current.name if session.current else None
            session.history.do(
                session.review_edit(f"change the {' and '.join(typed)}", self._name, **typed)
            )
            session.revisit(shown)

    def _refresh(self) -> None:
        self.store_texts()
        review, event = self._session.review, self._session.current
        self._name = event.name if event else None
        self.setEnabled(event is not None)
        self.status.setCurrentText(review.status)
        self.kind.setCurrentText(review.kind)
        for key, field in self.texts.items():
            if field.text() != getattr(review, key):
                field.setText(getattr(review, key))
                field.setCursorPosition(0)
