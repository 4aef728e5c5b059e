"""The test of the window: the galaxies' counts in cells, against the window times n(z)."""
