"""Undo and redo.

Qt's own stack moves on even when a command fails. Here an edit that cannot be saved is
reported, and the history stays as it was. Only a step that another program has overtaken is
dropped, since it would bar the way to those before it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

from PySide6.QtCore import QObject, Signal

from hypomine.errors import HypomineError
from hypomine.project.conflicts import ConflictError

_T = TypeVar("_T")


@dataclass(frozen=True)
class Edit:
    """`apply` and `revert` each save at once."""

    text: str
    apply: Callable[[], None]
    revert: Callable[[], None]

    @classmethod
    def of(cls, text: str, change: Callable[[bool], None]) -> "Edit":
        """`change` is told when to undo."""
        return cls(text, lambda: change(False), lambda: change(True))

    @classmethod
    def between(cls, text: str, save: Callable[[_T, _T], None], before: _T, after: _T) -> "Edit":
        """`save` is given the value to replace, and the one to put in its place."""
        return cls(text, lambda: save(before, after), lambda: save(after, before))


class History(QObject):
    changed = Signal()
    failed = Signal(str)
    overtaken = Signal()
    # What was undone or redone, as a sentence.
    stepped = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._done: list[Edit] = []
        self._undone: list[Edit] = []

    @property
    def undo_text(self) -> str | None:
        return self._done[-1].text if self._done else None

    @property
    def redo_text(self) -> str | None:
        return self._undone[-1].text if self._undone else None

    def do(self, edit: Edit, absorb: Edit | None = None) -> bool:
        """With `absorb`, that edit takes the place of the last one, as the steps of a drag do."""
        if not self._attempt(edit.apply):
            return False
        if absorb is not None:
            edit = replace(absorb, text=self._done.pop().text)
        self._done.append(edit)
        self._undone.clear()
        self.changed.emit()
        return True

    def undo(self) -> None:
        if self._done and self._attempt(self._done[-1].revert, self._done):
            self._undone.append(self._done.pop())
            self.changed.emit()
            self.stepped.emit(f"Undone: {self.redo_text}.")

    def redo(self) -> None:
        if self._undone and self._attempt(self._undone[-1].apply, self._undone):
            self._done.append(self._undone.pop())
            self.changed.emit()
            self.stepped.emit(f"Redone: {self.undo_text}.")

    def _attempt(self, action: Callable[[], None], steps: list[Edit] | None = None) -> bool:
        try:
            action()
        except HypomineError as error:
            if isinstance(error, ConflictError):
                if steps:
                    steps.pop()
                self.changed.emit()
                self.overtaken.emit()
            self.failed.emit(str(error))
            return False
        return True
