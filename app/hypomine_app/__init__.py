"""The window and the commands. Private: scripts use `hypomine`, or the command line."""
