"""The columns of a table, by their usual names and the units that follow those."""

import math
import re
import shlex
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
# The words with which a heading such as `X (north)` says where its axis points.
_SENSES = {way + end: way for way in ("east", "west", "north", "south") for end in ("", "ing")}
_SENSES |= dict.fromkeys(("up", "upward", "upwards", "elevation", "elev", "above"), "up")
_SENSES |= dict.fromkeys(("down", "downward", "downwards", "below", "bsl"), "down")
_SENSES |= {"depth": "depth"}
_FILLERS = {"positive", "pos", "to", "in", "axis", "coord", "coordinate", "datum", "sea", "level"}
_BRACKETS = re.compile(r"(.+?)\s*[(\[](.*)[)\]]\s*", re.DOTALL)


@lru_cache(maxsize=4096)
def plain(heading: str) -> str:
    """Lower case words, joined by underscores."""
    text = unicodedata.normalize("NFKC", heading.replace("°", " deg ").replace("µ", "u"))
    text = _CASED.sub(lambda unit: _JOULES[unit[0]], text)
    return re.sub(r"[\W_]+", "_", text.lower().replace("μ", "u")).strip("_")


@lru_cache(maxsize=4096)
def _words(heading: str) -> str:
    """`Y easting [m]` gives east_m, and `Z (depth)` down: a coordinate needs no datum."""
    words = _LEVELS.sub("", plain(heading))
    parts = [word for word in words.split("_") if word not in _FILLERS]
    senses = {_SENSES[word] for word in parts if word in _SENSES}
    rest = [word for word in parts if word not in _SENSES and word not in ("x", "y", "z")]
    if senses and {"x", "y", "z"} & set(parts) and "_".join(rest) in ("", *LENGTH):
        sense = "down" if senses & {"down", "depth"} else min(senses)
        return "_".join([sense, *rest])
    return words


def unit_text(unit: str) -> str:
    """As people write it."""
    return {"j": "J", "n_m": "N m"}.get(unit) or re.sub(r"_(per_)?(?=[a-z]+_s$|s$)", "/", unit)


def column_option(meaning: str, heading: str) -> str:
    """Advice that can be typed as it stands."""
    heading = " ".join(heading.split())
    bare = re.fullmatch(r"[\w./-]+", heading)
    quoted = shlex.quote(heading) if re.search(r'["$`\\!]', heading) else f'"{heading}"'
    return f"--column {meaning}={heading if bare else quoted}"


class Found(NamedTuple):
    """`heading` is the usual name that matched. `unit` is empty where none was given.

    `rivals` are the places of other columns that may as well mean the same.
    """

    place: int
    heading: str
    unit: str
    rivals: tuple[int, ...] = ()


@dataclass(frozen=True)
class Column:
    """A heading may be followed by a unit, as in `vp (km/s)`.

    All `headings` are equally good. Each group of `vaguer` ones counts only where nothing before
    it is found. `group` is a further name under which --unit reaches the column.
    """

    name: str
    headings: tuple[str, ...] = ()
    required: bool = True
    units: Mapping[str, float] = field(default_factory=dict)
    vaguer: tuple[tuple[str, ...], ...] = ()
    group: str = ""

    @cached_property
    def _spellings(self) -> dict[str, tuple[int, str]]:
        """Without underscores, so that EventID and event_id are one."""
        ranked = enumerate((self.headings or (self.name,), *self.vaguer))
        return {each.replace("_", ""): (rank, each) for rank, group in ranked for each in group}

    @property
    def is_time(self) -> bool:
        return "utc" in self.units

    def find(self, header: Sequence[str]) -> Found | None:
        ranked = sorted(
            # With a unit of another kind, as in `energy_s`, it is the last resort.
            ((match[2] not in ("", *self.units), match[0]), Found(place, *match[1:]))
            for place, cell in enumerate(header)
            if (match := self._match(cell))
            # E is an energy where it has the unit of one, and otherwise east.
            if match[1] != "e" or (match[2] in ENERGY) == (self.units is ENERGY)
        )
        if not ranked:
            return None
        (best, found), *others = ranked
        return found._replace(rivals=tuple(each.place for rank, each in others if rank == best))

    def at(self, place: int, cell: str) -> Found:
        """For a heading that the analyst has chosen. Its unit still counts."""
        if match := self._match(cell):
            return Found(place, *match[1:])
        words, brackets = _words(cell), _BRACKETS.fullmatch(cell)
        tails = [words[cut.end() :] for cut in re.finditer("_", words)]
        unit = next((tail for tail in tails if tail in self.units), "")
        if brackets and self.units:
            inside = _LEVELS.sub("", plain(brackets[2]))
            unit = inside if inside in self.units or not unit else unit
        # The analyst has said which axis it is, but not that it runs the other way.
        sense = words.partition("_")[0]
        backward = {"east": "west", "north": "south", "up": "down"}.get(self.name) == sense
        return Found(place, sense if backward else self.name, unit)

    def _match(self, cell: str) -> tuple[int, str, str] | None:
        if not 0 < len(cell) <= 100:
            return None
        words = _words(cell)
        for cut in (len(words), *(m.start() for m in re.finditer("_", words))):
            known = self._spellings.get(words[:cut].replace("_", ""))
            rest = words[cut + 1 :]
            if known and (not rest or rest in self.units or (self.units and rest in _EVERY_UNIT)):
                return known[0], known[1], rest
        if words == _LEVELS.sub("", plain(cell)) and (brackets := _BRACKETS.fullmatch(cell)):
            known = self._spellings.get(plain(brackets[1]).replace("_", ""))
            if known:
                return known[0], known[1], _LEVELS.sub("", plain(brackets[2])) * bool(self.units)
        return None

    def unit_given(self, units: Mapping[str, str]) -> str | None:
        kinds = [kind for kind, own in _KINDS.items() if own is self.units]
        named = {plain(key): plain(unit) for key, unit in units.items()}
        return next((named[key] for key in (self.name, self.group, *kinds) if key in named), None)

    def factor(self, unit: str, heading: str) -> float:
        """What brings a value in that unit to ours."""
        if not unit:
            return 0.0 if self.is_time else 1.0
        if unit not in self.units:
            if self.units is LENGTH and _SENSES.keys() & unit.split("_"):
                raise InputError(
                    f"'{heading}' says which way it runs, but not plainly. Head it east, north, "
                    "up or depth, whichever it holds"
                )
            usual = next(iter(self.units)).replace("_", "/")
            raise AmbiguousError(
                f"'{heading}' is in '{unit}', which is no known unit of {self.name}. If the values "
                f"are in {usual}, give --unit {self.name}={usual}, or else name their unit so",
                "units",
            )
        return self.units[unit]
