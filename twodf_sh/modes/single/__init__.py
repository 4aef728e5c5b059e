"""Single modes: each has its own amplitude, and the covariance is one dense matrix."""
