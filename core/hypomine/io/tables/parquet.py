"""A Parquet file, as rows of text."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyarrow import compute, parquet

from hypomine.errors import InputError
from hypomine.io.common import limits
from hypomine.io.common.text import read_bytes

Rows = Iterator[tuple[int, list[str]]]
_CELLS_AT_ONCE = 200_000


def parquet_rows(path: Path) -> tuple[Callable[[int], Rows], int]:
    """The rows, of which the first is the columns' names, and how many there are."""
    data = read_bytes(path)
    with _explained(path):
        file = parquet.ParquetFile(pa.BufferReader(data))
    return partial(_rows, path, file), file.metadata.num_rows + 1


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, UnicodeError):
        raise InputError(f"{path} is a damaged Parquet file, or is cut short.") from None


def _rows(path: Path, file: Any, header: int) -> Rows:
    with _explained(path):
        names = file.schema_arrow.names
        if not header:
            yield 1, names
            return
        line, size = 1, 0
        for batch in file.iter_batches(_CELLS_AT_ONCE // len(names) + 1, use_threads=False):
            if (size := size + batch.nbytes) > limits.XML_BYTES:
                raise InputError(f"{path} unpacks to more than can be read. Split it.")
            for cells in zip(*map(_texts, batch.columns), strict=True):
                line += 1
                if any(cells):
                    yield line, list(cells)


def _texts(column: Any) -> list[str]:
    if pa.types.is_nested(column.type):
        return [""] * len(column)
    if pa.types.is_timestamp(column.type) and column.type.tz:
        # It is stored in UTC, whichever zone it is shown in.
        plain = column.cast(pa.timestamp(column.type.unit)).cast(pa.string())
        column = compute.binary_join_element_wise(plain, "Z", "")
    try:
        return column.cast(pa.string()).fill_null("").to_pylist()
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        # Such as a geometry, which is bytes and no text.
        return ["" if cell is None else "(binary)" for cell in column.to_pylist()]
