"""The mine's plans as they are drawn, and the level of the seam."""

from collections.abc import Collection, Mapping
from dataclasses import asdict

from PySide6.QtCore import QObject, Signal

from hypomine.mine.grid import Point
from hypomine.mine.plan import linework_of, nearest_working
from hypomine.mine.plan_roles import WORKING, Style
from hypomine.seismicity.sections import seam_at
from hypomine_app.state.history import Edit
from hypomine_app.state.session import Session

_PROPERTIES = {
    "hidden_plan_layers": "The choice of plan layers",
    "plan_styles": "The roles and colours of the plan layers",
    "seam": "The seam",
}


class Workings(QObject):
    """`layers` are all of them, `drawn` is what is on show, and `lines` the workings in that."""

    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        session.mine_changed.connect(self._load)
        self._load()

    def _load(self) -> None:
        project = self._session.project
        self._stored = {key: project.get_property(key) for key in _PROPERTIES}
        self.layers, self.seam = project.plan_layers(), project.seam
        self.seam_is_set = self._stored["seam"] is not None
        self.hidden = set(self._stored["hidden_plan_layers"] or ())
        shown = [layer for layer in self.layers if layer.key not in self.hidden]
        self.drawn = linework_of(shown, self.seam, self._session.model.layers[0].top)
        self.lines = [line for each in self.drawn if each.role == WORKING for line in each.lines]
        self.changed.emit()

    def about(self, point: Point) -> str:
        """Where a point lies in the mine. Nothing here rests on a seam that is only guessed."""
        length, parts = self._session.precision.length, []

        def over(height: float) -> str:
            return f"{length(abs(height))} m {'above' if height > 0 else 'below'}"

        if self.seam_is_set:
            seam = float(seam_at(self._session.model, self.seam, point))
            parts.append(f"{over(point[2] - seam)} the seam")
        if working := nearest_working(self.layers, point, self.seam):
            nearest = f"from the nearest working ({working.layer.name[:24]})"
            if self.seam_is_set:
                parts.append(f"{length(working.distance)} m {nearest}")
            elif working.layer.flat:
                parts.append(f"{length(working.across)} m in plan {nearest}")
            else:
                parts.append(f"{length(working.distance)} m {nearest}, {over(working.height)} it")
        return " · ".join(parts)

    def choose(
        self,
        hidden: list[str],
        seam: float | None,
        styles: Mapping[str, Style] | None = None,
        removed: Collection[str] = (),
    ) -> None:
        """`styles` go by the layers' keys, and `removed` names whole plans."""
        project, was = self._session.project, self._stored
        now = was | {"hidden_plan_layers": hidden, "seam": seam}
        if styles is not None:
            now["plan_styles"] = {key: asdict(style) for key, style in styles.items()}
        gone = [layer for layer in self.layers if layer.plan in removed]

        def change(undo: bool) -> None:
            before, after = (now, was) if undo else (was, now)
            with project.transaction():
                for key, what in _PROPERTIES.items():
                    project.change_property(key, before[key], after[key], what)
                if undo:
                    # A plan of that name which has been imported since is the newer one.
                    known = project.plans.names()
                    project.plans.add([layer for layer in gone if layer.plan not in known])
                else:
                    for plan in removed:
                        project.plans.remove(plan)
            self._load()

        self._session.history.do(Edit.of("change the plans", change))
