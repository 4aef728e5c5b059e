"""The likelihood of a dataset under each analysis. It knows no prior's integral and no sampler."""
