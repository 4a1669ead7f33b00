"""The window and the commands. Private: scripts use `hypomine`, or the command line.

Private: scripts use the names in `hypomine.__all__`.
"""

__all__: list[str] = []
