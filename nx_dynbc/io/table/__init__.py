"""A typed table becomes a graph, whether it came from a file or from a DataFrame."""
