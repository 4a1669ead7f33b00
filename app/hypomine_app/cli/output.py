"""Tables for people, JSON for scripts, and everything else on standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from time import monotonic
from typing import Any

from hypomine._progress import duration_text
from hypomine.mine.precision import Precision
from hypomine.traveltimes.watching import Cost

_COMPILING = "Compiling for this computer, once"
# Seconds: work that is worth a word beforehand, and how long is enough to time it.
_LONG, _SOON = 30.0, 3.0
_bars: list[Any] = []


def print_json(document: object) -> None:
    print(json.dumps(document, allow_nan=False))


def print_json_list(
    key: str, items: Iterable[object], rest: Mapping[str, object] | None = None
) -> None:
    """The same as a document of a list and the `rest`, without holding all its text at once."""
    print(f'{{"{key}": [', end="")
    for place, item in enumerate(items):
        sys.stdout.write(", " * (place > 0) + json.dumps(item, allow_nan=False))
    print("], " + json.dumps(rest, allow_nan=False)[1:] if rest else "]}")


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        print(f"Warning: {message}", file=sys.stderr)


def tell(notes: Iterable[object]) -> None:
    for note in notes:
        print(note, file=sys.stderr)


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1, remarks: bool = False
) -> None:
    """The first `left` columns are text, and with `remarks` the last. A short row runs on."""
    table = [list(headings), *map(list, rows)]
    whole = [row for row in table if len(row) == len(headings)]
    widths = [max(len(row[i]) for row in whole) for i in range(len(headings))]
    if remarks:
        widths[-1] = 0
    widths[0] = max(len(row[0]) for row in table)
    for row in table:
        text = len(row) if len(row) < len(headings) else left
        cells = (c.ljust(widths[i]) if i < text else c.rjust(widths[i]) for i, c in enumerate(row))
        print("  ".join(cells).rstrip())


def number(value: float | None, decimals: int = 1) -> str:
    return "-" if value is None else f"{value:z.{decimals}f}"


def time(seconds: float | None, precision: Precision, usual: int = 2) -> str:
    return "-" if seconds is None else precision.time(seconds, usual)


def foretell(label: str, seconds: float) -> None:
    if seconds > _LONG:
        print(f"{label} will take about {duration_text(seconds)}.", file=sys.stderr, flush=True)


def _foretelling(label: str) -> Callable[[int, int], None]:
    """Where no bar can be drawn, long work says once how long it will take."""
    # Timed from the first part done, because the start may include compiling.
    first: list[tuple[float, int]] = []

    def progress(done: int, total: int) -> None:
        if not first and done:
            first.append((monotonic(), done))
        elif (
            len(first) == 1 and done > first[0][1] and (spent := monotonic() - first[0][0]) > _SOON
        ):
            first.append(first[0])
            foretell(label, spent * (total - done) / (done - first[0][1]))

    return progress


@contextmanager
def progress_bar(label: str, drawn: bool = True) -> Iterator[Callable[[int, int], None]]:
    if not (drawn and sys.stderr.isatty()):
        yield _foretelling(label)
        return
    if _bars:
        # A terminal has room for one display, so this becomes a further line of it.
        bar = _bars[-1]
        task = bar.add_task(label, total=None)
        try:
            yield lambda done, total: bar.update(task, completed=done, total=total)
        finally:
            bar.remove_task(task)
        return
    from rich.console import Console
    from rich.progress import Progress

    from hypomine._compiled import on_compiling

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=None)
        stop = on_compiling(
            lambda busy: bar.update(task, description=_COMPILING if busy else label)
        )
        _bars.append(bar)
        try:
            yield lambda done, total: bar.update(task, completed=done, total=total)
        finally:
            _bars.remove(bar)
            stop()


class TableWatcher:
    """Shows the building of travel-time tables, whichever command needs them."""

    @contextmanager
    def building(self, cost: Cost) -> Iterator[Callable[[int, int], None]]:
        if cost.seconds > _SOON:
            print(cost, file=sys.stderr, flush=True)
        with progress_bar("Building travel-time tables") as progress:
            yield progress

    def checked(self, note: str, warning: str) -> None:
        tell(filter(None, [note]))
        warn(filter(None, [warning]))
