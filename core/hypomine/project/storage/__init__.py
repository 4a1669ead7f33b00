"""A project's folder and its SQLite file.

Private: scripts use the names in `hypomine.__all__`.
"""

__all__: list[str] = []
