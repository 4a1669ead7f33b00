"""The state of the Locate workspace."""
