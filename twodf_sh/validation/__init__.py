"""Ensembles of mocks and checks on real data."""
