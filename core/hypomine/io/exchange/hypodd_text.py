"""What hypoDD's files share: fields between blanks, weights, and names that must fit."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from hashlib import sha256
from pathlib import Path
from typing import Literal

from hypomine.errors import InputError
from hypomine.events.observations import PHASES, Phase
from hypomine.instants import format_instant
from hypomine.io.common.text import opening_text, read_text
from hypomine.io.common.writing import inert, write_lines, write_rows
from hypomine.mine.sensors import Network, Sensor

Kind = Literal["phase", "station", "result", "delay"]

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?", re.ASCII)
_NUMERIC = re.compile(r"[-+\d.*]+([eEdD][+-]?\d+)?|nan", re.ASCII | re.IGNORECASE)
_LARGEST_ID = 999_999_999
_LONGEST_LABEL = 7
_TOLD_WITHIN = 30


def _fields(line: str) -> list[str]:
    """Fortran takes commas for blanks. A line that starts with a star is a comment."""
    line = line.strip().rstrip("\x1a")
    if line.startswith("#"):
        line = f"# {line[1:]}"
    return [] if line.startswith("*") else line.replace("−", "-").replace(",", " ").split()


def kind_of(path: Path) -> Kind | None:
    """Which of hypoDD's files this is, by its first lines. They have no header, as tables do."""
    try:
        # Reading a pipe would use it up.
        if not path.is_file():
            return None
        lines = opening_text(path).splitlines()
    except InputError:
        return None
    rows = [fields for line in lines if (fields := _fields(line))][:_TOLD_WITHIN]
    for place, fields in enumerate(rows):
        numbers = all(map(_NUMERIC.fullmatch, fields[1:]))
        if fields[0] == "#":
            if len(fields) >= 10 and all(map(_NUMERIC.fullmatch, fields[1:10])):
                return "phase"
            if len(fields) in (3, 4) and numbers and (fields[1] + fields[2]).isdigit():
                return "delay"
        elif place and len(fields) == 4 and fields[3] in PHASES and _NUMBER.fullmatch(fields[1]):
            # The line above is damaged, and the reader will say how.
            return "phase" if len(rows[place - 1]) > 5 else "delay"
        elif numbers and len(fields) >= 17:
            return "result"
        elif numbers and 3 <= len(fields) <= 5:
            # A table in metres that has lost its header is no list of degrees.
            degrees = all(_NUMBER.fullmatch(x) for x in fields[1:3]) and (
                abs(number(fields[1], "")) <= 90 and abs(number(fields[2], "")) <= 360
            )
            return "station" if degrees and "." in fields[1] else None
        else:
            return None
    return None


def read_lines(path: Path, take: Callable[[list[str]], None]) -> None:
    """Hands over the fields of each line. A single bad line refuses the whole file."""
    for place, line in enumerate(read_text(path).splitlines(), 1):
        fields = _fields(line)
        if not fields or (fields[0] == "#" and _is_remark(fields[1:])):
            continue
        try:
            take(fields)
        except InputError as error:
            raise InputError(f"{path}, line {place}: {str(error).rstrip('.')}.") from None


def _is_remark(words: list[str]) -> bool:
    """A damaged header must not pass for one: its lines would join the event above."""
    numeric = sum(any(map(str.isdigit, word)) for word in words)
    return not numeric or (2 * numeric < len(words) and not words[0].isdigit())


def require(fields: list[str], counts: tuple[int, ...], layout: str) -> None:
    if len(fields) not in counts:
        raise InputError(f"it has {len(fields)} fields, but should hold {layout}")


def number(text: str, name: str) -> float:
    if not _NUMBER.fullmatch(text):
        raise InputError(f"the {name} is '{text}', which is not a number")
    value = float(text.lower().replace("d", "e"))
    if abs(value) > 1e9:
        raise InputError(f"the {name} is '{text}', which is too large")
    return value


def phase_in(text: str) -> Phase:
    """First arrivals such as Pg and Pn count as P."""
    for phase in PHASES:
        if re.fullmatch(f"{phase}[gnb1]?", text, re.IGNORECASE):
            return phase
    raise InputError(f"the phase is '{text}', but must be P or S")


