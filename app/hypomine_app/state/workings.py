"""The mine plans on show, and the level of the seam."""

from PySide6.QtCore import QObject, Signal

from hypomine.mine.plan import lines_of
from hypomine_app.state.history import Edit
from hypomine_app.state.session import Session

_Choice = tuple[list[str], float | None]


class Workings(QObject):
    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        session.mine_changed.connect(self._load)
        self._load()

    def _load(self) -> None:
        project = self._session.project
        self.layers, self.seam = project.shown_plan_layers(), project.seam
        self.seam_is_set = project.get_property("seam") is not None
        self._hidden: list[str] = project.get_property("hidden_plan_layers", [])
        self.lines = [line for layer in self.layers for line in lines_of(layer, self.seam)]
        self.changed.emit()

    def choose(self, hidden: list[str], seam: float | None) -> None:
        project = self._session.project
        was = self._hidden, self.seam if self.seam_is_set else None

        def use(before: _Choice, after: _Choice) -> None:
            with project.transaction():
                what = "The choice of plan layers"
                project.change_property("hidden_plan_layers", before[0], after[0], what, [])
                project.change_property("seam", before[1], after[1], "The seam")
            self._load()

        self._session.history.do(Edit.between("change the plans", use, was, (hidden, seam)))
