"""A file becomes a typed table, with the place of each row."""
