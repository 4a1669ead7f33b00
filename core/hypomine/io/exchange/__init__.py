"""Other programs' files of sensors, picks and origins.

Private: scripts use the names in `hypomine.__all__`.
"""

__all__: list[str] = []
