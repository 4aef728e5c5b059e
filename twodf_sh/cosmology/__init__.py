"""Distances, growth and power spectra."""
