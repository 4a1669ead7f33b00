"""Error maps, and the choice of sites for new sensors."""
