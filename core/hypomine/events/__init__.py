"""Picks, directions and origins. Private: scripts use the names in `hypomine`."""
