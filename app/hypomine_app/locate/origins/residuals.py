"""The arrival table: each pick and direction, and how it fits the origin."""

import statistics
from dataclasses import replace

from PySide6.QtCore import QModelIndex

from hypomine.events.observations import Direction, Pick
from hypomine.instants import seconds_between
from hypomine.location.residuals import LARGE, used_arrivals
from hypomine.mine.precision import Precision
from hypomine.workflows.solution import Solution
from hypomine_app.locate.origins.dense_table import DenseTable
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.table import Cell, Cells
from hypomine_app.widgets.theme import theme

_COLUMNS = {
    "Use": "Tick to locate with this pick or direction",
    "Sensor": "",
    "": "P, S, or the direction of P motion",
    "Resid.\n({})": "Observed minus predicted, in the velocity model as it is given",
    "Adj.\n({})": "The residual that is left after the fitted error of the velocity model",
    "Weight": "From 0 to 1. An outlier has a ✕.",
    "Time\n(s)": "The arrival time, in seconds of its minute",
    "±\n({})": "The uncertainty: one standard deviation",
    "Pol.": "The polarity of the first motion: up or down",
    "Dist.\n(m)": "From the hypocentre to the sensor",
    "Az.\n(°)": "From the epicentre to the sensor, clockwise from grid north",
    "Take-\noff (°)": "The ray's angle at the source, from straight down",
}
_Key = tuple[str, str]


class ResidualTable(DenseTable):
    def __init__(self, bench: Workbench) -> None:
        unit = bench.session.precision.time_unit
        super().__init__({text.format(unit): tip for text, tip in _COLUMNS.items()}, left=3)
        self._bench = bench
        self._keys: list[_Key] = []
        bench.locating.changed.connect(self._fill)
        bench.picker.display_changed.connect(self._fill)
        bench.picker.sensor_selected.connect(self._follow)
        bench.picker.phase_changed.connect(self._follow)
        self.pressed.connect(self._press)
        self.doubleClicked.connect(self._switch)
        self._fill()

    def _fill(self) -> None:
        solution, session = self._bench.locating.solution, self._bench.session
        rows = _Rows(solution, session.precision).by_key() if solution else {}
        places = {name: place for place, name in enumerate(self._bench.picker.order)}
        self._keys = sorted(rows, key=lambda key: (places.get(key[0], len(places)), key))
        self.show_rows([rows[key] for key in self._keys])
        self._follow()

    def _follow(self) -> None:
        key = self._bench.picker.sensor or "", self._bench.picker.phase
        self.highlight(self._keys.index(key) if key in self._keys else None)

    def _press(self, index: QModelIndex) -> None:
        sensor, kind = self._keys[index.row()]
        if index.column() == 0:
            self._switch(index)
        self._bench.picker.select(sensor)
        self._bench.picker.set_phase("S" if kind == "S" else "P")

    def _switch(self, index: QModelIndex) -> None:
        (sensor, kind), session = self._keys[index.row()], self._bench.session
        if (event := session.current) is None:
            return
        if kind == "dir" and (line := event.direction(sensor)):
            switched = event.with_direction(replace(line, rejected=not line.rejected))
            session.edit(switched, f"switch the direction at {sensor}")
        elif pick := event.pick(sensor, kind):
            switched = event.with_pick(replace(pick, rejected=not pick.rejected))
            session.edit(switched, f"switch the {kind} pick at {sensor}")


