"""Where and when the tremors of a catalogue gather, and how their sizes are spread.

Private: scripts use the names in `hypomine.__all__`.
"""

__all__: list[str] = []
