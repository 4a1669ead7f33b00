"""The views of the Locate workspace."""
