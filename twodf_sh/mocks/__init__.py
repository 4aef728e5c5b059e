"""Simulated catalogues, made without modes/ or model/."""
