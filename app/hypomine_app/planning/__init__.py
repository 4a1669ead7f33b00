"""The views of the Plan workspace: error maps, layouts, and advice on sites."""
