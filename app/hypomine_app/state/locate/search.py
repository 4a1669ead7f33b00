"""Find events by name, date, time of day, flag or magnitude."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hypomine.events.flags import Flag, reasons
from hypomine.events.review import moment_magnitude
from hypomine.instants import DAY, SECOND

Columns = Mapping[str, NDArray[Any]]
_MAGNITUDE = re.compile(r"(?:\bmw?\s*)?([<>])=?\s*(-?\d*\.?\d+)")
_DATE = re.compile(r"\d{4}(-\d\d){0,2}")
_CLOCK = re.compile(r"(\d\d?):(\d\d)?(?::(\d\d)?)?")


def matching(columns: Columns, text: str) -> NDArray[np.intp]:
    """The rows that answer to every word."""
    text, rows = text.lower().replace("−", "-"), np.arange(len(columns["name"]))
    for sign, limit in _MAGNITUDE.findall(text):
        # As the list rounds them, so that >1.5 finds every event that reads 1.5.
        sizes = np.round(moment_magnitude(1.0) + np.log10(columns["moment"][rows]) / 1.5, 1)
        rows = rows[sizes >= float(limit) if sign == ">" else sizes <= float(limit)]
    for word in _MAGNITUDE.sub(" ", text).split():
        found = _at(columns["time"][rows], word)
        found |= np.array([word in name.lower() for name in columns["name"][rows].tolist()], bool)
        for key in ("status", "kind", "panel"):
            values = columns[key][rows].tolist()
            if hits := {each for each in set(values) if word in each.lower()}:
                found |= np.array([each in hits for each in values], bool)
        named = sum(flag for flag in Flag if any(word in name for name in reasons(flag)))
        found |= columns["flags"][rows] & (-1 if word == "flagged" else int(named)) != 0
        rows = rows[found]
    return rows


def _at(times: NDArray[np.float64], word: str) -> NDArray[np.bool_]:
    """Within that year, month or day, or within that hour, minute or second of any day."""
    if _DATE.fullmatch(date := word.rstrip("-")):
        with suppress(ValueError):
            first = np.datetime64(date)
            start, end = np.array([first, first + 1], "datetime64[s]").astype(float) * SECOND
            return np.asarray((start <= times) & (times < end))
    elif clock := _CLOCK.fullmatch(word):
        parts = [(int(n), unit) for n, unit in zip(clock.groups(), (3600, 60, 1), strict=True) if n]
        since = times % DAY / SECOND - sum(count * unit for count, unit in parts)
        return np.asarray((since >= 0) & (since < parts[-1][1]))
    return np.zeros(len(times), bool)
