"""Files come into a project, and find their events.

Private: scripts use the names in `hypomine.__all__`.
"""

__all__: list[str] = []
