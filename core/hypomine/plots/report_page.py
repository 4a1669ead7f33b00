"""Lay out the first A4 page of a tremor's report. Lengths are millimetres from the top left."""

from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.patches import Rectangle

from hypomine.plots.lettering import FAINT, INK, MM_PER_POINT, RULE, legend, width_of, wrapped
from hypomine.plots.pictures import Picture
from hypomine.plots.report_views import Surroundings, draw_views

_WIDTH, _HEIGHT, MARGIN, _GUTTER, _LABEL = 210.0, 297.0, 15.0, 8.0, 28.0
SPAN = _WIDTH - 2 * MARGIN
_COLUMN = (SPAN - _GUTTER) / 2
FOOT = _HEIGHT - 17
HEADING = 7.0
# The views' height, and what their titles, ticks and key take besides.
_LEAST_VIEW, _MOST_VIEW, _AROUND_VIEW = 55.0, 110.0, 25.0
ACCENT, CAUTION = "#17466e", "#9a4a00"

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


def first_page(report: Report) -> "Page":
    page = Page()
    top = page.header(report.kicker, report.title, 22, report.flags)
    top = page.write([report.when], MARGIN, top, 11) + 2.5
    top = _facts(page, report, page.banner(report.verdict, top, 10.5, most=3) + 1.5)
    size, notes = _fitted_notes(report, FOOT - top - _AROUND_VIEW - _LEAST_VIEW)
    height = min(FOOT - top - _AROUND_VIEW - _height_of(notes, size), _MOST_VIEW)
    top = _views(page, report, top, height)
    for heading, lines in notes.items():
        colour = CAUTION if heading == "Warnings" else ACCENT
        top = page.write(lines, MARGIN, page.heading(heading, MARGIN, top, SPAN, colour), size)
    return page


def leading(size: float) -> float:
    return 1.4 * size * MM_PER_POINT


class Page(Picture):
    def __init__(self) -> None:
        super().__init__(_WIDTH, _HEIGHT, 300)
        # With no canvas, a whole page of pixels is set up anew for each text that is measured.
        FigureCanvasAgg(self.figure)

    def box(self, left: float, top: float, width: float, height: float, colour: str) -> None:
        x, y, across, up = self.place(left, top, width, height)
        self.figure.add_artist(Rectangle((x, y), across, up, facecolor=colour, lw=0, zorder=-1))

    def key(self, handles: Sequence[Artist], top: float) -> None:
        """The legend of the drawings above it, across the page."""
        placing = {"bbox_to_anchor": self.place(MARGIN, top, SPAN, 9), "borderaxespad": 0}
        legend(
            self.figure,
            handles=handles,
            loc="upper center",
            ncols=max(5, -(-len(handles) // 2)),
            columnspacing=1.2,
            **placing,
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
            self.text(line, left, top + 0.75 * leading(size), size, colour, bold)
            top += leading(size)
        return top

    def heading(self, text: str, left: float, top: float, width: float, colour: str) -> float:
        self.write([text.upper()], left, top + 2, 7.5, colour, bold=True)
        self.box(left, top + 5.9, width, 0.2, RULE)
        return top + HEADING

    def header(self, kicker: str, title: str, size: float, flags: Sequence[str]) -> float:
        """A title that is too long for its `size` is set smaller."""
        right = _WIDTH - MARGIN
        for flag in flags:
            width = width_of(flag, 8, bold=True) + 5
            self.box(right - width, 12, width, 6, CAUTION)
            self.write([flag], right - width + 2.5, 13, 8, "white", bold=True)
            right -= width + 2
        self.write(wrapped(kicker, right - MARGIN, 9, most=1), MARGIN, 13, 9, FAINT)
        size = size if width_of(title, size, bold=True) <= SPAN else 13
        lines = wrapped(title, SPAN, size, bold=True, most=2)
        return self.write(lines, MARGIN, 18.5, size, ACCENT, bold=True)

    def banner(self, text: str, top: float, size: float, most: int = 99) -> float:
        lines = wrapped(text, SPAN - 9, size, bold=True, most=most)
        height = len(lines) * leading(size) + 5
        self.box(MARGIN, top, SPAN, height, "#eaf1f7")
        self.box(MARGIN, top, 1.2, height, ACCENT)
        self.write(lines, MARGIN + 5, top + 2.5, size, bold=True)
        return top + height

    def footer(self, text: str) -> None:
        self.box(MARGIN, FOOT + 1.5, SPAN, 0.2, RULE)
        self.write(wrapped(text, SPAN, 6.5, most=2), MARGIN, FOOT + 2.3, 6.5, FAINT)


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
        page.plot(left + 8, top + 8, _COLUMN - 8, height)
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
