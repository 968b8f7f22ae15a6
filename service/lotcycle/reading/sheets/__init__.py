"""From CSV, TSV and xlsx files to a system."""
