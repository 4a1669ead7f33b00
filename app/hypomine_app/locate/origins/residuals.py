"""A residual for each pick and direction."""

from hypomine.events.observations import Event
from hypomine.mine.precision import Precision
from hypomine.workflows.solution import Solution
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.table import Cell, Cells, TextTable
from hypomine_app.widgets.theme import theme


class ResidualTable(TextTable):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(["Sensor", "", "Residual", "Weight"], left=2)
        self._bench = bench
        self._clicked = ""
        self._keys: list[tuple[str, str]] = []
        bench.locating.changed.connect(self._fill)
        bench.picker.display_changed.connect(self._fill)
        bench.picker.sensor_selected.connect(self._follow)
        bench.picker.phase_changed.connect(self._follow)
        self.row_clicked.connect(self._choose)
        self.doubleClicked.connect(self._switch)
        self.setToolTip("A double click switches a pick or a direction off and on")
        self._fill()

    def _fill(self) -> None:
        solution = self._bench.locating.solution
        precision = self._bench.session.precision
        rows = _rows(solution.request.event, solution, precision) if solution else {}
        places = {name: place for place, name in enumerate(self._bench.picker.order)}
        self._keys = sorted(rows, key=lambda key: (places.get(key[0], len(places)), key))
        self.show_rows([rows[key] for key in self._keys])
        self._follow()

    def _follow(self) -> None:
        key = self._bench.picker.sensor or "", self._bench.picker.phase
        self.highlight(self._keys.index(key) if key in self._keys else None)

    def _switch(self) -> None:
        self._bench.motion.switch() if self._clicked == "dir" else self._bench.picker.switch()

    def _choose(self, row: int) -> None:
        sensor, kind = self._keys[row]
        self._clicked = kind
        self._bench.picker.select(sensor)
        self._bench.picker.set_phase("S" if kind == "S" else "P")


def _rows(event: Event, solution: Solution, precision: Precision) -> dict[tuple[str, str], Cells]:
    def signed(seconds: float) -> str:
        return precision.duration(seconds, 1, "+").replace("-", "−")

    colours, origin = theme(), solution.origin
    kinds = {"P": colours.p, "S": colours.s, "dir": colours.direction}
    keys = [(pick.sensor, pick.phase) for pick in event.picks]
    results: dict[tuple[str, str], tuple[str, float | None]] = dict.fromkeys(
        keys + [(each.sensor, "dir") for each in event.directions], ("", None)
    )
    for sensor, phase in keys:
        pick, predicted = event.pick(sensor, phase), solution.predicted.get((sensor, phase))
        if pick and predicted is not None:
            results[sensor, phase] = signed((pick.time - predicted) / 1e9), None
    if origin is not None:
        for arrival in origin.arrivals:
            results[arrival.sensor, arrival.phase] = signed(arrival.residual), arrival.weight
        for line in origin.directions:
            results[line.sensor, "dir"] = f"{line.residual:.1f}°", line.weight

    # An imported origin weighed none of the picks, but none is switched off for that.
    unused = "–" if origin and not (origin.arrivals or origin.directions) else "off"
    rows: dict[tuple[str, str], Cells] = {}
    for (sensor, kind), (residual, weight) in results.items():
        outlier = (sensor, kind) in solution.outliers
        colour = colours.muted if weight is None else colours.warning if outlier else None
        rows[sensor, kind] = [
            Cell(sensor, colour),
            Cell(kind, kinds[kind]),
            Cell(residual, colour, "Observed minus predicted"),
            Cell(
                unused if weight is None else f"{'✕ ' * outlier}{weight:.2f}",
                colour,
                "An outlier: the other observations disagree with it" * outlier,
            ),
        ]
    return rows
