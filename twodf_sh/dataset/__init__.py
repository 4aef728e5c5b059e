"""The stored product and the pipeline that builds it."""
