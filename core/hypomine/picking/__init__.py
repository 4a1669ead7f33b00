"""Suggested picks, triggering, and the screening of picks.

Private: scripts use the names in `hypomine.__all__`.
"""

__all__: list[str] = []
