"""Rays in flat layers. Private: scripts use the names in `hypomine`."""
