"""Tables as they stand in files, before any column has a meaning."""
