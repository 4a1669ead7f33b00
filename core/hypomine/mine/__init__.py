"""Sensors, layers and the grid. Private: scripts use the names in `hypomine`."""
