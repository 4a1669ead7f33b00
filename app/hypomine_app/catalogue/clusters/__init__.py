"""Relocating a cluster: the choices, before and after, and the checks."""
