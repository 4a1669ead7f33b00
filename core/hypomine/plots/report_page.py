"""Lay a tremor's report out on one A4 page. Lengths are millimetres from the top left."""

import io
import threading
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from hypomine.plots.lettering import FAINT, INK, MM_PER_POINT, RULE, font, width_of, wrapped
from hypomine.plots.report_views import Surroundings, draw_views

_WIDTH, _HEIGHT, MARGIN, _GUTTER, _LABEL = 210.0, 297.0, 15.0, 8.0, 26.0
SPAN = _WIDTH - 2 * MARGIN
_COLUMN = (SPAN - _GUTTER) / 2
FOOT = _HEIGHT - 17
HEADING = 7.0
# The views' height, and what their titles, ticks and key take besides.
_LEAST_VIEW, _MOST_VIEW, _AROUND_VIEW = 55.0, 110.0, 25.0
ACCENT, CAUTION = "#17466e", "#9a4a00"
# Matplotlib does not promise that two threads can draw at once.
DRAWING = threading.Lock()

Facts = list[tuple[str, str]]


@dataclass(frozen=True)
class Report:
    """All that the page says. `facts` are set two abreast, under their headings."""

    kicker: str
    title: str
    when: str
    flags: tuple[str, ...]
    verdict: str
    facts: dict[str, Facts]
    warnings: tuple[str, ...]
    comment: str
    footer: str
    surroundings: Surroundings


def pdf_of(report: Report) -> bytes:
    buffer = io.BytesIO()
    with DRAWING, warnings.catch_warnings():
        # A letter that no font has is drawn as a box, which says enough.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        metadata = {"Title": report.title, "Creator": "Hypomine"}
        figure_of(report).savefig(buffer, format="pdf", metadata=metadata)
    return buffer.getvalue()


def figure_of(report: Report) -> Figure:
    page = Page()
    top = _facts(page, report, _verdict(page, report, _header(page, report)))
    size, notes = _fitted_notes(report, FOOT - top - _AROUND_VIEW - _LEAST_VIEW)
    height = min(FOOT - top - _AROUND_VIEW - _height_of(notes, size), _MOST_VIEW)
    top = _views(page, report, top, height)
    for heading, lines in notes.items():
        colour = CAUTION if heading == "Warnings" else ACCENT
        top = page.write(lines, MARGIN, page.heading(heading, MARGIN, top, SPAN, colour), size)
    page.box(MARGIN, FOOT + 3, SPAN, 0.2, RULE)
    page.write(wrapped(report.footer, SPAN, 6.5, most=2), MARGIN, FOOT + 4, 6.5, FAINT)
    return page.figure


def leading(size: float) -> float:
    return 1.4 * size * MM_PER_POINT


class Page:
    def __init__(self) -> None:
        self.figure = Figure(figsize=(_WIDTH / 25.4, _HEIGHT / 25.4), dpi=300, facecolor="white")
        # With no canvas, a whole page of pixels is set up anew for each text that is measured.
        FigureCanvasAgg(self.figure)

    def place(
        self, left: float, top: float, width: float, height: float
    ) -> tuple[float, float, float, float]:
        return left / _WIDTH, 1 - (top + height) / _HEIGHT, width / _WIDTH, height / _HEIGHT

    def box(self, left: float, top: float, width: float, height: float, colour: str) -> None:
        x, y, across, up = self.place(left, top, width, height)
        self.figure.add_artist(Rectangle((x, y), across, up, facecolor=colour, lw=0, zorder=-1))

    def key(self, handles: Sequence[Artist], top: float) -> None:
        """The legend of the drawings above it, across the page."""
        self.figure.legend(
            handles=handles,
            loc="upper center",
            bbox_to_anchor=self.place(MARGIN, top, SPAN, 9),
            ncols=5,
            frameon=False,
            prop=font(7),
            labelcolor=FAINT,
            borderaxespad=0,
        )

    def write(
        self,
        lines: list[str],
        left: float,
        top: float,
        size: float,
        colour: str = INK,
        bold: bool = False,
    ) -> float:
        """Returns where the next line would start."""
        for line in lines:
            x, y, _, _ = self.place(left, top, 0, 0.75 * leading(size))
            self.figure.text(
                x, y, line, color=colour, fontproperties=font(size, bold), parse_math=False
            )
            top += leading(size)
        return top

    def heading(self, text: str, left: float, top: float, width: float, colour: str) -> float:
        self.write([text.upper()], left, top + 2, 7.5, colour, bold=True)
        self.box(left, top + 5.9, width, 0.2, RULE)
        return top + HEADING


