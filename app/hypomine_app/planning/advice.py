"""Where further sensors would do most good, and which would be missed most."""

import math
from functools import partial

from PySide6.QtWidgets import QWidget

from hypomine.planning.error_map import QUANTITIES
from hypomine.planning.sites.choice import CRITERIA, Loss
from hypomine_app.planning.figures import UNKNOWN, change, metres, share
from hypomine_app.planning.forms import length_entry
from hypomine_app.state.planning.advice import FROM_TABLE, IN_AREA, PLACES
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import (
    STRETCH,
    Entry,
    button,
    choice,
    column,
    form,
    label,
    row,
    tool_button,
)
from hypomine_app.widgets.file_dialogs import ask_file
from hypomine_app.widgets.notices import JobBar
from hypomine_app.widgets.table import Cell, Cells, TextTable


class SitesPanel(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench, self._advice = bench, bench.advice
        self.place = choice(PLACES, lambda _: self._refresh(), "Where the candidates are")
        draw = partial(bench.planning.toggle_tool, "Area")
        self.draw = tool_button("Draw", "Outline the candidates' area on the plan", draw, True)
        self.clear = tool_button("Clear", "Remove the area", lambda: self._advice.set_area(()))
        self.open = tool_button("Open…", "A sensor table of candidates", self._open_table)
        self.spacing = length_entry(
            bench.planning, " m apart", 0, (1, 1e4), tip="Between candidates", step=50
        )
        self.count = Entry("", 0, (1, 99), tip="How many sensors to add")
        self.spacing.put(250 * bench.planning.unit)
        self.count.put(3)
        self.kind = choice(("triaxial", "uniaxial"), str, "Unless the table says otherwise")
        self.criterion = choice(CRITERIA, str, "What the sites are to make least")
        self.suggest = button("Suggest sites", self._suggest)
        self.accept = button("Add to the layout", self._advice.accept)
        self.note = label(role="muted", wrap=True)
        self.table = TextTable(("With", "Epicentre", "Depth", "Hypoc.", "Change"))
        self.job = JobBar(self._advice.chooser)
        rows = form(
            ("Sites", row(self.place, self.draw, self.clear, self.open, spacing=2)),
            ("Add", row(self.count, self.kind, self.spacing)),
            ("Minimise", self.criterion),
        )
        top = column(rows, row(self.suggest, self.accept), self.job, self.note, margin=4)
        self.setLayout(column(top, self.table, spacing=0))
        for signal in (self._advice.changed, bench.planning.selection_changed):
            signal.connect(self._refresh)
        self._refresh()

    def _open_table(self) -> None:
        if name := ask_file(self, "Open a table of candidate sites"):
            self._advice.read_table(name)

    def _suggest(self) -> None:
        self._advice.suggest(
            self.place.currentText(),
            self.spacing.value(),
            self.kind.currentText() == "triaxial",
            int(self.count.value()),
            self.criterion.currentText(),
        )

    def _refresh(self) -> None:
        advice, place = self._advice, self.place.currentText()
        tabled, choice = place == FROM_TABLE, advice.choice
        self.open.setVisible(tabled)
        self.draw.setVisible(not tabled)
        self.draw.setChecked(self._bench.planning.tool == "Area")
        self.clear.setVisible(bool(advice.area) and not tabled)
        self.spacing.setEnabled(not tabled)
        self.accept.setEnabled(choice is not None)
        if choice is not None:
            self.note.setText(
                f"Chosen among {len(advice.candidates):,} sites, by linearised error."
            )
        elif tabled:
            self.note.setText(f"The table has {len(advice.table):,} sites." * bool(advice.table))
        elif place == IN_AREA:
            where = "the drawn area" if advice.area else "the target"
            self.note.setText(f"Over {where}, at the level set for new sensors.")
        else:
            self.note.setText("Inside the drawn area." if advice.area else "On every line shown.")
        self.table.show_rows(self._steps())

    def _steps(self) -> list[list[Cell | str]]:
        if (choice := self._advice.choice) is None:
            return []
        criterion, axes = self._advice.criterion, self._bench.session.axes
        precision = self._bench.planning.precision
        judged = next((each for each in QUANTITIES if each == criterion), QUANTITIES[-1])
        rows: list[list[Cell | str]] = [
            ["None", *(metres(choice.before.mean(each), precision) for each in QUANTITIES), ""]
        ]
        last = choice.before
        for number, (site, step) in enumerate(zip(choice.sites, choice.steps, strict=True), 1):
            place = ", ".join(precision.length(value) for value in axes.to_mine(site.position))
            bought = Cell(change(last.mean(judged), step.mean(judged)), tip=f"Of {judged} error")
            means = (metres(step.mean(each), precision) for each in QUANTITIES)
            rows.append(
                [Cell(f"+ {number}", tip=f"{site.name.strip()} at {place}"), *means, bought]
            )
            last = step
        return rows


class LossPanel(QWidget):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._advice = advice = bench.advice
        self._planning = bench.planning
        self.rank = button("Rank the sensors by their loss", advice.rank)
        self.note = label(role="muted", wrap=True)
        self.table = TextTable(("Without", "Mean error", "Growth", "Located"))
        self.table.row_clicked.connect(lambda i: bench.planning.select(advice.losses[i].sensor))
        top = column(row(self.rank, STRETCH), JobBar(advice.ranker), self.note, margin=4)
        self.setLayout(column(top, self.table, spacing=0))
        advice.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        losses = self._advice.losses
        self.note.setText(
            f"Linearised {self._advice.ranked_by} error, with one sensor lost."
            if losses
            else "Maps the target without each sensor of the layout in turn."
        )
        self.table.show_rows([self._cells(each) for each in losses])

    def _cells(self, loss: Loss) -> Cells:
        mean = metres(loss.mean, self._planning.precision)
        return [loss.sensor, mean, _growth(loss.growth), share(loss.share_located)]


def _growth(fraction: float | None) -> str:
    if fraction is None or not math.isfinite(fraction):
        return UNKNOWN
    return change(1, 1 + fraction)
