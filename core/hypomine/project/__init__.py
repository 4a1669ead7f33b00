"""The project store. Private: scripts use the names in `hypomine`."""
