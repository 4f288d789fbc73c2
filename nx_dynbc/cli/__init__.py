"""The ``dynbc`` command."""
