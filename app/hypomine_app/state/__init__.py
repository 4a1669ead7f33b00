"""The open project, the selection, undo and background work. Views draw it, and command it."""
