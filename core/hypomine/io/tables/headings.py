"""The columns of a table, by their usual names and the units that follow those."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

from hypomine.errors import AmbiguousError, InputError

_FOOT, _SURVEY_FOOT = 0.3048, 1200 / 3937


def _spelt(*pairs: tuple[float, str]) -> dict[str, float]:
    return {name: factor for factor, names in pairs for name in names.split()}


LENGTH = _spelt(
    (1.0, "m metre metres meter meters masl"),
    (1e3, "km kilometres kilometers"),
    (1e-2, "cm"),
    (1e-3, "mm"),
    (_FOOT, "ft feet foot"),
    (_SURVEY_FOOT, "us_ft usft ftus us_survey_ft us_survey_feet"),
)
VELOCITY = _spelt(
    (1.0, "m_s m_sec mps m_s_1 ms_1 m_per_s"),
    (1e3, "km_s km_sec kmps km_s_1 kms_1 km_per_s m_ms"),
    (_FOOT, "ft_s ft_sec fps feet_s"),
)
DURATION = _spelt(
    (1.0, "s sec secs seconds"), (1e-3, "ms msec milliseconds"), (1e-6, "us usec microseconds")
)
ANGLE = _spelt((1.0, "deg degree degrees"), (math.degrees(1), "rad radians"), (0.9, "gon grad"))
ENERGY = _spelt(
    (1.0, "j joule joules"),
    (1e3, "kj"),
    (1e6, "megajoules mj"),
    (1e9, "gj"),
    (1e-3, "millijoules"),
    (1e-6, "uj"),
    (1e-7, "erg ergs"),
    (1e-9, "nj"),
    (1e-18, "aj"),
)
MOMENT = _spelt(
    (1.0, "n_m nm"),
    (1e3, "kn_m knm"),
    (1e6, "mn_m mnm"),
    (1e9, "gn_m gnm"),
    (1e-7, "dyne_cm dyn_cm dynecm dyncm"),
)
# Only the letter case tells these apart.
_JOULES = {"mJ": "millijoules", "MJ": "megajoules"}
_CASED = re.compile(r"(?<![A-Za-z])[mM]J(?![A-Za-z])")
# Of a time. The factor of one that is counted from 1970 turns it into seconds.
CLOCK = _spelt((0.0, "utc gmt z local iso iso_8601"), (1.0, "epoch unix epoch_s unix_s"))
_KINDS = {"length": LENGTH, "velocity": VELOCITY, "speed": VELOCITY}
_EVERY_UNIT = {*LENGTH, *VELOCITY, *DURATION, *ANGLE, *ENERGY, *CLOCK, "yd", "min", "ns", "samples"}
_EVERY_UNIT |= {*MOMENT}
_LEVELS = re.compile(r"_(asl|amsl|msl|a_s_l|npm|n_p_m)$")
_BRACKETS = re.compile(r"(.+?)\s*[(\[](.*)[)\]]\s*", re.DOTALL)


@lru_cache(maxsize=4096)
def plain(heading: str) -> str:
    """Lower case words, joined by underscores."""
    text = unicodedata.normalize("NFKC", heading.replace("°", " deg ").replace("µ", "u"))
    text = _CASED.sub(lambda unit: _JOULES[unit[0]], text)
    return re.sub(r"[\W_]+", "_", text.lower().replace("μ", "u")).strip("_")


class Found(NamedTuple):
    """`heading` is the usual name that matched. `unit` is empty where none was given."""

    place: int
    heading: str
    unit: str


@dataclass(frozen=True)
class Column:
    """`headings` are in order of preference. One may be followed by a unit, as in `vp (km/s)`."""

    name: str
    headings: tuple[str, ...] = ()
    required: bool = True
    units: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def _spellings(self) -> dict[str, tuple[int, str]]:
        """Without underscores, so that EventID and event_id are one."""
        ranked = enumerate(self.headings or (self.name,))
        return {heading.replace("_", ""): (rank, heading) for rank, heading in ranked}

    def find(self, header: Sequence[str]) -> Found | None:
        ranked = sorted(
            # With a unit of another kind, as in `energy_s`, it is the last resort.
            ((match[2] not in ("", *self.units), match[0]), Found(place, *match[1:]))
            for place, cell in enumerate(header)
            if (match := self._match(cell))
            # E is an energy where it has the unit of one, and otherwise east.
            if match[1] != "e" or (match[2] in ENERGY) == (self.units is ENERGY)
        )
        if len(ranked) > 1 and ranked[0][0] == ranked[1][0]:
            raise InputError(f"two columns are headed '{ranked[0][1].heading}'")
        return ranked[0][1] if ranked else None

    def _match(self, cell: str) -> tuple[int, str, str] | None:
        if len(cell) > 100:
            return None
        words = _LEVELS.sub("", plain(cell))
        for cut in (len(words), *(m.start() for m in re.finditer("_", words))):
            known = self._spellings.get(words[:cut].replace("_", ""))
            rest = words[cut + 1 :]
            if known and (not rest or (self.units and rest in _EVERY_UNIT)):
                return known[0], known[1], rest
        if brackets := _BRACKETS.fullmatch(cell):
            known = self._spellings.get(plain(brackets[1]).replace("_", ""))
            if known:
                return known[0], known[1], _LEVELS.sub("", plain(brackets[2])) * bool(self.units)
        return None

    def unit_given(self, units: Mapping[str, str]) -> str | None:
        kinds = [kind for kind, own in _KINDS.items() if own is self.units]
        named = {plain(key): plain(unit) for key, unit in units.items()}
        return next((named[key] for key in (self.name, *kinds) if key in named), None)

    def factor(self, unit: str, heading: str) -> float:
        """What brings a value in that unit to ours."""
        if not unit:
            return 0.0 if self.units is CLOCK else 1.0
        if unit not in self.units:
            usual = next(iter(self.units)).replace("_", "/")
            raise AmbiguousError(
                f"'{heading}' is in '{unit}', which is no known unit of {self.name}. Give the "
                f"unit, as in --unit {self.name}={usual}",
                "units",
            )
        return self.units[unit]
