"""The 3D view. Only `canvas` and `elements` import VTK, which is slow to load."""
