"""The report's type and colours, and text wrapped by its measured width."""

import unicodedata
from functools import cache
from typing import Any

from matplotlib.axes import Axes as Plot
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.textpath import TextToPath
from matplotlib.transforms import Bbox

INK, FAINT, RULE = "#1c2630", "#5a6672", "#c3cad1"
MM_PER_POINT = 25.4 / 72
# Matplotlib brings the first. The others, where installed, add the scripts that it lacks.
_FALLBACKS = ("Noto Sans CJK SC", "Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS")


@cache
def font(size: float, bold: bool = False) -> FontProperties:
    installed = set(fontManager.get_font_names())
    families = ["DejaVu Sans", *(name for name in _FALLBACKS if name in installed)]
    return FontProperties(family=families, size=size, weight="bold" if bold else "normal")


@cache
def _advance(letter: str, bold: bool) -> float:
    """In millimetres at one point. The bars make a space count, and kerning only narrows."""
    measure = TextToPath().get_text_width_height_descent
    with_letter, bare = (measure(text, font(10, bold), False)[0] for text in (f"|{letter}|", "||"))
    return (with_letter - bare) / 10 * MM_PER_POINT


def width_of(text: str, size: float, bold: bool = False) -> float:
    return size * sum(_advance(letter, bold) for letter in text)


def wrapped(text: str, width: float, size: float, bold: bool = False, most: int = 99) -> list[str]:
    """At most `most` lines of `width` millimetres. An ellipsis marks where the text was cut."""
    lines: list[str] = []
    for paragraph in filter(str.strip, text.splitlines()):
        line, used = "", 0.0
        for letter in paragraph.strip():
            if unicodedata.category(letter) in ("Cc", "Cs"):
                letter = " "
            line, used = line + letter, used + width_of(letter, size, bold)
            if used > width and len(line) > 1:
                head, _, tail = line.rpartition(" ")
                head, line = (head, tail) if head.strip() else (line[:-1], letter)
                lines.append(head)
                used = width_of(line, size, bold)
                if len(lines) > most:
                    break
        if line:
            lines.append(line)
    if len(lines) > most:
        last = lines[most - 1]
        while last and width_of(f"{last}…", size, bold) > width:
            last = last[:-1]
        lines[most - 1 :] = [f"{last}…"]
    return lines or [""]


def legend(owner: Figure | Plot, **placing: Any) -> None:
    owner.legend(frameon=False, prop=font(7), labelcolor=FAINT, **placing)


def name_layer(plot: Plot, text: str, across: float, height: float, side: str) -> None:
    """`across` is a share of the plot's width."""
    style: dict[str, Any] = {"color": FAINT, "fontproperties": font(6.5), "parse_math": False}
    transform = plot.get_yaxis_transform()
    plot.text(across, height, text, transform=transform, ha=side, va="center", **style)


def name_sensor(
    plot: Plot, name: str, place: tuple[float, float], rise: float, taken: list[Bbox], **style: Any
) -> None:
    """`rise` points above its place, unless it would cross the frame or what is `taken`."""
    style |= {"textcoords": "offset points", "ha": "center", "parse_math": False}
    label = plot.annotate(wrapped(name, 16, 6, most=1)[0], place, (0, rise), **style)
    box = label.get_window_extent()
    if box.count_overlaps(taken) or plot.get_window_extent().count_contains(box.corners()) < 4:
        label.remove()
    else:
        taken.append(box)
