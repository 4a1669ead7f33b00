"""A picture that is laid out in millimetres from its top left, and how it is saved."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from warnings import catch_warnings, filterwarnings

from matplotlib.axes import Axes as Plot
from matplotlib.figure import Figure

from hypomine.errors import InputError
from hypomine.io.common.writing import PICTURE_SUFFIXES, whole
from hypomine.plots.lettering import INK, font

_Box = tuple[float, float, float, float]
# Matplotlib does not promise that two threads can draw at once.
_DRAWING = threading.Lock()


@contextmanager
def drawing() -> Iterator[None]:
    with _DRAWING, catch_warnings():
        # A letter that no font has is drawn as a box, which says enough.
        filterwarnings("ignore", "Glyph .* missing")
        yield


def save(figure: Figure, path: Path) -> None:
    if (suffix := path.suffix.lower()) not in PICTURE_SUFFIXES:
        raise InputError(f"{path}: the suffix must be one of {', '.join(PICTURE_SUFFIXES)}.")
    with whole(path) as file:
        figure.savefig(file, format=suffix[1:])


class Picture:
    def __init__(self, width: float, height: float, dpi: int = 160) -> None:
        self._size = width, height
        self.figure = Figure(figsize=(width / 25.4, height / 25.4), dpi=dpi, facecolor="white")

    def place(self, left: float, top: float, wide: float, tall: float) -> _Box:
        width, height = self._size
        return left / width, 1 - (top + tall) / height, wide / width, tall / height

    def plot(self, left: float, top: float, wide: float, tall: float) -> Plot:
        return self.figure.add_axes(self.place(left, top, wide, tall))

    def text(
        self, text: str, left: float, foot: float, size: float, ink: str = INK, bold: bool = False
    ) -> None:
        x, y, _, _ = self.place(left, foot, 0, 0)
        self.figure.text(x, y, text, color=ink, fontproperties=font(size, bold), parse_math=False)
