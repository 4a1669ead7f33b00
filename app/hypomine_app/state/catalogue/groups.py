"""Named groups of events, which the project keeps."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QObject, Signal

from hypomine_app.state.history import Edit
from hypomine_app.state.session import Session

Members = dict[str, list[str]]


class Groups(QObject):
    """Events are given as rows of the session's summaries. Each change is one step to undo."""

    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._members: Members = session.project.get_property("groups", {})
        session.mine_changed.connect(self._read)

    def _read(self) -> None:
        if (stored := self._session.project.get_property("groups", {})) != self._members:
            self._members = stored
            self.changed.emit()

    @property
    def names(self) -> list[str]:
        return sorted(self._members, key=str.casefold)

    def rows(self, name: str) -> NDArray[np.intp]:
        return self._session.summaries.rows_of(self._members.get(name, ()))

    def create(self, name: str, rows: Any) -> bool:
        """False if it was not saved, as with the other changes."""
        name = name.strip()
        return self._is_free(name) and self._set(f"make the group {name}", name, rows)

    def add(self, name: str, rows: Any) -> bool:
        return self._set(f"add to the group {name}", name, np.union1d(self.rows(name), rows))

    def take_out(self, name: str, rows: Any) -> bool:
        return self._set(f"take from the group {name}", name, np.setdiff1d(self.rows(name), rows))

    def rename(self, name: str, new: str) -> bool:
        new = new.strip()
        renamed = {new if key == name else key: each for key, each in self._members.items()}
        return new == name or (self._is_free(new) and self._do(f"rename the group {name}", renamed))

    def delete(self, name: str) -> bool:
        others = {key: each for key, each in self._members.items() if key != name}
        return self._do(f"delete the group {name}", others)

    def _is_free(self, name: str) -> bool:
        if not name or name in self._members:
            taken = f"There is a group '{name}' already. Choose another name."
            self._session.history.failed.emit(taken if name else "A group needs a name.")
            return False
        return True

    def _set(self, text: str, name: str, rows: Any) -> bool:
        events = self._session.summaries.columns["name"][np.asarray(rows, np.intp)].tolist()
        return self._do(text, self._members | {name: events})

    def _do(self, text: str, after: Members) -> bool:
        edit = Edit.between(text, self._save, self._members, after)
        return after == self._members or self._session.history.do(edit)

    def _save(self, before: Members, after: Members) -> None:
        self._session.project.change_property("groups", before, after, "A group of events", {})
        self._read()
