"""From the files that users bring to the samples of a survey. No physics imports this floor.

`survey_file` reads the keys, and `loading` follows them through the rooms in this order: `formats` gives
raw tables, `catalogues` and `masks` give them a meaning, and `regions` puts each region's together.
"""
