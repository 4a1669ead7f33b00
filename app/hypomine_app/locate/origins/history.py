"""An event's origins, what each was made from, and how they differ."""

import math

from hypomine.events.ellipsoid import epicentre_error
from hypomine.events.geometry import geometry_of
from hypomine.instants import clock_text
from hypomine.location.remarks import remarks
from hypomine.location.residuals import used_arrivals, weighted_rms
from hypomine.location.titles import method_title
from hypomine.project.origins import SURVEYED, TRUTH, Basis, StoredOrigin
from hypomine_app.locate.origins.dense_table import DenseTable
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import column, label, row, tool_button
from hypomine_app.widgets.lazy_view import LazyView
from hypomine_app.widgets.table import Cell, Cells

_SETTINGS = {
    "solve": "velocities solved for",
    "volume": "search volume",
    "automatic": "defaults used",
    "estimate": "estimate of the model's error",
    "corrections": "station corrections",
}
_MODES = {True: ["automatic"], False: ["manual"], None: []}


class HistoryView(LazyView):
    """One selected origin is compared with the preferred one, and two with each other."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(self._note_shown)
        self._bench, self._origins = bench, list[StoredOrigin]()
        columns = {
            "No.": "The preferred origin has a ✓",
            "Method": "",
            "Made\n(UTC)": "",
            "Picks": "Those used, without the outliers",
            f"RMS\n({bench.session.precision.time_unit})": "Weighted, and without the outliers",
            "Gap\n(°)": "The azimuthal gap",
            "Elev.\n(m)": "The elevation",
            "Elev.\n± (m)": "Half the elevation's 95% interval",
            "Epic.\n± (m)": "The longer half-axis of the epicentre's 95% ellipse",
        }
        self.table = DenseTable(columns, left=3, names=1)
        self.table.setSelectionMode(DenseTable.SelectionMode.ExtendedSelection)
        self.table.selectionModel().selectionChanged.connect(self._compare)
        self.note = label(role="muted", wrap=True)
        self.go_back = tool_button("Restore", "Prefer this origin, with its picks", self._go_back)
        foot = row(self.note, self.go_back, margin=3, grow=self.note)
        self.setLayout(column(self.table, foot, spacing=0))
        bench.locating.changed.connect(self.refresh)

    def _note_shown(self, shown: bool) -> None:
        if not shown:
            self._bench.locating.compare({})

    def _fill(self) -> None:
        session, before = self._bench.session, [each.id for each in self._origins]
        stored = session.project.origins.of(session.current.name) if session.current else []
        self._origins = [each for each in stored if each.origin.method not in (TRUTH, SURVEYED)]
        if [each.id for each in self._origins[:1]] != before[:1]:
            self.table.clearSelection()
        self.table.show_rows([self._cells(place) for place in range(len(self._origins))])
        self._compare()

    def _cells(self, place: int) -> Cells:
        each, shown = self._origins[place], self._bench.locating.stored
        origin, basis, session = each.origin, each.basis, self._bench.session
        precision, title = session.precision, method_title(origin.method)
        notes, network = [title, *_MODES[each.automatic]], session.network
        if basis:
            network, version = session.project.network(basis.network_version), basis.model_version
            notes += remarks(origin, session.project.model(version), precision)
            notes += [f"{len(origin.directions)} directions", f"velocity model {version}"]
        seen, rms = geometry_of(origin, network, session.instant), weighted_rms(origin)
        interval, covariance = origin.up_interval, origin.covariance
        return [
            f"{place + 1}{' ✓' * (shown is not None and shown.id == each.id)}",
            Cell(title, None, "\n".join(notes)),
            "draft" if each.draft else clock_text(each.created)[5:16].replace("T", " "),
            str(len(used_arrivals(origin)) or ""),
            "" if rms is None else precision.time(rms, 1),
            f"{seen.azimuthal_gap:.0f}" if seen else "",
            precision.shown(origin.up),
            precision.length((interval[1] - interval[0]) / 2) if interval else "",
            precision.length(epicentre_error(covariance, 0.95)) if covariance else "",
        ]

    def _chosen(self) -> list[int]:
        places = sorted(index.row() for index in self.table.selectionModel().selectedRows())
        return [place for place in places if place < len(self._origins)]

    def _compare(self) -> None:
        chosen, locating = self._chosen(), self._bench.locating
        ids, shown = [each.id for each in self._origins], locating.stored
        preferred = [ids.index(shown.id)] if shown and shown.id in ids else []
        self.go_back.setEnabled(len(chosen) == 1 and chosen != preferred)
        pair = list(dict.fromkeys(chosen + preferred))[:2]
        if len(pair) < 2:
            locating.compare({})
            self.note.setText(
                "Select an origin to compare it with the preferred one, or two with Ctrl."
            )
            return
        locating.compare({f"Origin {place + 1}": self._origins[place].origin for place in pair})
        first, second = (self._origins[place] for place in pair)
        one, other = first.origin, second.origin
        rise, length = other.up - one.up, self._bench.session.precision.length
        text = (
            f"From origin {pair[0] + 1} to {pair[1] + 1}, the epicentre moves "
            f"{length(math.dist(one.position[:2], other.position[:2]))} m, and the elevation "
            f"{length(abs(rise))} m {'up' if rise > 0 else 'down'}."
        )
        changes = _changes(first.basis, second.basis) if first.basis and second.basis else []
        changes += ["the method"] * (one.method != other.method and "the method" not in changes)
        self.note.setText(text + (f" They differ in {', '.join(changes)}." if changes else ""))

    def _go_back(self) -> None:
        self._bench.locating.go_back_to(self._origins[self._chosen()[0]])


def _changes(one: Basis, other: Basis) -> list[str]:
    picked = set(one.event.picks) ^ set(other.event.picks)
    turned = set(one.event.directions) ^ set(other.event.directions)
    picks = sorted({f"{each.phase} at {each.sensor}" for each in picked})
    lines = sorted({f"the direction at {each.sensor}" for each in turned})
    found = [
        *(picks if len(picks) < 4 else [f"{len(picks)} picks"]),
        *(lines if len(lines) < 3 else [f"{len(lines)} directions"]),
    ]
    for key, value in vars(one.settings).items():
        unknown = key == "estimate" and None in (value, other.settings.estimate)
        if value != getattr(other.settings, key) and not unknown:
            found.append(f"the {_SETTINGS.get(key, key.replace('_', ' '))}")
    found += ["the velocity model"] * (one.model_version != other.model_version)
    return found + ["the sensors"] * (one.network_version != other.network_version)
