"""Delimited text, the one format whose types must be guessed."""
