"""The random amplitudes of radial shells, over which the full analysis integrates."""
