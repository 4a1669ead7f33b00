"""The state of the Network design workspace."""
