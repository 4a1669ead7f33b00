"""The most that is read. Each is far above what a mine brings, and is checked before the work."""

import stat
from pathlib import Path

from hypomine.errors import InputError

MEGABYTE = 1 << 20
TEXT_BYTES = 256 * MEGABYTE
# A workbook's sheets, once unpacked.
WORKBOOK_BYTES = 256 * MEGABYTE
XML_BYTES = 1024 * MEGABYTE
# Inside one pick, origin or channel, which is held in memory whole.
XML_ELEMENTS = 200_000
ROWS = 3_000_000
LINE_CHARACTERS = 100_000
NAME_CHARACTERS = 200
SENSORS = 10_000
# Of one sensor.
PERIODS, CHANNELS = 200, 100
LAYERS = 100
# Of one waveform file. A channel with gaps counts once for each stretch.
RECORD_SAMPLES, RECORD_TRACES = 100_000_000, 50_000
# Of any number in an option. Mine grids have eight digits at most.
_LARGEST = 1e8
# Those of an option that has narrower ones, with its unit.
_OPTIONS = {
    "pick_error": (0, 10, " s"),
    "s_pick_error": (0, 10, " s"),
    "angle_error": (0, 90, "°"),
    "position_error": (0, 1e4, " m"),
    "correlation_length": (1e-6, _LARGEST, " m"),
    "band": (1e-3, _LARGEST, " Hz"),
    "spacing": (1e-6, 1e4, " m"),
    "cube": (1e-6, 1e6, " m"),
    "completeness": (-15, 10, ""),
    "seed": (0, 2**63, ""),
}


def require_sane(name: str, value: object) -> None:
    """`name` is an option's, and `value` a number or several. Anything else passes."""
    low, high, unit = _OPTIONS.get(name, (-_LARGEST, _LARGEST, ""))
    for each in value if isinstance(value, tuple) else [value]:
        if isinstance(each, int | float) and not low <= each <= high:
            told = f"{each:g}" if isinstance(each, float) else str(each)[:30]
            raise InputError(
                f"--{name.replace('_', '-')} cannot be {told}. "
                f"It takes numbers from {low:g} to {high:g}{unit}."
            )


def require_file(path: Path, most: int | None = None) -> None:
    """A plain local file: a pipe or a device may never end."""
    try:
        status = path.stat()
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', error)}.") from None
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "not a plain file"
        raise InputError(f"{path} cannot be read: it is {kind}.")
    if most is not None and status.st_size > most:
        raise InputError(
            f"{path} holds {status.st_size / MEGABYTE:,.0f} MB, and the limit for such a file is "
            f"{most // MEGABYTE:,} MB. Split it."
        )
