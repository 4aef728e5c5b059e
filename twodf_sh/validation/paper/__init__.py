"""The analyses behind `twodf-sh reproduce`."""
