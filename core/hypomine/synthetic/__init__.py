"""Simulated mines and records. Private: scripts use the names in `hypomine`."""
