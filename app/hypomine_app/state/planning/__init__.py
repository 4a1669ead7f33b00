"""The state of the Plan workspace."""
