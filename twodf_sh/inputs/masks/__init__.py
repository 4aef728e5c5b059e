"""From maps, polygons and random points to a completeness on the sky."""
