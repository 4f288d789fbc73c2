"""Small temporal graphs that come with the package."""

from nx_dynbc.datasets.attendance import southern_women

__all__ = ["southern_women"]
