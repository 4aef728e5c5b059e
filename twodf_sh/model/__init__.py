"""The galaxies' model and the terms of its covariance, for any kind of modes."""