def event_name(text: str) -> str:
    """To hypoDD, 007 is 7."""
    return text.lstrip("0") or "0" if text.isdigit() else text


def clock_fields(instant: int) -> list[str]:
    """The year, month, day, hour, minute and second."""
    return format_instant(instant).translate(str.maketrans("-T:", "   ", "Z")).split()


def best_of(uncertainties: Sequence[float]) -> float:
    """The best twentieth share the full weight, lest one lucky datum starve the rest."""
    return sorted(uncertainties)[len(uncertainties) // 20] if uncertainties else 1.0


def weight_of(uncertainty: float, best: float) -> str:
    return f"{min(max(best / uncertainty, 0.0001), 1):.4f}"


def event_numbers(names: Iterable[str]) -> dict[str, str]:
    """A name that is a number stays. Others get one from their own letters.

    So an event has the same number in every file, whichever others are written with it.
    """
    return _fitted(
        names,
        lambda name: re.fullmatch(r"0|[1-9]\d{0,8}", name, re.ASCII) is not None,
        lambda name, digest: str(10**8 + digest % (_LARGEST_ID - 10**8)),
    )


class Labels:
    """What hypoDD calls each sensor. It knows no dates, so one that moved is several stations."""

    def __init__(
        self, network: Network | None, others: Iterable[str] = (), longest: int = _LONGEST_LABEL
    ) -> None:
        self._longest = longest
        self._network, self._periods = network, Counter(each.name for each in network or ())
        owners = {name: name for name in others} | {self._key(s): s.name for s in network or ()}
        self.given = _station_labels(owners, longest)
        self.names = {short: owners[key] for short, key in renamed(self.given).items()}

    def _key(self, sensor: Sensor) -> str:
        if self._periods[sensor.name] == 1 or sensor.end is None:
            return sensor.name
        return f"{sensor.name} until {format_instant(sensor.end)}"

    def of(self, name: str, instant: int | None) -> str:
        sensor = self._network.at(name, instant) if self._network else None
        key = self._key(sensor) if sensor else name
        return self.given.get(key) or _station_labels([key], self._longest)[key]


def _station_labels(names: Iterable[str], longest: int) -> dict[str, str]:
    """hypoDD reads seven characters, up to a blank, a comma or a slash."""

    def label(name: str, digest: int) -> str:
        stem = re.sub(r"[^A-Za-z0-9]", "", name)[:2]
        return f"{stem}{digest:016X}"[:longest]

    fits = re.compile(rf"\w[\w.+-]{{0,{longest - 1}}}", re.ASCII)
    return _fitted(names, lambda name: fits.fullmatch(name) is not None, label)


def _fitted(
    names: Iterable[str], fits: Callable[[str], bool], made: Callable[[str, int], str]
) -> dict[str, str]:
    listed = sorted(set(names))
    given = {name: name for name in listed if fits(name)}
    taken = set(given)
    for name in listed:
        digest = name.encode()
        while name not in given:
            digest = sha256(digest).digest()
            if (short := made(name, int.from_bytes(digest[:8]))) not in taken:
                given[name] = short
                taken.add(short)
    return given


def renamed(given: dict[str, str]) -> dict[str, str]:
    """From what hypoDD calls them back to our names, where the two differ."""
    return {short: name for name, short in given.items() if short != name}


def list_renamed(
    path: Path, program: str, rule: str, events: dict[str, str], sensors: dict[str, str]
) -> list[str]:
    """Names that a program cannot hold are listed beside the file, with what stands for them."""
    changed = [
        (kind, inert(name), short)
        for kind, given in (("event", events), ("sensor", sensors))
        for short, name in renamed(given).items()
    ]
    if not changed:
        return []
    key = path.with_name(f"{path.name}.names.csv")
    write_rows(key, ("kind", "name", program.lower()), changed)
    return [
        f"{program} needs {rule}. {key.name} lists the names that were changed ({len(changed):,})."
    ]


def write_hypodd(
    path: Path, lines: list[str], events: dict[str, str], sensors: dict[str, str]
) -> list[str]:
    write_lines(path, lines)
    rule = "numbers for events, and at most 7 plain characters for sensors"
    return list_renamed(path, "hypoDD", rule, events, sensors)
