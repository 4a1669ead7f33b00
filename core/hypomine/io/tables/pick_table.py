"""Tables of picks, with a row for each pick or for each sensor."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from hypomine.errors import AmbiguousError, InputError
from hypomine.events.observations import Event, Phase, Pick, phase_of
from hypomine.instants import SECOND
from hypomine.io.common.catalogue import Catalogue
from hypomine.io.common.conventions import Conventions
from hypomine.io.tables.event_columns import EVENT, PICKED_SENSOR, UNCERTAINTY
from hypomine.io.tables.headings import DURATION, Column
from hypomine.io.tables.onsets import LONGEST_EVENT, ONSET_CHOICES, ONSETS, Onsets
from hypomine.io.tables.rejections import REJECTIONS, Rejections
from hypomine.io.tables.sheets import Sheet
from hypomine.io.tables.table import Row, Table


def _uncertainty(prefix: str, *more: str) -> Column:
    headings = (*(prefix + word for word in UNCERTAINTY), *more)
    return Column(f"{prefix}uncertainty", headings, False, DURATION, group="uncertainty")


_PICKS = (
    replace(EVENT, required=False),
    PICKED_SENSOR,
    Column("phase", ("phase", "phase_hint", "phase_type", "phase_name"), False, {}, (("wave",),)),
    *ONSETS,
    _uncertainty("", "time_uncertainty", "time_error", "pick_error"),
    _uncertainty("p_"),
    _uncertainty("s_"),
    *REJECTIONS,
    Column("mode", ("mode", "evaluation_mode", "pick_mode"), False),
)
# An onset's uncertainty of this many seconds, with no unit stated, was probably meant in ms.
_DOUBTFUL_UNCERTAINTY = 0.5
# Impulsive or emergent; the phase and its path; then perhaps a polarity and a weight code.
_FIRST = re.compile(r"[IE]? ?(?P<phase>[PS])[GNB1*]?(?:[ _-]?WAVE)? ?[UDC+-]? ?(?P<code>[0-49])?")
_OTHER = re.compile(r"I?A(M\w*|PP?)?|IV\w+|MAX|CODA|END|DUR\w*|[LR][GQR]|[IE]?[PS][MCKN]*[PS]")
_UNASSOCIATED = re.compile(r"-1(\.0*)?")
_AUTOMATIC = "automatic", "auto"
_REASONS = {
    "unpicked": "no time is given",
    "unassociated": "the event is -1, which marks a pick of no event",
    "other": "the phase is an amplitude or a later arrival",
}


def read_pick_table(
    path: Path,
    conventions: Conventions | None = None,
    sheets: Sequence[Sheet] | None = None,
    phased: bool = False,
) -> Catalogue:
    """With `phased`, a table that does not name its phases is taken to be of another kind."""
    choices = [ONSET_CHOICES, *[("phase", "p_time", "s_time")] * phased]
    reader = _Reader(table := Table(path, _PICKS, conventions, choices, sheets))
    count = len(table.convert(reader.add))
    catalogue = reader.catalogue()
    table.note(count)
    return catalogue


class _Reader:
    def __init__(self, table: Table) -> None:
        self._table, self._onsets = table, Onsets(table)
        self._rejections = Rejections(table)
        self._modes = [key for key in ("mode", "status") if key in table.places]
        self._picks: dict[str, list[Pick]] = {}
        self._passed: dict[str, list[int]] = {}
        self._labels: dict[str, tuple[Phase | None, bool]] = {}
        # The events with a label such as Pn, and those named on one row and on several.
        self._pathed: set[str] = set()
        self._above, self._repeated, self._filled = "", False, 0
        self._sure = "event" in table.found
        self._columns = [(name, _own_uncertainty(table, name)) for name in self._onsets.names]
        for name in ("uncertainty", "p_uncertainty", "s_uncertainty"):
            if all(name != own for _, own in self._columns):
                table.ignore(name)
        if self._onsets.names[0] in ("p_time", "s_time"):
            table.ignore("phase")
        elif "phase" not in table.found:
            self._sure = False
            table.warn("there is no column of phases, so every pick is taken for P.")

    def add(self, row: Row) -> None:
        event = row.optional_text("event")
        if event[:1] == "-" and _UNASSOCIATED.fullmatch(event):
            return self._pass("unassociated", row)
        filled = not event and "event" in self._table.found
        if filled:
            event, self._filled = self._above, self._filled or row.line
        elif event == self._above:
            self._repeated = True
        self._above = event
        if self._filled and (self._repeated or not event) and "event" in self._table.found:
            raise InputError(
                f"event is empty{f' in row {self._filled}' * (not filled)}. Name it in every row, "
                "or only in the first row of each event, or write -1 for a pick of no event"
            )
        for name, uncertainty in self._columns:
            label = (
                row.text("phase") if "phase" in self._table.places else name[0] * (name[1] == "_")
            )
            phase, off = self._labels.get(label) or self._label(label)
            if phase is None:
                self._pass("other", row)
            elif (time := self._onsets.of(row, name)) is None:
                self._pass("unpicked", row)
            else:
                off = off or self._rejections.off(row)
                pick = Pick(row.text("sensor"), phase, time, row.uncertainty(uncertainty), off)
                if any(row.optional_text(key).lower() in _AUTOMATIC for key in self._modes):
                    pick = replace(pick, automatic=True)
                own = self._picks.setdefault(event, [])
                if filled or not self._sure:
                    self._require_fit(pick, own, len(label) > 1)
                if len(label) > 1:
                    self._pathed.add(event)
                own.append(pick)

    def _pass(self, reason: str, row: Row) -> None:
        self._passed.setdefault(reason, []).append(row.line)

    def _label(self, label: str) -> tuple[Phase | None, bool]:
        if first := _FIRST.fullmatch(label.upper() or "P"):
            self._labels[label] = phase_of(first["phase"]), first["code"] in ("4", "9")
        elif _OTHER.fullmatch(label.upper()):
            self._labels[label] = None, False
        else:
            raise InputError(f"phase is '{label}', but must be P or S")
        return self._labels[label]

    def _require_fit(self, pick: Pick, own: list[Pick], pathed: bool) -> None:
        """Where the event or the phase was inferred, the pick must bear that out."""
        found = self._table.found
        late = own and abs(pick.time - own[0].time) > 10 * LONGEST_EVENT * SECOND
        twice = not (pathed or pick.rejected) and any(
            (each.sensor, each.phase, each.rejected) == (pick.sensor, pick.phase, False)
            for each in own
        )
        if twice or late:
            cause = (
                f"{pick.sensor} has a second {pick.phase} pick"
                if twice
                else "the time is minutes from the event's first"
            )
            phased = "phase" in found or self._onsets.names[0][1] == "_"
            absent = ["event"] * ("event" not in found) + ["phase"] * (not phased)
            options = " ".join(f"--column {name}=HEADING" for name in absent)
            advice = (
                f"Say which column tells them apart, with {options}" if absent else "Name its event"
            )
            raise AmbiguousError(f"{cause}. {advice}", "columns")

    def catalogue(self) -> Catalogue:
        table = self._table
        for reason, lines in self._passed.items():
            more = f" and {len(lines) - 1:,} more" * (len(lines) > 1)
            table.warn(f"row {lines[0]}{more} passed over: {_REASONS[reason]}.")
        if not self._picks:
            raise InputError(f"{table.path} holds no picks: {_REASONS[next(iter(self._passed))]}.")
        every = [pick for own in self._picks.values() for pick in own]
        if len(every) > 3 and not any(pick.time % SECOND for pick in every):
            table.warn(
                "every pick lies on a whole second. A spreadsheet may have dropped the decimals."
            )
        least = min((pick.uncertainty for pick in every if pick.uncertainty), default=0)
        if least >= _DOUBTFUL_UNCERTAINTY and not any(table.units.get(u) for _, u in self._columns):
            raise AmbiguousError(
                f"{table.path}: no uncertainty is under {_DOUBTFUL_UNCERTAINTY} s. Say if they are "
                "in milliseconds or in seconds, with --unit uncertainty=ms or uncertainty=s.",
                "units",
            )
        catalogue = Catalogue()
        for name, own in self._picks.items():
            picks = _first_arrivals(own) if name in self._pathed else own
            if not name:
                first = min(pick.time for pick in own)
                name = catalogue.name_for("" if first > 10**17 else table.path.stem, first)
                table.warn(f"there is no column of events, so all picks are taken for one, {name}.")
            catalogue.add(Event(name, picks))
        return catalogue


def _own_uncertainty(table: Table, onset: str) -> str:
    own = onset.replace("time", "uncertainty")
    return own if own != onset and own in table.found else "uncertainty"


def _first_arrivals(picks: list[Pick]) -> list[Pick]:
    """Of Pg and Pn at one sensor, the later is kept but not used."""
    first: dict[tuple[str, str], Pick] = {}
    for pick in sorted(picks, key=lambda each: (each.rejected, each.time)):
        first.setdefault((pick.sensor, pick.phase), pick)
    return [p if p is first[p.sensor, p.phase] else replace(p, rejected=True) for p in picks]
