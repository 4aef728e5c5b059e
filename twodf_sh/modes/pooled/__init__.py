"""`modes: pooled`: every spherical harmonic, pooled in bins of l. See docs/reference/pooled-modes.md."""
