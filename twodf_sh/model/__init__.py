"""The covariance of the modes."""
