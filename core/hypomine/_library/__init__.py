"""The public functions, kept apart from the working ones, whose arguments may change.

Private as a package: scripts use the names in `hypomine.__all__`.
"""

__all__: list[str] = []
