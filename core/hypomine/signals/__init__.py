"""Records and particle motion. Private: scripts use the names in `hypomine`."""
