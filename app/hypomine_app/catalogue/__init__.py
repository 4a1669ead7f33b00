"""The views of the Catalogue workspace."""
