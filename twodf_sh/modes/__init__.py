"""Radial and angular bases, the transform and compression."""
