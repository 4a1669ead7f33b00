"""The mine plans on show, and the level of the seam."""

from PySide6.QtCore import QObject, Signal

from hypomine.mine.plan import lines_of
from hypomine_app.state.history import Edit
from hypomine_app.state.session import Session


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
        self.lines = [line for layer in self.layers for line in lines_of(layer, self.seam)]
        self.changed.emit()

    def choose(self, hidden: list[str], seam: float | None) -> None:
        project = self._session.project
        after = {"hidden_plan_layers": hidden, "seam": seam}
        before = {
            "hidden_plan_layers": project.get_property("hidden_plan_layers", []),
            "seam": project.get_property("seam"),
        }

        def use(values: dict[str, object]) -> None:
            with project.transaction():
                for key, value in values.items():
                    project.set_property(key, value)
            self._load()

        self._session.history.do(
            Edit("change the plans", lambda: use(dict(after)), lambda: use(before))
        )
