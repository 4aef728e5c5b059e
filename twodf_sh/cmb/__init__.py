"""An approximate WMAP9 likelihood, and its compression for flat LCDM."""
