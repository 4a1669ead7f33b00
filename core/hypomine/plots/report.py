"""A tremor's report as a whole, and any pages as a PDF or as pictures."""

import io
from collections.abc import Callable

from matplotlib import rc_context
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from hypomine._progress import Progress, unheeded
from hypomine.plots.pictures import drawing
from hypomine.plots.report_arrivals import Readings, further_pages
from hypomine.plots.report_page import Page, Report, first_page
from hypomine.plots.report_views import SECTION_NOTE


def figures_of(report: Report, readings: Readings) -> list[Figure]:
    def new_page() -> tuple[Page, float]:
        page = Page()
        return page, page.header(report.kicker, report.title, 13, report.flags)

    pages = [first_page(report), *further_pages(readings, new_page)]
    for number, page in enumerate(pages, 1):
        page.footer(
            f"Page {number} of {len(pages)}. {report.footer} {SECTION_NOTE * (number == 1)}"
        )
    return [page.figure for page in pages]


def pdf_of(title: str, draw: Callable[[], list[Figure]]) -> bytes:
    buffer = io.BytesIO()
    with (
        drawing(),
        PdfPages(buffer, metadata={"Title": title, "Creator": "Hypomine"}) as pdf,
    ):
        for figure in draw():
            pdf.savefig(figure)
    return buffer.getvalue()


def pngs_of(
    draw: Callable[[], list[Figure]], dpi: float, progress: Progress = unheeded
) -> list[bytes]:
    pictures = list[bytes]()
    # Hinting would make lines wider than in the PDF.
    with drawing(), rc_context({"text.hinting": "no_hinting"}):
        figures = draw()
        for figure in figures:
            progress(len(pictures), len(figures))
            buffer = io.BytesIO()
            figure.savefig(buffer, format="png", dpi=dpi, pil_kwargs={"compress_level": 1})
            pictures.append(buffer.getvalue())
    return pictures
