"""The likelihood, the model error and the search, which the locators share.

Private: scripts use the names in `hypomine.__all__`.
"""

__all__: list[str] = []
