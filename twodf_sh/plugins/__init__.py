"""Thin adapters for Cobaya and MontePython."""
