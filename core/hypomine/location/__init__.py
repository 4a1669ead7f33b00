"""The locators. Private: scripts use the names in `hypomine`."""
