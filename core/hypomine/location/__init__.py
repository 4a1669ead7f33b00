"""The locators, one to a module.

Private: scripts use the names in `hypomine.__all__`.
"""

__all__: list[str] = []
