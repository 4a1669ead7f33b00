"""How finely lengths and times are written, which follows the array's size."""

import math
from dataclasses import dataclass

from hypomine.instants import clock_text

# In metres. An array of this size or more is a mine's.
_SMALLEST_MINE = 50.0


@dataclass(frozen=True)
class Precision:
    """Callers give the decimals that suit a mine, and a smaller array adds `extra` to them."""

    extra: int = 0

    @classmethod
    def of(cls, size: float) -> "Precision":
        """For an array of this size in metres: a decimal more for each tenfold below a mine's."""
        return cls(max(math.ceil(math.log10(_SMALLEST_MINE / size)), 0) if size > 0 else 0)

    def decimals(self, usual: int) -> int:
        return usual + self.extra

    def length(self, metres: float, usual: int = 0) -> str:
        """In metres, without the unit."""
        return f"{metres:z.{self.decimals(usual)}f}"

    def shown(self, metres: float, usual: int = 0) -> str:
        """`length` for the screen or a page, with a true minus sign."""
        return self.length(metres, usual).replace("-", "−")

    def scaled(self, usual: float) -> float:
        """What stands here for a mine's length or time, such as the least that a view spans."""
        return usual / 10.0**self.extra

    def clock(self, instant: int, usual: int) -> str:
        """Date and time of day. An instant on a whole microsecond is filled out with zeros."""
        decimals = min(self.decimals(usual), 9)
        text = clock_text(instant, decimals).removesuffix("Z")
        return text.ljust(20 + decimals, "0") if decimals else text

    @property
    def time_unit(self) -> str:
        return "ms" if self.extra < 2 else "µs"

    @property
    def per_second(self) -> float:
        """How many of `time_unit` make a second."""
        return 1e3 if self.extra < 2 else 1e6

    def time(self, seconds: float, usual: int = 2, sign: str = "") -> str:
        """In `time_unit`, without it. `usual` counts a millisecond's decimals; `sign` may be +."""
        decimals = max(self.decimals(usual) - (0 if self.extra < 2 else 3), 0)
        return f"{seconds * self.per_second:{sign}z.{decimals}f}"

    def duration(self, seconds: float, usual: int = 2, sign: str = "") -> str:
        """`time` with its unit."""
        return f"{self.time(seconds, usual, sign)} {self.time_unit}"
