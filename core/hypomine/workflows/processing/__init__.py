"""From the files that recorders leave in a folder to located and sized events.

Private: scripts use the names in `hypomine.__all__`.
"""

__all__: list[str] = []