class _Rows:
    def __init__(self, solution: Solution, precision: Precision) -> None:
        self._solution, self._precision, request = solution, precision, solution.request
        self._usual = request.settings.pick_error(request.network, request.model)
        origin, self._allowed = solution.origin, _allowed(solution)
        self._fits: dict[_Key, tuple[float, float]] = {}
        if origin:
            self._fits |= {(a.sensor, a.phase): (a.residual, a.weight) for a in origin.arrivals}
            self._fits |= {(d.sensor, "dir"): (d.residual, d.weight) for d in origin.directions}

    def by_key(self) -> dict[_Key, Cells]:
        event = self._solution.request.event
        # Of repeated picks, the one that counts comes last.
        picks = sorted(event.picks, key=lambda pick: pick.rejected)[::-1]
        rows: dict[_Key, Cells] = {(p.sensor, p.phase): self._of_pick(p) for p in picks}
        return rows | {(d.sensor, "dir"): self._of_direction(d) for d in event.directions}

    def _signed(self, seconds: float | None) -> str:
        if seconds is None:
            return ""
        decimals = int(abs(seconds) < self._precision.scaled(0.1))
        return self._precision.time(seconds, decimals, "+").replace("-", "−")

    def _of_pick(self, pick: Pick) -> Cells:
        solution, key, colours = self._solution, (pick.sensor, pick.phase), theme()
        sigma, adjusted = pick.uncertainty or self._usual, solution.adjusted.get(key)
        residual = self._fits[key][0] if key in self._fits else None
        if residual is None and key in solution.predicted:
            residual = seconds_between(solution.predicted[key], pick.time)
        left, scatter = adjusted or (residual or 0, sigma)
        expected = f"A scatter of ±{self._precision.duration(scatter, 1)} is expected of this pick."
        texts = self._signed(residual), self._signed(adjusted.residual if adjusted else None)
        fit = [Cell(text, None, expected) for text in texts]
        if key in solution.outliers or (key in self._fits and abs(left) > LARGE * scatter):
            fit = [_marked(text, expected) for text in texts]
        elif key in self._allowed:
            fit[0] = Cell(f"{texts[0]}*", colours.warning, f"{expected} That includes the rock's.")
        clock = self._precision.clock(pick.time, 4)
        stated = None if pick.uncertainty else colours.muted
        own = [
            Cell(clock[17:], None, f"{clock} UTC"),
            Cell(self._precision.time(sigma, 1), stated, "The default" if stated else ""),
            Cell({1: "U", -1: "D"}.get(pick.polarity, "")),
        ]
        return self._row(key, pick.rejected, colours.phase(pick.phase), fit, own)

    def _of_direction(self, line: Direction) -> Cells:
        key, usual = (line.sensor, "dir"), self._solution.request.settings.direction_uncertainty
        miss = f"{self._fits[key][0]:.1f}°" if key in self._fits else ""
        fit = [_marked(miss, "") if key in self._solution.outliers else Cell(miss), Cell("")]
        stated = None if line.uncertainty else theme().muted
        own = [Cell(""), Cell(f"{line.uncertainty or usual:.1f}°", stated), Cell("")]
        return self._row(key, line.rejected, theme().direction, fit, own)

    def _row(self, key: _Key, off: bool, colour: str, fit: list[Cell], own: list[Cell]) -> Cells:
        (sensor, kind), solution = key, self._solution
        distance, azimuth = solution.distances.get(sensor), solution.azimuths.get(sensor)
        takeoff = solution.takeoffs.get((sensor, "S" if kind == "S" else "P"))
        ray = [
            Cell("" if distance is None else self._precision.length(distance)),
            Cell("" if azimuth is None else str(round(azimuth) % 360)),
            Cell("" if takeoff is None else f"{takeoff:.0f}"),
        ]
        cells = [Cell(sensor), Cell(kind, colour), *fit, self._weight(key, off), *own, *ray]
        if key not in self._fits and (off or self._fits):
            cells = [each._replace(colour=theme().muted) for each in cells]
        return [Cell("", ticked=not off), *cells]

    def _weight(self, key: _Key, off: bool) -> Cell:
        if key in self._solution.outliers:
            tip = "An outlier: the other observations disagree with it"
            return _marked(f"✕ {self._fits[key][1]:.2f}", tip)
        if key in self._fits:
            return Cell(f"{self._fits[key][1]:.2f}")
        if off:
            return Cell("off")
        # With no origin, or an imported one, no pick was weighed at all.
        if not self._fits:
            return Cell("–")
        return Cell("unused", None, "This method, or this choice of phases, leaves it out")


def _marked(text: str, tip: str) -> Cell:
    return Cell(text, theme().warning, tip, fill=theme().warning_paper if text else None)


def _allowed(solution: Solution) -> dict[_Key, float]:
    """The residuals that are large for this event, and pass only because the model may be wrong."""
    if not (solution.origin and solution.adjusted):
        return {}
    usual, found = statistics.median(each.scatter for each in solution.adjusted.values()), {}
    for sensor, phase, residual, _ in used_arrivals(solution.origin):
        left, scatter = solution.adjusted[sensor, phase]
        if abs(left) <= LARGE * scatter and abs(residual) > LARGE * min(scatter, usual):
            found[sensor, str(phase)] = abs(residual)
    return found


def explained_by_the_model(solution: Solution) -> str:
    if not (allowed := _allowed(solution)):
        return ""
    most = Precision.of(solution.request.network.size).duration(max(allowed.values()), 0)
    return (
        f"* Residuals of up to {most} keep their weight only because the velocity model may be "
        "wrong. Adj. is what is left once that is fitted."
    )
