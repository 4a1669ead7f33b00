"""Error maps and the choice of sites.

Private: scripts use the names in `hypomine.__all__`.
"""

__all__: list[str] = []
