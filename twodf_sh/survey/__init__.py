"""The physics of a sample: its galaxies, luminosities, n(z), weights and window."""
