"""Lists of names, as a sentence gives them."""

from collections.abc import Sequence


def first_few(names: Sequence[object], most: int = 3) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(str, names[:most])) + more
