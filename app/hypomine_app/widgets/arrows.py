"""The strokes of many arrows at once."""

import numpy as np

from hypomine._compiled import Floats


def arrow_strokes(tails: Floats, tips: Floats, plane: Floats, head: float) -> Floats:
    """Each arrow's tail, tip, one barb, tip, and other barb.

    The barbs lie in the screen's `plane`, which is two unit vectors, and are at most `head` long.
    """
    seen = (tails - tips) @ plane.T
    lengths = np.linalg.norm(seen, axis=1, keepdims=True)
    back = seen * np.minimum(head / np.maximum(lengths, 1e-9), 0.4)
    aside = 0.35 * back[:, ::-1] * [-1, 1]
    barbs = [tips + (back + side * aside) @ plane for side in (1, -1)]
    return np.stack([tails, tips, barbs[0], tips, barbs[1]], axis=1)
