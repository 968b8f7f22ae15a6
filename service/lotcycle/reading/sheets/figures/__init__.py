"""From cells to a system's fields, in its units."""
