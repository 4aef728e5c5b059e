"""From the files that users bring to the samples of a survey. No physics imports this floor."""
