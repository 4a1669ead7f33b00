"""Velocity models: layers and their surfaces, grids, and voids.

Private: scripts use the names in `hypomine.__all__`.
"""

__all__: list[str] = []
