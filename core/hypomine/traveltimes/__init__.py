"""Travel times and rays, behind one interface.

Private: scripts use the names in `hypomine.__all__`.
"""

__all__: list[str] = []