def _header(page: Page, report: Report) -> float:
    right = _WIDTH - MARGIN
    for flag in report.flags:
        width = width_of(flag, 8, bold=True) + 5
        page.box(right - width, 12, width, 6, CAUTION)
        page.write([flag], right - width + 2.5, 13, 8, "white", bold=True)
        right -= width + 2
    page.write(wrapped(report.kicker, right - MARGIN, 9, most=1), MARGIN, 13, 9, FAINT)
    size = 22 if width_of(report.title, 22, bold=True) <= SPAN else 13
    title = wrapped(report.title, SPAN, size, bold=True, most=2)
    top = page.write(title, MARGIN, 18.5, size, ACCENT, bold=True)
    return page.write([report.when], MARGIN, top, 11) + 2.5


def _verdict(page: Page, report: Report, top: float) -> float:
    lines = wrapped(report.verdict, SPAN - 9, 10.5, bold=True, most=3)
    height = len(lines) * leading(10.5) + 5
    page.box(MARGIN, top, SPAN, height, "#eaf1f7")
    page.box(MARGIN, top, 1.2, height, ACCENT)
    page.write(lines, MARGIN + 5, top + 2.5, 10.5, bold=True)
    return top + height + 1.5


def _facts(page: Page, report: Report, top: float) -> float:
    bottom = top
    for index, (heading, facts) in enumerate(report.facts.items()):
        left = MARGIN + index % 2 * (_COLUMN + _GUTTER)
        top = top if index % 2 else bottom
        row = page.heading(heading, left, top, _COLUMN, ACCENT)
        for label, value in facts:
            page.write([label], left, row, 8, FAINT)
            lines = wrapped(value, _COLUMN - _LABEL, 8, most=3)
            row = page.write(lines, left + _LABEL, row, 8) + 0.5
        bottom = max(bottom, row)
    return bottom


def _views(page: Page, report: Report, top: float, height: float) -> float:
    plan, section = (
        page.figure.add_axes(page.place(left + 8, top + 8, _COLUMN - 8, height))
        for left in (MARGIN, MARGIN + _COLUMN + _GUTTER)
    )
    page.key(draw_views(plan, section, report.surroundings), top + height + 16)
    return top + height + _AROUND_VIEW


def _height_of(notes: dict[str, list[str]], size: float) -> float:
    return sum(HEADING + len(lines) * leading(size) for lines in notes.values())


def _fitted_notes(report: Report, room: float) -> tuple[float, dict[str, list[str]]]:
    """The type shrinks first. Then the comment is cut, and last of all the warnings."""
    texts = {"Warnings": "\n".join(f"• {x}" for x in report.warnings), "Comment": report.comment}
    for size in (8.5, 7.5, 6.5):
        notes = {key: wrapped(text, SPAN, size) for key, text in texts.items() if text.strip()}
        if _height_of(notes, size) <= room:
            return size, notes
    spare = int((room - HEADING * len(notes)) / leading(size))
    for_comment = min(len(notes.get("Comment", ())), max(spare - len(notes.get("Warnings", ())), 2))
    for key, most in (("Warnings", spare - for_comment), ("Comment", for_comment)):
        if len(notes.get(key, ())) > most:
            rest = "… The rest does not fit this page. It can be read in the project."
            notes[key] = [*notes[key][: max(most - 1, 0)], rest]
    return size, notes
