"""Finding a sheet's table, and what each of its columns and rows is."""
