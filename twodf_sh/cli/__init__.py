"""The `twodf-sh` command."""
