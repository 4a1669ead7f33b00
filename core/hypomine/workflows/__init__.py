"""One function for each job, shared by the commands, the window and scripts.

Private: scripts use the names in `hypomine.__all__`.
"""

__all__: list[str] = []
