"""What a catalogue says of an event besides its origin: its size, its type and its status."""

import re
from collections import Counter, defaultdict
from functools import lru_cache
from typing import Any

from hypomine._wording import first_few
from hypomine.errors import AmbiguousError, InputError
from hypomine.events.review import KINDS, moment_magnitude
from hypomine.io.common.writing import some
from hypomine.io.tables.event_columns import STATUS
from hypomine.io.tables.headings import ENERGY, MOMENT, Column, plain
from hypomine.io.tables.table import Row, Table

# The first fields of a Review: status, kind, panel, comment, energy, its source, and moment.
# A table of Hypomine's own gives the rest as well.
ReviewRow = tuple[Any, ...]
# Other programs have such headings too, in units of their own. Only ours has the last.
_MEASURED = "corner", "potency", "radius", "energy_ratio", "peak_velocity", "size_note"

_ENERGIES = ("energy", "energy_total", "total_energy", "seismic_energy", "radiated_energy")
_MOMENTS = ("moment", "moment_total", "total_moment", "seismic_moment", "scalar_moment", "m0", "mo")
_MW = ("mw", "moment_magnitude", "magnitude_moment", "moment_mag", "mag_mw", "magnitude_mw")


def _logarithm(name: str, headings: tuple[str, ...], units: tuple[str, ...]) -> Column:
    spelt = tuple(f"{log}_{heading}" for log in ("log", "log10") for heading in headings)
    return Column(f"log_{name}", spelt, False, dict.fromkeys(units, 1.0))


REVIEW = (
    Column("energy", _ENERGIES, False, ENERGY, (("e",),)),
    _logarithm("energy", (*_ENERGIES, "e"), ("j",)),
    Column("moment", _MOMENTS, False, MOMENT),
    _logarithm("moment", _MOMENTS, ("n_m", "nm")),
    Column("magnitude", _MW, False, vaguer=(("magnitude", "mag"),)),
    Column("magnitude_type", ("magnitude_type", "mag_type"), False),
    STATUS,
    Column(
        "type", ("type", "event_type"), False, vaguer=(("class", "event_class", "classification"),)
    ),
    Column("tag", ("tag", "imported_tag", "event_tag", "tags"), False),
    Column("panel", required=False),
    Column("comment", required=False),
    *(Column(name, (name,), False) for name in _MEASURED),
)
_DOUBT = re.compile(r"(^|_)(not?|non|post|after|induced|related|triggered|or)(_|$)")
# The first that fits counts, so that a "blast event" is a blast. A rock blast may be a rockburst.
_KINDS = {
    "blast": r"(?<!rock)(?<!rock_)(?<!air)(?<!air_)blast|explosi|detonat|firing|(^|_)shot",
    "noise": r"noise|drill|ore_?pass|crusher|machine|electric|spike|false|thunder|lightning",
    "tremor": r"tremor|quake|burst|bump|seismic|collapse|fall|slip|^(normal_?)?(event)?$",
}
_STATUSES = {
    "rejected": r"reject(ed)?|deleted|discarded|invalid|not_existing",
    "reviewed": r"reviewed|final|manual",
    "new": r"new|auto(matic)?|accepted|preliminary",
}
# What programs write for a magnitude that they do not know.
_NO_MAGNITUDE = re.compile(r"9{2,}(\.9+)?|9\.9+")
_LARGEST_MAGNITUDE = 15
# A moment in dyne cm, taken for N m, makes Mw 4.7 too large. No two scales differ by as much.
_MOST_APART = 3.5


@lru_cache(maxsize=1024)
def _meaning(label: str) -> tuple[str | None, str | None]:
    """The type and the status that another program's word stands for, where it is plain."""
    words = plain(label)
    status = next((key for key, own in _STATUSES.items() if re.fullmatch(own, words)), None)
    kind = next((key for key, own in _KINDS.items() if re.search(own, words)), None)
    return None if kind != "tremor" and _DOUBT.search(words) else kind, status


