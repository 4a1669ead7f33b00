"""How the selected events are to be relocated."""

from PySide6.QtWidgets import QComboBox, QWidget

from hypomine.location.titles import CLUSTER_TITLES
from hypomine.relocation.request import Weights
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import (
    STRETCH,
    Entry,
    button,
    choice,
    column,
    holding,
    label,
    plain_tip,
    row,
)
from hypomine_app.widgets.file_dialogs import ask_file
from hypomine_app.widgets.lazy_view import LazyView
from hypomine_app.widgets.titled_choice import TitledChoice

OWN_WEIGHTS, NO_MASTER = "Double-difference, own weights", "No master event"
PICKS_ONLY, MEASURED, FROM_FILE = "Picks only", "Correlate records", "Differential times…"
_PHASES = {"P and S": "PS", "P only": "P", "S only": "S"}
# The kinds of pairs of picks, in the order of `Weights`.
PAIRS = {
    "same sensor": "two events at one sensor",
    "same event": "one event at two sensors",
    "neither": "two events at two sensors",
}


class ClusterForm(LazyView):
    """`start` is for the page to place."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._state = state = bench.cluster
        self.method = TitledChoice(CLUSTER_TITLES | {OWN_WEIGHTS: OWN_WEIGHTS}, self._choose_method)
        self.weights = [
            Entry("", 2, (0, 100), self._choose_method, f"The weight of pairs of picks of {pair}")
            for pair in PAIRS.values()
        ]
        weighting: list[QWidget] = [label("Weights of pairs of picks:", "muted")]
        for name, entry, value in zip(
            PAIRS, self.weights, state.choices.weights or (1, 1, 1), strict=True
        ):
            entry.put(value)
            weighting += [label(name, "muted"), entry]
        self.phases = choice(
            _PHASES, lambda text: state.choose(phases=_PHASES[text]), "The picks to use"
        )
        self.master = choice(
            [],
            self._choose_master,
            "An event whose place is known, such as a blast. It is held at its preferred origin.",
        )
        self.master.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.master.setMinimumContentsLength(12)
        self.master.setStyleSheet("combobox-popup: 0")
        self.delays = choice([PICKS_ONLY, MEASURED, FROM_FILE], self._choose_delays)
        self.start = button("Relocate together", state.start, "Relocate the selected events")
        self._weighting = holding(row(*weighting, STRETCH, spacing=6))
        data = label("Data", "muted"), self.phases, self.delays
        top = row(label("Method", "muted"), self.method, *data, self.master, STRETCH)
        self.setLayout(column(top, self._weighting))
        self.phases.setCurrentIndex(list(_PHASES.values()).index(state.choices.phases))
        self._show_choices()
        for signal in (bench.catalogue.selection_changed, bench.catalogue.changed):
            signal.connect(self.refresh)

    def _fill(self) -> None:
        names, master = self._state.selected, self._state.choices.master
        self.master.clear()
        self.master.addItems([NO_MASTER, *names])
        self.master.setCurrentIndex(names.index(master) + 1 if master in names else 0)
        self._choose_master()
        self.start.setEnabled(len(names) > 1)
        self.start.setText(
            f"Relocate {len(names):,} together" if names[1:] else "Relocate together"
        )

    def _choose_master(self, _: object = None) -> None:
        self._state.choose(master=self.master.currentText() if self.master.currentIndex() else None)

    def _choose_method(self, _: object) -> None:
        if self.method.currentData() == OWN_WEIGHTS:
            self._state.choose(method="edd", weights=Weights(*(w.value() for w in self.weights)))
        else:
            self._state.choose(method=self.method.currentData(), weights=None)
        self._show_choices()

    def _choose_delays(self, text: str) -> None:
        if text != FROM_FILE:
            self._state.choose(measure=text == MEASURED, delay_file=None)
        elif path := ask_file(self, "Open a table of differential times, or dt.cc"):
            self._state.choose(measure=False, delay_file=path)
        self._show_choices()

    def _show_choices(self) -> None:
        choices = self._state.choices
        self.method.put(OWN_WEIGHTS if choices.weights else choices.method)
        self._weighting.setVisible(choices.weights is not None)
        source = FROM_FILE if choices.delay_file else MEASURED if choices.measure else PICKS_ONLY
        self.delays.setCurrentText(source)
        tip = (
            choices.delay_file or "Further data: differential times between similar events' traces"
        )
        self.delays.setToolTip(plain_tip(str(tip)))
