"""Read NonLinLoc's observation and hypocentre files: kilometres, with z down."""

import math
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal
from urllib.parse import unquote

import numpy as np

from hypomine.errors import InputError
from hypomine.events.observations import Event, Pick, phase_named
from hypomine.events.origins import Arrival, Covariance, Origin
from hypomine.instants import after, parse_instant
from hypomine.io.common import geography
from hypomine.io.common.catalogue import Catalogue, Frame
from hypomine.io.common.text import opening_text, read_text
from hypomine.io.common.writing import notes_on
from hypomine.io.common.xml_text import name_in
from hypomine.io.exchange import first_arrivals
from hypomine.io.exchange.hypodd import BEST_PICK
from hypomine.io.exchange.hypodd_text import Labels, number

LONGEST_LABEL = 6
# Times a covariance on east, north, up in m², this gives NonLinLoc's.
TO_KM2 = np.outer([1, 1, -1], [1, 1, -1]) * 1e-6

_ONSET = r"\d{8}[ \t]+\d{1,4}[ \t]+\S+[ \t]+(?i:GAU|BOX|QUAL|FIX|NON)\b"
_OBSERVATION = re.compile(rf"^[ \t]*(?:\S+[ \t]+){{6}}{_ONSET}", re.M)
# Lines of a hypocentre file, which other programs leave among the observations.
_KEYWORD = re.compile(
    r"PHASE|QUALITY|FOCALMECH|SIGNATURE|COMMENT|GRID|SEARCH|HYPOCENTER|GEOGRAPHIC|VPVSRATIO"
    r"|STATISTICS|STAT_GEOG|TRANSFORM|QML_\w+"
)
_ENDS = ("PUBLIC_ID", "!END_EVENT", "!END_FILE", "END_PHASE", "END_NLLOC")
_POLARITIES = dict.fromkeys("cCuU+", 1) | dict.fromkeys("dD-", -1)
_NOTES = first_arrivals.NOTES | {
    "class": "QUAL is a class, whose seconds are in no file. Classes 0 to 3 are taken as 2, 2.7, 4 "
    "and 8 ms, and worse ones are switched off, at {}.",
    "shape": "errors of a type that is not GAU, BOX or QUAL are not read: {}.",
    "failed": "locations that NonLinLoc rejected or gave up are left out: {}.",
    "degrees": geography.UNPLACED,
}


@dataclass
class _Block:
    """One event. `lines` holds the words that follow each keyword."""

    lines: dict[str, list[str]] = field(default_factory=dict)
    picks: list[Pick] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    # By the place of each one's pick.
    arrivals: dict[int, Arrival] = field(default_factory=dict)

    def after(self, keyword: str, label: str, count: int = 1) -> list[str]:
        words = self.lines.get(keyword, [])
        found = words[words.index(label) + 1 :][:count] if label in words else []
        if len(found) < count:
            raise InputError(f"the event that ends here has no {label} in a {keyword} line")
        return found

    def value(self, keyword: str, label: str) -> float:
        return number(self.after(keyword, label)[0], label)


def kind_of(path: Path) -> Literal["observations", "hypocentres"] | None:
    text = opening_text(path).replace("\r", "\n") if path.is_file() else ""
    if re.search(r'^[ \t]*NLLOC[ \t]+"', text, re.M):
        return "hypocentres"
    return "observations" if _OBSERVATION.search(text) else None


def read_nonlinloc(path: Path, frame: Frame) -> Catalogue:
    reader = _Reader(frame)
    take = reader.hypocentre if kind_of(path) == "hypocentres" else reader.observation
    place = 0
    try:
        for line in [*read_text(path).splitlines(), ""]:
            place += 1
            if not line.lstrip().startswith("#"):
                take(line.split())
        if reader.block.lines:
            raise InputError("the file ends before END_NLLOC, so it has been cut short")
    except InputError as error:
        where = f"{path}, line {place}: " if place else ""
        raise InputError(f"{where}{str(error).rstrip('.')}.") from None
    reader.catalogue.warnings += notes_on(path, _NOTES, reader.noted)
    return reader.catalogue