class Reviews:
    """Reads the reviews of one table's rows."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._sizeless: dict[str, list[int]] = defaultdict(list)
        self._unknown: Counter[str] = Counter()
        self._scales: dict[str, None] = {}
        self._apart = self._compared = 0
        if table.units.get("energy") == "mj":
            raise AmbiguousError(
                f"{table.path} has energies in 'mj', which may be megajoules or millijoules. "
                "Say which with --unit energy=MJ or energy=mJ.",
                "units",
            )
        for name in ("energy", "moment"):
            if name in table.places:
                table.ignore(f"log_{name}")
        self._check_scale()
        self._measured = all(name in table.places for name in _MEASURED)
        for name in () if self._measured else _MEASURED:
            table.ignore(name)
        self._labels = [name for name in ("type", "tag", "status") if name in table.places]

    def _check_scale(self) -> None:
        table = self._table
        if (place := table.places.get("magnitude")) is not None:
            heading = table.header[place].strip()
            if re.search(r"[(\[]\s*(?!mw|moment|-?\s*[)\]])", heading, re.IGNORECASE):
                table.ignore("magnitude")
        if not {"magnitude", "moment", "log_moment"} & set(table.places):
            scaled = (x.strip() for x in table.header if re.search(r"mag|^m_?[ldn]$", plain(x)))
            self._scales = dict.fromkeys(f"'{heading[:30]}'" for heading in scaled)

    def of(self, row: Row) -> ReviewRow:
        energy, moment = self._size(row, "energy"), self._size(row, "moment")
        if (magnitude := self._magnitude(row)) is not None:
            if moment is None:
                moment = 10 ** (1.5 * magnitude + 9.1)
            else:
                self._compared += 1
                self._apart += abs(moment_magnitude(moment) - magnitude) > _MOST_APART
        kind, status, comment = "tremor", "new", row.prose("comment")
        for name in self._labels:
            if row.blank(name):
                continue
            label = row.prose(name)[:200]
            its_kind, its_status = _meaning(label)
            if its_kind and kind == "tremor":
                kind = its_kind
            if its_status not in (None, "new") and status != "rejected":
                status = its_status or status
            if name != "status" and label.lower() not in KINDS:
                comment = f"{comment}\n{label}" if comment else label
                if not (its_kind or its_status):
                    self._unknown[label[:30]] += 1
        source = "imported" if energy else ""
        first = status, kind, row.prose("panel"), comment, energy, source, moment
        if not self._measured:
            return first
        corner, potency, *others = (self._size(row, name) for name in _MEASURED[:-1])
        rigidity = moment / potency if moment and potency else None
        return *first, corner, "", rigidity, *others, row.prose("size_note")

    def _size(self, row: Row, name: str) -> float | None:
        if name in self._table.places:
            value = row.optional_number(name)
        elif (power := row.optional_number(f"log_{name}")) is None:
            return None
        elif power > 25:
            raise InputError(f"the logarithm of the {name} is {power:g}, which is too large")
        else:
            value = 10**power if power > -25 else 0
        if value is not None and value <= 0:
            self._sizeless[f"the {name} is not above zero"].append(row.line)
            return None
        return value

    def _magnitude(self, row: Row) -> float | None:
        if (value := row.optional_number("magnitude")) is None:
            return None
        if (scale := row.prose("magnitude_type")) and not scale.lower().startswith(("mw", "mom")):
            self._scales[scale[:20]] = None
            return None
        if abs(value) > 9 and _NO_MAGNITUDE.fullmatch(f"{abs(value):g}"):
            self._sizeless[f"the magnitude is {value:g}"].append(row.line)
            return None
        if abs(value) > _LARGEST_MAGNITUDE:
            raise InputError(f"magnitude is {value:g}, which is no moment magnitude")
        return value

    def remarks(self) -> list[str]:
        """Once all rows are read."""
        table, name = self._table, self._table.path.name
        notes = []
        if self._apart > self._compared / 2:
            doubt = "its moments and its magnitudes are far apart."
            if "moment" in table.places and not table.units["moment"]:
                raise AmbiguousError(
                    f"{table.path}: {doubt} Give the moments' unit, as in --unit moment=dyne-cm, "
                    "moment=GNm or moment=Nm.",
                    "units",
                )
            notes.append(f"{name}: {doubt} The moments are kept.")
        for cause, lines in self._sizeless.items():
            notes.append(f"{name}, row {first_few(lines, 1)}: {cause}, so it is taken as unknown.")
        if self._scales:
            notes.append(f"{name}: only moment magnitudes are kept, not {some([*self._scales])}.")
        if self._unknown:
            labels = some([f"'{label}' ({n:,})" for label, n in self._unknown.most_common()])
            notes.append(f"{name}: these types are not known, and count as tremors: {labels}.")
        return notes
