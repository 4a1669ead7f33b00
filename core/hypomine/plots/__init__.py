"""All that is drawn with Matplotlib.

Private: scripts use the names in `hypomine.__all__`.
"""

__all__: list[str] = []
