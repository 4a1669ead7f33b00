"""Locating the events of a cluster together."""
