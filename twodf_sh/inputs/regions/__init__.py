"""One region's sample: its galaxies, mask and n(z), and the checks that they belong together."""
