"""An event's origins, what each was made from, and how they differ."""

import math

from hypomine.instants import clock_text
from hypomine.location.remarks import remarks
from hypomine.project.origins import SURVEYED, TRUTH, Basis, StoredOrigin
from hypomine_app.state.workbench import Workbench
from hypomine_app.widgets.controls import column, label, row, tool_button
from hypomine_app.widgets.lazy_view import LazyView
from hypomine_app.widgets.table import Cell, Cells, TextTable


class HistoryView(LazyView):
    """One selected origin is compared with the preferred one, and two with each other."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench, self._origins = bench, list[StoredOrigin]()
        self.table = TextTable(["Made (UTC)", "Method", "From", "Up (m)", "Moved (m)"], left=3)
        self.table.setSelectionMode(TextTable.SelectionMode.ExtendedSelection)
        self.table.selectionModel().selectionChanged.connect(self._compare)
        self.note = label(role="muted", wrap=True)
        self.go_back = tool_button("Go back", "Restore this origin and its picks", self._go_back)
        foot = row(self.note, self.go_back, margin=3, grow=self.note)
        self.setLayout(column(self.table, foot, spacing=0))
        bench.locating.changed.connect(self.refresh)

    def _fill(self) -> None:
        session = self._bench.session
        stored = session.project.origins.of(session.current.name) if session.current else []
        self._origins = [each for each in stored if each.origin.method not in (TRUTH, SURVEYED)]
        self.table.show_rows([self._cells(place) for place in range(len(self._origins))])
        self._compare()

    def _cells(self, place: int) -> Cells:
        each, shown = self._origins[place], self._bench.locating.stored
        origin, basis, session = each.origin, each.basis, self._bench.session
        mark = " (draft)" * each.draft + " ✓" * (shown is not None and shown.id == each.id)
        made_from = tip = ""
        if basis:
            made_from = f"{len(origin.arrivals)} picks, {len(origin.directions)} dir"
            notes = remarks(origin, session.project.model(basis.model_version), session.precision)
            tip = "\n".join([*notes, f"{basis.settings}\nModel version {basis.model_version}"])
        made_from += ", corrected" * ("corrections" in origin.figures)
        metres, earlier = session.precision.shown, self._origins[place - 1].origin
        moved = metres(math.dist(origin.position, earlier.position)) if place else ""
        made = clock_text(each.created)[5:16]
        return [made, origin.method + mark, Cell(made_from, None, tip), metres(origin.up), moved]

    def _chosen(self) -> list[StoredOrigin]:
        places = sorted(index.row() for index in self.table.selectionModel().selectedRows())
        return [self._origins[place] for place in places if place < len(self._origins)]

    def _compare(self) -> None:
        chosen, shown = self._chosen(), self._bench.locating.stored
        self.go_back.setEnabled(len(chosen) == 1 and (shown is None or shown.id != chosen[0].id))
        pair = [*chosen, shown][:2]
        if len(pair) < 2 or pair[0] is None or pair[1] is None or pair[0].id == pair[1].id:
            self.note.setText(
                "Select an origin to compare it with the preferred one, or two with Ctrl."
            )
            return
        one, other = pair[0].origin, pair[1].origin
        rise, length = other.up - one.up, self._bench.session.precision.length
        aside = length(math.dist(one.position[:2], other.position[:2]))
        text = (
            f"The {'later' if chosen[1:] else 'preferred'} one lies "
            f"{aside} m aside and {length(abs(rise))} m "
            f"{'higher' if rise > 0 else 'lower'}."
        )
        changes = _changes(pair[0].basis, pair[1].basis) if pair[0].basis and pair[1].basis else []
        changes += ["the method"] * (one.method != other.method and "the method" not in changes)
        self.note.setText(text + (f" It differs in {', '.join(changes)}." if changes else ""))

    def _go_back(self) -> None:
        self._bench.locating.go_back_to(self._chosen()[0])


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
        if value != getattr(other.settings, key):
            found.append(f"the {key.replace('_', ' ')}")
    found += ["the corrections"] * (one.settings.corrections != other.settings.corrections)
    found += ["the model"] * (one.model_version != other.model_version)
    return found + ["the sensors"] * (one.network_version != other.network_version)
