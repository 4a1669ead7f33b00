"""The lists that say how to locate: for one event, or as the project's default."""

from collections.abc import Callable

from PySide6.QtCore import Qt

from hypomine.inference.settings import Settings
from hypomine.location.methods import METHODS
from hypomine.location.titles import METHOD_TITLES, SOLVER_TITLES
from hypomine_app.widgets.titled_choice import TitledChoice

_PHASES = {"PS": "P and S", "P": "P only", "S": "S only"}
_UNKNOWNS = {
    "": "As in the model",
    "vp": "Solve for Vp",
    "vp vs": "Solve for Vp and Vs",
    "q": "Solve for anisotropy",
    "q vp vs": "Solve for all three",
}


class LocatorChoices:
    """`chosen` is given a field of the settings and its value, by keyword."""

    def __init__(self, chosen: Callable[..., object]) -> None:
        self.method = TitledChoice(METHOD_TITLES, lambda name: chosen(method=name))
        for place, method in enumerate(METHODS.values()):
            self.method.setItemData(place, method.summary, Qt.ItemDataRole.ToolTipRole)
        self.phases = TitledChoice(_PHASES, lambda phases: chosen(phases=phases))
        self.solver = TitledChoice(
            SOLVER_TITLES, lambda name: chosen(solver=name), "How the misfit is minimised"
        )
        self.unknowns = TitledChoice(_UNKNOWNS, lambda names: chosen(solve=tuple(names.split())))

    def put(self, settings: Settings) -> None:
        method = METHODS[settings.method]
        self.method.put(method.name)
        self.method.setToolTip(method.summary)
        self.phases.put(settings.phases)
        self.solver.put(settings.solver)
        self.unknowns.put(" ".join(sorted(settings.solve)))
        free = "solve" in method.options
        self.unknowns.setEnabled(free)
        self.solver.setEnabled("solver" in method.options and not (free and settings.solve))
