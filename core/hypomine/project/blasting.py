"""The times of day at which the mine blasts."""

import re
from dataclasses import dataclass
from datetime import datetime
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hypomine.errors import InputError
from hypomine.instants import SECOND
from hypomine.io.common.dates import zone_named

_CLOCK = r"([01]?\d|2[0-3]|24(?=[:.]00))[:.]([0-5]\d)"
_PERIOD = re.compile(rf"{_CLOCK}\s*(?:-|–|to)\s*{_CLOCK}")
_DAY = 24 * 60


@dataclass(frozen=True)
class BlastingTimes:
    """Each period runs between two minutes of the day in the `zone`, and may span midnight."""

    periods: tuple[tuple[int, int], ...] = ()
    zone: str = "UTC"

    @classmethod
    def parse(cls, text: str, zone: str) -> Self:
        zone_named(zone)
        periods = []
        for part in filter(None, map(str.strip, re.split("[,;]", text))):
            match = _PERIOD.fullmatch(part)
            h0, m0, h1, m1 = map(int, match.groups()) if match else (0, 0, 0, 0)
            if (period := (60 * h0 + m0, 60 * h1 + m1))[0] == period[1]:
                raise InputError(f"'{part}' is no period like 05:30-06:00.")
            periods.append(period)
        return cls(tuple(periods), zone)

    def __str__(self) -> str:
        return ", ".join("-".join(f"{m // 60:02d}:{m % 60:02d}" for m in p) for p in self.periods)

    def hold(self, instants: ArrayLike) -> NDArray[np.bool_]:
        minutes = np.asarray(instants, np.int64) // (60 * SECOND)
        inside, zone = np.zeros(minutes.shape, bool), zone_named(self.zone)
        if self.periods:
            # Clocks are changed on the half hour at least.
            halves, places = np.unique(minutes // 30, return_inverse=True)
            local = (datetime.fromtimestamp(1800 * half, zone) for half in halves.tolist())
            minutes = np.array([60 * t.hour + t.minute for t in local], int)[places] + minutes % 30
            for start, end in self.periods:
                inside |= (minutes - start) % _DAY < ((end - start) % _DAY or _DAY)
        return inside
