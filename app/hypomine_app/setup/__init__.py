"""Forms that create or change a project."""
