"""Where tremors gather: the maps of density, and the statistics."""
