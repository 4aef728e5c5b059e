"""Training and validating the fast likelihood of single modes."""
