"""File formats. Private: scripts use the names in `hypomine`."""
