"""The views of the Network design workspace: error maps, layouts, and advice on sites."""
