"""The state of the Catalogue workspace."""
