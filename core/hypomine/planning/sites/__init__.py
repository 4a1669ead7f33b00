"""The choice of sites for new sensors.

Private: scripts use the names in `hypomine.__all__`.
"""

__all__: list[str] = []
