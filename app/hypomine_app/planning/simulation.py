"""The settings of a simulation, and the line under the map that says how far to trust it."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QLineEdit, QProgressBar, QSizePolicy, QWhatsThis

from hypomine._progress import duration_text
from hypomine.instants import clock_text
from hypomine.planning.smoothing import SMOOTHINGS
from hypomine_app.planning.figures import share
from hypomine_app.state.planning.maps import RUDNA, SIMULATED
from hypomine_app.state.planning.simulation import Recipe, share_done
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import (
    STRETCH,
    Entry,
    button,
    choice,
    column,
    form,
    label,
    plain_tip,
    row,
    set_role,
    tool_button,
)
from hypomine_app.widgets.lazy_view import LazyView

_UNSMOOTHED = "none"
_LINEARISED = "A linearised map cannot see mirror solutions. A simulation can."


class SimulationForm(LazyView):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench, simulation = bench, bench.maps.simulation
        self.draws = Entry(" a node", 0, (2, 1e5), tip="Tremors located at each node", step=50)
        self.nodes = Entry(" across", 0, (2, 5000), tip="Never finer than the target's own grid")
        self.seed = Entry("", 0, (0, 1e9), tip="One seed gives one map")
        self._numbers = {"draws": self.draws, "nodes": self.nodes, "seed": self.seed}
        last = simulation.recipe._asdict()
        for key, box in self._numbers.items():
            box.put(last[key])
            box.valueChanged.connect(self.refresh)
        self.scheduler = QLineEdit(placeholderText="This computer's cores")
        self.scheduler.setToolTip("The address of a Dask scheduler on a trusted network")
        self.smoothing = choice(
            (_UNSMOOTHED, *SMOOTHINGS),
            lambda kind: simulation.smooth(None if kind == _UNSMOOTHED else kind),
            "Of the picture only. The figures are the simulation's own.",
        )
        self.smoothing.setCurrentText(simulation.smoothing or _UNSMOOTHED)
        self.run = button("Simulate", self.start)
        rows = form(
            ("Draws", self.draws),
            ("Nodes", self.nodes),
            ("Seed", self.seed),
            ("Scheduler", self.scheduler),
            ("Smoothing", self.smoothing),
        )
        about = label(
            "Locates noisy tremors at each node with the real locator, so bent rays and mirror "
            "solutions count. Half the nodes across take a quarter of the time.",
            "muted",
            True,
        )
        self.duration = label(wrap=True)
        go = row(self.run, self.duration, spacing=8, grow=self.duration)
        self.setLayout(column(rows, go, about, STRETCH, margin=4))
        changes = bench.planning.changed, self.scheduler.textChanged
        for signal in (*changes, simulation.timed, simulation.worker.busy_changed):
            signal.connect(self.refresh)

    @property
    def _recipe(self) -> Recipe:
        return Recipe(**{key: int(box.value()) for key, box in self._numbers.items()})

    def _fill(self) -> None:
        maps = self._bench.maps
        self.run.setEnabled(not maps.simulation.worker.busy)
        if self._bench.planning.dragging or maps.simulation.worker.busy:
            return
        seconds = maps.expected_seconds(self._recipe)
        if not isinstance(seconds, float):
            self.duration.setText(seconds or "Timing a few draws…")
        elif seconds:
            where = " without the scheduler" * bool(self.scheduler.text().strip())
            self.duration.setText(f"About {duration_text(seconds)} on this computer{where}.")
        else:
            self.duration.setText("Done already, with these settings.")

    def start(self) -> None:
        self._bench.maps.simulate(self._recipe, self.scheduler.text().strip() or None)


class TrustBar(QFrame):
    """Of one height, so that the map never shifts under a drag."""

    simulation_wanted = Signal()

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._maps, self._simulation = bench.maps, bench.maps.simulation
        self._planning, self._session = bench.planning, bench.session
        self.message = label(wrap=True)
        self.message.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._bar = QProgressBar(textVisible=False, maximum=1000)
        self._bar.setFixedSize(110, 12)
        self.simulate = button(
            "Simulate…", self.simulation_wanted.emit, "See how long a full simulation would take"
        )
        self.cancel = button("Cancel", self._simulation.cancel)
        self.more = tool_button("", "", self._tell_all)
        self.redate = button("", self._redate, "Map the network as it stood then")
        buttons = self.cancel, self.redate, self.simulate
        parts = self.message, self.more, self._bar, *buttons
        self.setLayout(row(*parts, margin=2, grow=self.message))
        self.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 12)
        worker = self._simulation.worker
        for signal in (self._maps.changed, self._simulation.changed, worker.busy_changed):
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        running = self._simulation.worker.busy
        sentences, warns = ([self._progress()], False) if running else self._verdict()
        date = None if running else self._planning.better_date()
        if date is not None:
            sentences, warns = [self._out_of_service(date)], True
            self.redate.setText(f"Use {clock_text(date)[:10]}")
        self.redate.setVisible(date is not None)
        # A warning's reasons, and whatever else would not fit, are behind the button.
        room = int(1.75 * max(self.width() - 170, 100))
        told = sentences[0] if warns else " ".join(sentences)
        self.message.setText(self.fontMetrics().elidedText(told, Qt.TextElideMode.ElideRight, room))
        self.message.setToolTip(plain_tip("\n\n".join(sentences)))
        self.more.setText("Why?" if warns else "More")
        self.more.setVisible(self.message.text() != " ".join(sentences))
        set_role(self.message, "warning" if warns else "muted")
        self._bar.setValue(int(1000 * self._simulation.share_done))
        self._bar.setVisible(running)
        self.cancel.setVisible(running)
        self.simulate.setVisible(not running and date is None)

    def _out_of_service(self, date: int) -> str:
        network, own = self._session.network, self._planning.layout.date
        when = "today" if own is None else f"on {clock_text(own)[:10]}"
        return (
            f"Sensors in service {when}: only {len(self._planning.before)}. "
            f"On {clock_text(date)[:10]} there were {len(network.in_service(date))}."
        )

    def _redate(self) -> None:
        self._planning.change_layout("change the date", date=self._planning.better_date())

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._refresh()

    def _tell_all(self) -> None:
        QWhatsThis.showText(self.mapToGlobal(self.rect().center()), self.message.toolTip())

    def _progress(self) -> str:
        left, text = self._simulation.seconds_left, "Simulating"
        done = share(self._simulation.share_done)
        if left is None:
            return f"{text}: {done}…"
        advice = " Fewer nodes or draws, on the Simulation tab, are quicker." * (left > 120)
        return f"{text}: {done}, about {duration_text(left)} left.{advice}"

    def _verdict(self) -> tuple[list[str], bool]:
        """What to say of the map on show, and whether it is a warning."""
        maps = self._maps
        own, unreliable = maps.drawn(maps.stage), maps.unreliable(maps.stage)
        if own is None:
            return [maps.problem], bool(maps.problem)
        if maps.source == SIMULATED and own.pending is not None:
            done = share(share_done((maps.before, maps.after)))
            return [f"Stopped at {done} of the nodes. The others repeat their neighbours."], True
        if maps.source == SIMULATED:
            return [f"Simulated, with {own.draws:,} draws a node.", *own.notes], False
        if maps.source == RUDNA:
            rough = "Rudna's average is a rough rule, for comparison only."
            return list(own.notes) or [rough], False
        stale = ["This layout has not been simulated."] * (maps.wanted == SIMULATED)
        if unreliable is not None and unreliable.reasons:
            hatched = share(max(unreliable.nodes[own.target.inside].mean(), 0.01))
            lead = (
                f"The linearised map may mislead on the hatched {hatched} of the target. "
                "A simulation shows the errors that the locator really makes."
            )
            return [" ".join([*stale, lead]), *unreliable.reasons, *own.notes], True
        return [*stale, *own.notes, _LINEARISED], False
