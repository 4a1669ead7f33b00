"""Which sensor a trace belongs to, where its file gives only a number or a shortened code."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from hypomine.errors import AmbiguousError, InputError
from hypomine.io.common.conventions import Conventions
from hypomine.io.exchange.streams import Stream
from hypomine.io.tables.headings import Column
from hypomine.io.tables.table import Row, Table
from hypomine.io.waveforms.recording import Recorded
from hypomine.mine.sensors import Network

# A number or code, to a sensor and a channel. With no channel, the record's own stays.
ChannelMap = Mapping[str, tuple[str, str]]
# In place of a sensor, for a channel that is left out without a word.
SPARE = "-"
HOW_TO_MAP = "--channel-map, or Mine ▸ Channel map"
# For a sensor's only channel, when nothing says which way it points.
_UNNAMED = "1"
# A column of text is headed as G1.Z or G1_GPZ. G_1 is a sensor.
_HEADING = re.compile(r"(.+?)[ ._:-]([A-Za-z]{1,3}|[A-Za-z]{1,2}[123]|(?<=\.)[123])")
_COLUMNS = (
    Column("number", ("number", "channel_number", "no", "nr", "trace", "input", "code")),
    Column("sensor", ("sensor", "station", "geophone", "name")),
    Column("channel", ("channel", "component", "comp"), required=False),
)


def key_of(label: str) -> str:
    """Channel 07 is channel 7."""
    label = label.strip().upper()
    return label.lstrip("0") or "0" if label.isdecimal() else label


def in_order(keys: Iterable[str]) -> list[str]:
    return sorted(keys, key=lambda key: (not key.isdecimal(), key.zfill(12)))


def add_entry(entries: dict[str, tuple[str, str]], label: str, sensor: str, channel: str) -> None:
    key = key_of(label)
    if key in entries:
        raise InputError(f"{label} is listed twice")
    if sensor == SPARE:
        sensor = channel = ""
    elif key.isdecimal() and (sensor, channel) in entries.values():
        other = next(each for each, target in entries.items() if target == (sensor, channel))
        raise InputError(f"{other} and {label} are both {f'{sensor} {channel}'.strip()}")
    entries[key] = sensor, channel


def read_channel_map(path: Path, conventions: Conventions | None = None) -> ChannelMap:
    """From a table of number, sensor and channel. A row with no sensor maps nothing."""
    entries: dict[str, tuple[str, str]] = {}

    def add(row: Row) -> None:
        if sensor := row.optional_text("sensor"):
            add_entry(entries, row.text("number"), sensor, row.optional_text("channel"))

    Table(path, _COLUMNS, conventions).convert(add)
    return entries


class Naming:
    """Names one file's traces. `letters` is the most that its format keeps of a sensor's name."""

    def __init__(self, entries: ChannelMap, network: Network | None, letters: int | None) -> None:
        self._entries, self._network, self._letters = entries, network, letters
        self._matched: dict[str, str] = {}
        self.unmapped: set[str] = set()
        self.notes: list[str] = []

    def name(self, trace: Recorded) -> tuple[str, str] | None:
        """The sensor and the channel, or None for a trace that is left out."""
        code, channel = trace.code, trace.channel
        labels: Sequence[str] = (f"{code}.{trace.location}.{channel}", f"{code}.{channel}")
        labels = (*labels, f"{code}.{trace.location}")
        known = self._network is not None and code in self._network
        # A sensor that is called 7 is not a recorder's channel 7.
        if trace.numbered or not (code.isdecimal() and known):
            labels = (*labels, code)
        for label in labels:
            if entry := self._entries.get(key_of(label)):
                return (entry[0], entry[1] or channel or _UNNAMED) if entry[0] else None
        if trace.numbered:
            self.unmapped.add(key_of(code))
            return None
        # The instruments of one station are sensors of their own, such as BH.00 and BH.10.
        for name in Stream(trace.network, code, trace.location.strip("-"), channel).names[:-1]:
            if self._network is not None and name in self._network:
                return name, channel or _UNNAMED
        heading = not channel and self._letters is None and not known
        if heading and (parts := _HEADING.fullmatch(code)):
            code, channel = parts[1], parts[2]
        if code not in self._matched:
            self._matched[code] = self._lengthened(code, trace.start)
        return self._matched[code], channel or _UNNAMED

    def _lengthened(self, code: str, instant: int) -> str:
        if self._network is None or self._letters is None:
            return code
        fitting = [
            sensor.name
            for sensor in self._network.in_service(instant)
            if sensor.name[: self._letters].strip().upper() == code.upper()
        ]
        if code in fitting and all(len(name) <= self._letters for name in fitting):
            return code
        if len(fitting) > 1:
            raise AmbiguousError(
                f"its format keeps {self._letters} letters of a name, so {code} may be "
                f"{' or '.join(fitting[:6])}. Say which with {HOW_TO_MAP}, in a row for {code} "
                f"or for {code}.LOCATION. If the file holds both under one code, export it again "
                "with codes that differ",
                "channel_map",
            )
        if fitting and code not in self._network:
            self.notes.append(f"{code} is taken to be {fitting[0]}, the only sensor that it fits.")
            return fitting[0]
        return code
