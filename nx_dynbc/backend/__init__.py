"""NetworkX's dispatch protocol."""
