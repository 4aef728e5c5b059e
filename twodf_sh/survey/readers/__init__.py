"""From the files that users bring to catalogues, maps and tables in memory."""
