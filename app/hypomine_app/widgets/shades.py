"""The one colour scale for maps, which colour-blind readers can follow."""

from functools import cache

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray


@cache
def _table() -> NDArray[np.uint8]:
    # Without its two ends, which vanish on dark and on light paper.
    return pg.colormap.get("viridis").getLookupTable(0.15, 0.92, 256, alpha=False)


def colours_of(shades: NDArray[np.float64]) -> NDArray[np.uint8]:
    """Red, green and blue for values from 0 to 1."""
    return _table()[(shades * 255).astype(np.uint8)]


def packed(shades: NDArray[np.float64]) -> NDArray[np.uint32]:
    """The same as opaque 32-bit pixels."""
    red, green, blue = _table().astype(np.uint32).T
    return (0xFF000000 | red << 16 | green << 8 | blue)[(shades * 255).astype(np.uint8)]
