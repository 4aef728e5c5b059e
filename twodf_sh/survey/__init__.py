"""Catalogues, masks, selection functions, weights and the window."""