def _instant(day: str, clock: str, seconds: str) -> int:
    if not re.fullmatch(r"\d{8} \d{1,4}", f"{day} {clock}", re.ASCII):
        raise InputError(f"'{day} {clock}' is not a date and time like 20240305 0600")
    if not -3600 < (offset := number(seconds, "second")) < 3600:
        raise InputError(f"the second is {seconds}, which is far outside its minute")
    clock = clock.zfill(4)
    return after(parse_instant(f"{day[:4]}-{day[4:6]}-{day[6:]} {clock[:2]}:{clock[2:]}"), offset)


class _Reader:
    def __init__(self, frame: Frame) -> None:
        self.catalogue, self.block, self._projection = Catalogue(), _Block(), frame.projection
        self.noted: dict[str, list[str]] = {key: [] for key in _NOTES}
        self._sensors = Labels(frame.network, (), LONGEST_LABEL).names
        self._in_phases = False

    def observation(self, words: list[str]) -> None:
        """An empty line ends an event."""
        if not words or words[0] in _ENDS:
            if self.block.picks or self.block.lines:
                self._close(None)
            if words[:1] == ["PUBLIC_ID"]:
                self.block.lines["PUBLIC_ID"] = words[1:]
        elif not _KEYWORD.fullmatch(words[0]) or _OBSERVATION.match(" ".join(words)):
            self._pick(words, located=False)

    def hypocentre(self, words: list[str]) -> None:
        if not words:
            return
        if words[0] == "NLLOC" and words[1:] and words[1].startswith('"'):
            if self.block.lines:
                raise InputError("the event above has no END_NLLOC")
            self.block.lines["NLLOC"] = words[1:]
        elif not self.block.lines:
            raise InputError("an event must start with an NLLOC line")
        elif words[0] == "END_NLLOC":
            self._in_phases = False
            self._close_hypocentre()
        elif words[:2] == ["PHASE", "ID"] or words[0] == "END_PHASE":
            if words[0] == "END_PHASE" and not self._in_phases:
                raise InputError("the picks above have no PHASE line before them")
            self._in_phases = words[0] == "PHASE"
        elif self._in_phases:
            self._pick(words, located=True)
        elif words[0][0].isalpha():
            # Bare numbers are the samples of a SCATTER block.
            self.block.lines[words[0]] = words[1:]

    def _pick(self, words: list[str], located: bool) -> None:
        """NonLinLoc reads 14 fields and a prior weight, and ignores the rest of an observation."""
        cut = words.index(">", 1) if ">" in words[1:] else len(words)
        given, fitted = words[:cut], words[cut + 1 :] if located else []
        if len(given) < 14:
            raise InputError(f"it has {len(given)} fields, but an observation has 14 or 15")
        if len(words) > 23 and re.search(_ONSET, " ".join(words[14:])):
            raise InputError("two observations share this line")
        label, _, channel, _, hint, motion, day, clock, seconds, shape, size = given[:11]
        sensor, block = self._sensors.get(label) or name_in(label), self.block
        if (phase := phase_named(hint)) is None:
            self.noted["phase"].append(f"'{hint[:20]}' at {sensor}")
            return
        error = self._error(sensor, shape.upper(), number(size, "error"))
        weighted = len(given) > 14 and re.match(r"[-+.]*\d", given[14])
        # 9999 s is the usual way to give no weight.
        unused = error >= 999 or bool(weighted and number(given[14], "prior weight") <= 0)
        uncertainty = error if 1e-12 < error < 999 else None
        onset, polarity = _instant(day, clock, seconds), _POLARITIES.get(motion, 0)
        channel = name_in(channel.strip("?"))
        # A pick that was not used has no travel time.
        if len(fitted) >= 3 and number(fitted[0], "travel time") > 0:
            residual, weight = number(fitted[1], "residual"), number(fitted[2], "weight")
            block.arrivals[len(block.picks)] = Arrival(sensor, phase, residual, max(weight, 0))
        block.picks.append(Pick(sensor, phase, onset, uncertainty, unused, polarity, channel))
        block.labels.append(hint)

    def _error(self, sensor: str, shape: str, size: float) -> float:
        """One standard deviation in seconds, or 0 if it is not known."""
        if shape == "QUAL":
            self.noted["class"].append(sensor)
            # HYPO71's classes have the weights 1, 3/4, 1/2, 1/4 and 0.
            return BEST_PICK / (1 - max(size, 0) / 4) if size < 4 else math.inf
        if shape not in ("GAU", "BOX"):
            self.noted["shape"].append(f"{shape[:20]} at {sensor}")
            return 0
        # A box's size is its half-width.
        return size / 3**0.5 if shape == "BOX" else size

    def _close(self, time: int | None) -> str:
        block, self.block = self.block, _Block()
        picks = first_arrivals.first_arrivals(block.picks, block.labels, self.noted["later"])
        block.arrivals = {k: fit for k, fit in block.arrivals.items() if picks[k] is block.picks[k]}
        event, given = Event("", tuple(picks)), " ".join(block.lines.get("PUBLIC_ID", []))
        if given not in ("", "None") and "/" not in given:
            name = self.catalogue.unused(name_in(unquote(given)))
        else:
            name = self.catalogue.name_for(given.removesuffix("None"), event.first_onset or time)
        self.catalogue.events[name] = replace(event, name=name)
        return name

    def _close_hypocentre(self) -> None:
        block, projection = self.block, self._projection
        if '"LOCATED"' not in block.lines["NLLOC"]:
            self.noted["failed"].append(self._close(None))
            return
        year, month, day, hour, minute, seconds = block.after("GEOGRAPHIC", "OT", 6)
        time = _instant(year + month.zfill(2) + day.zfill(2), hour + minute.zfill(2), seconds)
        name, transform = self._close(time), block.lines.get("TRANSFORM") or ["unstated"]
        if transform[0] == "NONE":
            east, north, down = (1e3 * block.value("HYPOCENTER", key) for key in "xyz")
            turn = 0.0
        elif projection:
            degrees = block.value("GEOGRAPHIC", "Lat"), block.value("GEOGRAPHIC", "Long")
            east, north = projection.to_grid(*degrees)
            down = 1e3 * block.value("GEOGRAPHIC", "Depth")
            # RotCW is the azimuth of true north on NonLinLoc's own x and y.
            turn = block.value("TRANSFORM", "RotCW") if "RotCW" in transform else 0.0
            turn += projection.convergence(east, north)
        else:
            self.noted["degrees"].append(name)
            return
        geography.check_position((east, north, down))
        rms = block.value("QUALITY", "RMS") if "QUALITY" in block.lines else -1
        most = max([1.0, *(each.weight for each in block.arrivals.values())])
        arrivals = tuple(x._replace(weight=x.weight / most) for x in block.arrivals.values())
        fit = rms if rms >= 0 else None, _covariance(block, -turn)
        origin = Origin("imported", east, north, -down, time, *fit, arrivals=arrivals)
        self.catalogue.origins[name] = origin


def _covariance(block: _Block, turn: float) -> Covariance | None:
    """A search that drew no samples leaves zeros, or no numbers at all."""
    try:
        xx, xy, xz, yy, yz, zz = (
            block.value("STATISTICS", key) for key in ("CovXX", "XY", "XZ", "YY", "YZ", "ZZ")
        )
    except InputError:
        return None
    matrix = np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]]) / TO_KM2
    least, _, most = np.linalg.eigvalsh(matrix)
    usable = most > 0 and least > -1e-5 * most and min(xx, yy, zz) >= 0
    return geography.turned(matrix, turn) if usable else None
