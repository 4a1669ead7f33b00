"""Sensors, mine plans and the grid.

Private: scripts use the names in `hypomine.__all__`.
"""

__all__: list[str] = []
