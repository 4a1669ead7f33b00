"""The summary of a shift, or of any other period.

Private: scripts use the names in `hypomine.__all__`.
"""

__all__: list[str] = []
