"""From the columns of a table to galaxies or random points."""
