"""The layout, the target and the assumptions, all in view and edited in place."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from hypomine.errors import InputError
from hypomine.instants import DAY, clock_text, parse_instant
from hypomine.location.titles import METHOD_TITLES
from hypomine.seismicity.wording import own_axis
from hypomine_app.state.planning import targets
from hypomine_app.state.planning.layouts import Planning
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import (
    STRETCH,
    Entry,
    choice,
    column,
    form,
    label,
    row,
    tick_box,
    tool_button,
)
from hypomine_app.widgets.titled_choice import TitledChoice

LEVELS = (-1e5, 1e5)


def length_entry(
    planning: Planning,
    suffix: str,
    decimals: int,
    limits: tuple[float, float],
    entered: Callable[[float], object] = float,
    tip: str = "",
    step: float = 1.0,
    nothing: str = "",
) -> Entry:
    """An `Entry` as it would be in a mine, fitted to the size of the array."""
    unit, decimals = planning.unit, planning.precision.decimals(decimals)
    low, high = (each * max(unit, 1) for each in limits)
    low = max(limits[0] * unit, 10.0**-decimals) if low > 0 else low
    return Entry(suffix, decimals, (low, high), entered, tip, step * unit, nothing)


# Residuals this many times the assumed error of an onset get a warning.
_TOO_HOPEFUL = 3.0


class _Form(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench, self._planning = bench, bench.planning
        self._planning.changed.connect(self._refresh)
        self._planning.selection_changed.connect(self._refresh)
        # An edit that could not be saved must not stay in its box.
        bench.session.history.failed.connect(self._refresh)

    def _refresh(self) -> None:
        if not self._planning.dragging:
            self.fill()

    def fill(self) -> None:
        """For a subclass: show the state."""


class LayoutForm(_Form):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        planning = self._planning
        self.names = choice([], planning.show_layout, "Choose a layout, or type to rename this one")
        self.name = QLineEdit(maxLength=60)
        self.names.setLineEdit(self.name)
        self.names.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.names.setCompleter(None)  # type: ignore[arg-type]
        self.names.setMinimumWidth(100)
        self.name.editingFinished.connect(self._rename)
        self.new = tool_button(
            "New", "Start from the real network", lambda: planning.add_layout(False)
        )
        self.copy = tool_button("Copy", "Start from this layout", lambda: planning.add_layout(True))
        self.delete = tool_button("Delete", "Delete this layout", planning.delete_layout)
        self.date = QLineEdit(placeholderText="Today")
        self.date.setToolTip("The real network as it stood at a date, such as 2024-03-05")
        self.date.editingFinished.connect(self._set_date)
        head = row(label("Layout", "heading"), STRETCH, self.new, self.copy, self.delete, spacing=2)
        self.setLayout(column(head, form(("Name", self.names), ("As of", self.date))))
        self.fill()

    def fill(self) -> None:
        layout = self._planning.layout
        names = [each.name for each in self._planning.study.layouts]
        with QSignalBlocker(self.names):
            if names != [self.names.itemText(index) for index in range(self.names.count())]:
                self.names.clear()
                self.names.addItems(names)
            self.names.setCurrentIndex(names.index(layout.name))
            self.name.setText(layout.name)
        self.delete.setEnabled(len(names) > 1)
        date = layout.date
        self.date.setText("" if date is None else clock_text(date)[: 19 if date % DAY else 10])

    def _rename(self) -> None:
        if self.name.isModified():
            self.name.setModified(False)
            self._planning.change_layout("rename the layout", name=self.name.text().strip())

    def _set_date(self) -> None:
        if not self.date.isModified():
            return
        self.date.setModified(False)
        try:
            date = parse_instant(text) if (text := self.date.text().strip()) else None
        except InputError as error:
            self._bench.session.history.failed.emit(f"{error}.")
        else:
            self._planning.change_layout("change the date", date=date)


class TargetForm(_Form):
    _TOOLS = (
        ("Box", "Drag a box on the plan"),
        ("Polygon", "Click its corners on the plan, and double-click the last"),
        ("Panel", "Click inside a closed line of the mine plan"),
        ("Line", "Drag along the section on the plan"),
    )

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        name, self._sign = own_axis(bench.session.axes, 2)
        self.kind = choice(targets.KINDS, self._set_kind)
        use = self._planning.toggle_tool
        self.tools = {n: tool_button(n, tip, partial(use, n), True, "") for n, tip in self._TOOLS}
        self.whole = tool_button("All", "Cover the whole network", self._cover_network)
        self.one, self.other = (
            length_entry(self._planning, " m", 0, LEVELS, self._set_heights, step=10) for _ in "12"
        )
        self.levels = Entry(" levels", 0, (2, 500), self._set_heights)
        tip = "Nodes along the longer side"
        self.nodes = Entry(" across", 0, (2, 5000), self._set_nodes, tip, 10)
        rows = form(
            ("Draw", row(*self.tools.values(), STRETCH, self.whole, spacing=2)),
            (name, row(self.one, self.other)),
            ("Nodes", row(self.nodes, self.levels)),
        )
        self.setLayout(column(row(label("Target", "heading"), STRETCH, self.kind), rows, spacing=2))
        self.fill()

    def fill(self) -> None:
        target = self._planning.target
        kind = targets.kind_of(target)
        self.kind.setCurrentText(kind)
        for name, button in self.tools.items():
            button.setVisible((name == "Line") == target.section)
            button.setChecked(name == self._planning.tool)
        self.whole.setVisible(not target.section)
        self.one.put(self._sign * target.up.first)
        self.other.put(self._sign * target.up.last)
        self.other.setVisible(kind != "Level")
        self.nodes.put(targets.nodes_across(target))
        self.levels.put(target.up.size)
        self.levels.setVisible(kind == "Volume")

    def _set_kind(self, kind: str) -> None:
        self._planning.set_target(lambda old: targets.as_kind(old, kind, self._planning.unit))

    def _set_nodes(self, nodes: float) -> None:
        self._planning.set_target(lambda old: targets.with_nodes(old, int(nodes)))

    def _cover_network(self) -> None:
        corners = self._planning.network_corners()
        self._planning.set_target(
            lambda old: targets.area(corners, old.up, targets.nodes_across(old))
        )

    def _set_heights(self, _: float) -> None:
        one, other = self._sign * self.one.value(), self._sign * self.other.value()
        levels = int(self.levels.value())
        self._planning.set_target(lambda old: targets.with_heights(old, one, other, levels))


class _Number(NamedTuple):
    """`factor` turns the stored value into the one shown. With `nothing`, 0 stands for None."""

    title: str
    suffix: str
    decimals: int
    most: float
    factor: float
    tip: str
    nothing: str = ""
    step: float = 1.0


_N = _Number
_NUMBERS = {
    "pick_error": _N("P pick error", " ms", 1, 1000, 1e3, "One standard deviation"),
    "s_pick_error": _N("S pick error", " ms", 1, 1000, 1e3, "One standard deviation", "As P"),
    "angle_error": _N(
        "Polarisation error", "°", 1, 60, 1, "RMS angle between a P direction and the true one"
    ),
    "position_error": _N("Survey error", " m", 1, 1000, 1, "Of each coordinate of a sensor"),
    "hearing_range": _N(
        "Detection range", " m", 0, 1e5, 1, "Farther sensors miss the event", "Unlimited", 250
    ),
    "first": _N(
        "Sensors used", " earliest", 0, 999, 1, "Those with the earliest P arrivals", "All"
    ),
    "layer_bias": _N("Systematic", " %", 1, 50, 100, "Each layer's, the same over the whole map"),
    "scatter": _N("Event to event", " %", 1, 50, 100, "Each layer's, anew for each event"),
    "path_error": _N("Ray to ray", " %", 1, 50, 100, "Anew for each ray"),
    "heterogeneity": _N(
        "Heterogeneity", " %", 1, 50, 100, "How the velocity varies within a layer", "Not given"
    ),
    "correlation_length": _N(
        "Correlation length", " m", 0, 1e5, 1, "Of that variation", "Automatic", 50
    ),
}
_VELOCITY = ("layer_bias", "scatter", "path_error")
_FURTHER = ("heterogeneity", "correlation_length")


class AssumptionsForm(_Form):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        assume = self._planning.assume
        self.method = TitledChoice(METHOD_TITLES, lambda name: assume(method=name), "The locator")
        self.phases = choice(("P", "PS"), lambda phases: assume(phases=phases), "The phases picked")
        self._factors = {key: n.factor for key, n in _NUMBERS.items()}
        self.numbers = {key: self._entry(key) for key in _NUMBERS}
        self.model_error = tick_box(
            "", lambda on: assume(model_error=self._planning.model_error if on else None)
        )
        self.more = tool_button("More", "Velocity that varies from point to point", self.fill, True)
        self.reset = tool_button(
            "Reset", "Follow the project's location settings", self._planning.follow_settings
        )
        numbers = {key: (_NUMBERS[key].title, box) for key, box in self.numbers.items()}
        further = [numbers.pop(key) for key in _FURTHER]
        velocity = ("Model error", self.model_error), *map(numbers.pop, _VELOCITY), *further
        self._rows = rows = form(("Phases", self.phases), *numbers.values(), *velocity)
        # The methods' titles need the whole width.
        rows.insertRow(0, column(label("Method", "muted"), self.method, spacing=0))
        heading = row(label("Velocity error", "heading"), STRETCH, self.more)
        heading.setContentsMargins(0, 6, 0, 0)
        rows.insertRow(rows.rowCount() - len(velocity), heading)
        head = row(label("Assumptions", "heading"), STRETCH, self.reset)
        self._session, self.warning = bench.session, label(role="warning", wrap=True)
        self.setLayout(column(head, rows, self.warning, spacing=2))
        self.fill()

    def _entry(self, key: str) -> Entry:
        n, precision = _NUMBERS[key], self._planning.precision
        rest = (0, n.most), partial(self._set, key), n.tip, n.step, n.nothing
        if n.suffix == " m":
            return length_entry(self._planning, n.suffix, n.decimals, *rest)
        if n.suffix == " ms":
            self._factors[key] = precision.per_second
            decimals = len(precision.time(0, n.decimals).partition(".")[2])
            return Entry(f" {precision.time_unit}", decimals, *rest)
        return Entry(n.suffix, n.decimals, *rest)

    def showEvent(self, event: QShowEvent) -> None:
        self.fill()

    def fill(self) -> None:
        assumptions = self._planning.assumptions
        rms = self._session.project.origins.typical_rms() or 0.0
        error = self._planning.model_error
        # An error of the model that was estimated from those residuals already allows for them.
        allowed = bool(assumptions.model_error and assumptions.model_error.events)
        allowed &= assumptions.pick_error >= self._session.pick_error
        self.warning.setVisible(not allowed and rms > _TOO_HOPEFUL * assumptions.pick_error > 0)
        self.warning.setText(
            f"This mine's tremors miss their picks by {self._planning.precision.duration(rms, 0)} "
            "RMS, far more than is assumed. Real errors will be larger than the map's."
        )
        self.method.put(assumptions.method)
        self.phases.setCurrentText(assumptions.phases)
        for key, box in self.numbers.items():
            box.put((getattr(assumptions, key) or 0) * self._factors[key])
        self.model_error.setChecked(assumptions.model_error is not None)
        self.model_error.setText("As estimated" if error.events else "Cautious")
        sizes = (f"{name}: {size}" for name, size in error.in_words())
        self.model_error.setToolTip("\n".join([error.basis, *sizes]))
        # What is assumed is never hidden.
        given = any(getattr(assumptions, key) for key in _FURTHER)
        for key in _FURTHER:
            self._rows.setRowVisible(self.numbers[key], given or self.more.isChecked())
        self.numbers["s_pick_error"].setEnabled(assumptions.phases == "PS")
        self.reset.setEnabled(self._planning.study.assumptions is not None)

    def _set(self, key: str, shown: float) -> None:
        value = int(shown) if key == "first" else round(shown / self._factors[key], 12)
        self._planning.assume(**{key: None if _NUMBERS[key].nothing and not value else value})
