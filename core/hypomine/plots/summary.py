"""Lay out a period's summary on A4 pages. Lengths are millimetres from the top left."""

from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.figure import Figure

from hypomine.plots.lettering import FAINT, INK, width_of, wrapped
from hypomine.plots.report_page import ACCENT, CAUTION, FOOT, HEADING, MARGIN, SPAN, Page, leading
from hypomine.plots.summary_views import Scene, draw_scene

_SIZE, _CELL, _ROW, _LABEL, _PAD = 8.0, 7.0, 4.4, 24.0, 1.2
# The views' height, and what their titles, ticks and key take besides.
_LEAST_VIEW, _MOST_VIEW, _AROUND_VIEW = 55.0, 90.0, 26.0


class Table(NamedTuple):
    """A column with a negative width is set to the right. `marked` rows stand out."""

    headings: Sequence[str]
    widths: Sequence[float]
    rows: Sequence[Sequence[str]]
    marked: Sequence[bool] = ()


class Section(NamedTuple):
    heading: str
    table: Table | None
    lines: Sequence[str]
    facts: Sequence[tuple[str, str]] = ()


class Sheet(NamedTuple):
    """All that the summary says."""

    kicker: str
    title: str
    when: str
    flags: tuple[str, ...]
    verdict: str
    parts: Sequence[Section | Scene]
    footer: str


def figures_of(sheet: Sheet) -> list[Figure]:
    pages = [page := Page()]
    top = page.header(sheet.kicker, sheet.title, 18, sheet.flags)
    top = page.write([sheet.when], MARGIN, top, 10) + 2.5
    top = page.banner(sheet.verdict, top, 10.5, most=6) + 1.5
    for part in sheet.parts:
        if not (height := _height_of(part)):
            continue
        if top + height > FOOT:
            pages.append(page := Page())
            top = page.header(sheet.kicker, sheet.title, 13, sheet.flags)
        top = _views(page, part, top) if isinstance(part, Scene) else _section(page, part, top)
    for number, page in enumerate(pages, 1):
        page.footer(f"Page {number} of {len(pages)}. {sheet.footer}")
    return [page.figure for page in pages]


def _lines(section: Section) -> list[tuple[str, list[str]]]:
    """Each label, if there is one, with its lines."""
    facts = [(name, wrapped(text, SPAN - _LABEL, _SIZE, most=6)) for name, text in section.facts]
    return facts + [("", wrapped(text, SPAN, _SIZE, most=6)) for text in section.lines]


def _height_of(part: Section | Scene) -> float:
    if isinstance(part, Scene):
        return _LEAST_VIEW + _AROUND_VIEW
    height = sum(len(lines) * leading(_SIZE) + 0.5 for _, lines in _lines(part))
    height += (len(part.table.rows) + 1) * _ROW + 1 if part.table else 0
    return height and height + HEADING


def _section(page: Page, section: Section, top: float) -> float:
    top = page.heading(section.heading, MARGIN, top, SPAN, ACCENT)
    if section.table:
        top = _table(page, section.table, top) + 1
    for label, lines in _lines(section):
        page.write([label] * bool(label), MARGIN, top, _SIZE, FAINT)
        top = page.write(lines, MARGIN + _LABEL * bool(label), top, _SIZE) + 0.5
    return top + 1


def _table(page: Page, table: Table, top: float) -> float:
    for number, cells in enumerate([table.headings, *table.rows]):
        marked = bool(number and table.marked and table.marked[number - 1])
        if marked or number % 2:
            page.box(
                MARGIN, top, sum(map(abs, table.widths)), _ROW, "#fdf0dc" if marked else "#f1f4f7"
            )
        left, ink = MARGIN, CAUTION if marked else INK if number else FAINT
        for text, width in zip(cells, table.widths, strict=True):
            room = abs(width) - 2 * _PAD
            # A little too long a text is set smaller, rather than cut.
            size = next((x for x in (_CELL, 6.5) if width_of(text, x) <= room), 6.0)
            (words,) = wrapped(text, room, size, most=1)
            start = left + _PAD + (width < 0) * (room - width_of(words, size))
            page.text(words, start, top + 0.7 * _ROW, size, ink)
            left += abs(width)
        top += _ROW
    return top


def _views(page: Page, scene: Scene, top: float) -> float:
    height = min(FOOT - top - _AROUND_VIEW, _MOST_VIEW)
    plan = page.plot(MARGIN + 8, top + 8, 0.56 * SPAN - 8, height)
    section = page.plot(MARGIN + 0.56 * SPAN + 13, top + 8, 0.44 * SPAN - 13, height)
    page.key(draw_scene(plan, section, scene), top + height + 16)
    return top + height + _AROUND_VIEW
