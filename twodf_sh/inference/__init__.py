"""Likelihoods, grids and band powers. Knows no sampler."""
