"""Error maps by locating simulated tremors.

Private: scripts use the names in `hypomine.__all__`.
"""

__all__: list[str] = []
