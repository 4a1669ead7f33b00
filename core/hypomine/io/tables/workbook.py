"""The sheets of an xlsx workbook, as rows of text."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

from hypomine.errors import InputError
from hypomine.io.common import limits
from hypomine.io.common.text import read_bytes

Rows = Iterator[tuple[int, list[str]]]
_MOST_COLUMNS, _MOST_ROWS = 1000, 1 << 20


def worksheets(path: Path) -> dict[str, Callable[[int], Rows]]:
    """Those that are not hidden. A formula gives the value that was last saved with it."""
    from openpyxl import load_workbook

    data = io.BytesIO(read_bytes(path))
    try:
        with zipfile.ZipFile(data) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
        if size > limits.WORKBOOK_BYTES:
            raise InputError(
                f"{path} unpacks to {size / limits.MEGABYTE:,.0f} MB, and the limit is "
                f"{limits.WORKBOOK_BYTES // limits.MEGABYTE} MB. Save it as CSV."
            )
        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(data, read_only=True, data_only=True, keep_links=False)
    except InputError:
        raise
    except Exception:
        raise InputError(f"{path} is not an xlsx workbook, or is damaged.") from None
    # openpyxl would round each time to a millisecond. This leaves it the number that was stored.
    book._date_formats, book._timedelta_formats = set(), set()
    shown = (sheet for sheet in book.worksheets if sheet.sheet_state == "visible")
    return {sheet.title: partial(_rows, path, sheet, book.epoch) for sheet in shown}


def _rows(path: Path, sheet: Any, epoch: datetime, header: int) -> Rows:
    # Some programs state a sheet's size wrongly, which would cut rows off.
    sheet.reset_dimensions()
    line = header
    try:
        for line, row in enumerate(sheet.iter_rows(min_row=header + 1), header + 1):
            if line > _MOST_ROWS:
                raise ValueError
            cells = [_text(cell, epoch) for cell in row[:_MOST_COLUMNS]]
            if not header or "".join(cells).strip():
                yield line, cells
    except Exception:
        raise InputError(f"{path}, sheet {sheet.title}, is damaged near row {line}.") from None


def _text(cell: Any, epoch: datetime) -> str:
    value = cell.value
    if value is None or isinstance(value, str | bool):
        return "" if value is None else str(value)
    if not isinstance(value, int | float):
        return str(value.isoformat() if hasattr(value, "isoformat") else value)
    shape = cell.number_format or ""
    if cell.is_date and 0 <= value < 200_000:
        moment = epoch + timedelta(days=int(value), microseconds=round(value % 1 * 86_400e6))
        if value < 1:
            return moment.time().isoformat()
        timeless = value % 1 == 0 and "h" not in shape.lower()
        return moment.date().isoformat() if timeless else moment.isoformat()
    if value == int(value) and abs(value) < 1e15:
        # A name such as 007 may be the number 7, shown with its zeros.
        return str(int(value)).zfill(len(shape) if re.fullmatch("0+", shape) else 0)
    return repr(value)
