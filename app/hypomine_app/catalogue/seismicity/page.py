"""What the two pages share: they are worked out only while on show, and they export."""

from collections.abc import Iterator
from functools import partial
from math import isfinite
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QMenu, QWidget

from hypomine.instants import clock_text
from hypomine_app.state.catalogue.seismicity import EXPORTS
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import button, label

_FILTERS = {"up": "elevation", "up_error": "depth error", "kind": "type"}


def _rules_of(rule: Any) -> Iterator[str]:
    """Each filter that is set, in words."""
    unset = vars(type(rule)())
    for key, value in vars(rule).items():
        name = _FILTERS.get(key, key)
        if value == unset[key]:
            continue
        if key == "outline":
            yield "the area drawn on the plan"
        elif isinstance(value, str):
            yield f"{name} {value}"
        else:
            ends = (
                f"{word} {_limit(key, x)}"
                for word, x in zip(("from", "to"), value, strict=True)
                if isfinite(x)
            )
            yield " ".join((name, *ends))


def _limit(key: str, value: float) -> str:
    if key == "time":
        return f"{clock_text(int(value))[:16]} UTC"
    return f"{value:g}" + {"energy": " J", "up": " m", "up_error": " m"}.get(key, "")


class Page(QWidget):
    export_wanted = Signal(str)
    picture: QWidget

    def __init__(self, bench: Workbench, *exports: str) -> None:
        super().__init__()
        self.state = bench.seismicity
        self.export, menu = button("Export", str), QMenu(self)
        for kind in exports:
            menu.addAction(EXPORTS[kind][0], partial(self.export_wanted.emit, kind))
        self.export.setMenu(menu)
        self._bench, self.filters = bench, label(role="muted", wrap=True)
        self.filters.setContentsMargins(3, 0, 3, 2)
        self.state.changed.connect(self._name_filters)

    def _name_filters(self) -> None:
        catalogue = self._bench.catalogue
        shown, total = len(catalogue.shown), len(catalogue.columns["name"])
        rules = ", ".join(_rules_of(catalogue.filter))
        passing = f"{shown:,} of {total:,} events pass the filters: {rules}."
        self.filters.setText(passing if rules else f"No filter is set: all {total:,} events.")

    def showEvent(self, event: QShowEvent) -> None:
        self.state.watch(id(self), True)

    def hideEvent(self, event: QHideEvent) -> None:
        self.state.watch(id(self), False)
