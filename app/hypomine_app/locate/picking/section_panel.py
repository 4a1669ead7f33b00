"""All the traces, with the lists that align and sort them."""

from functools import partial

from PySide6.QtWidgets import QSizePolicy, QWidget

from hypomine_app.locate.origins.summary import fit_line
from hypomine_app.locate.picking.section import Section
from hypomine_app.state.locate.picker import LAYOUTS
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import choice, column, label, row, tool_button
from hypomine_app.widgets.notices import WarningLabel


class SectionPanel(QWidget):
    """`corner` holds further buttons for the end of its bar."""

    def __init__(self, bench: Workbench, *corner: QWidget) -> None:
        super().__init__()
        self._bench, picker = bench, bench.picker
        self.section = Section(bench)
        self.layouts = {
            key: choice(LAYOUTS[key], partial(picker.set_layout, key)) for key in ("align", "sort")
        }
        self.sort_again = tool_button(
            "Re-sort", "The traces keep their places until you ask (O)", picker.sort
        )
        self.summary, self.problems = label(role="muted"), WarningLabel()
        self.summary.setIndent(8)
        self.problems.setWordWrap(False)
        for text in (self.summary, self.problems):
            text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        bar = row(
            label("Align", "muted"),
            self.layouts["align"],
            label("Sort", "muted"),
            self.layouts["sort"],
            self.sort_again,
            self.summary,
            *corner,
            margin=3,
            grow=self.summary,
        )
        traces = row(self.section, self.section.scroll_bar, spacing=0)
        self.setLayout(column(bar, traces, self.problems, spacing=0, grow=traces))
        picker.display_changed.connect(self._refresh)
        bench.locating.changed.connect(self._refresh)
        self._summarised = False
        self._refresh()

    def summarise(self, wanted: bool) -> None:
        """Name the event and its fit, for when the list and the origin are out of sight."""
        self._summarised = wanted
        self._refresh()

    def _refresh(self) -> None:
        picker, session = self._bench.picker, self._bench.session
        for key, box in self.layouts.items():
            box.setCurrentText(picker.layout[key])
        self.sort_again.setEnabled(picker.order != picker.sorted_order())
        problems = picker.record.problems if picker.record else ()
        if picker.second_event:
            problems = "The record holds another event, which Shift+E splits off.", *problems
        count = f"{len(problems)} problems: " if len(problems) > 1 else ""
        self.problems.say(count + " ".join(problems), problems)
        solution, facts = self._bench.locating.solution, []
        if self._summarised and session.current and solution:
            facts = [session.current.name, solution.quality if solution.origin else "not located"]
            if solution.origin:
                facts.insert(1, fit_line(solution, solution.origin, session.precision))
        self.summary.setText(" · ".join(filter(None, facts)))
