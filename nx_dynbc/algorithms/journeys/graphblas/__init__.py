"""Journeys as semiring products. Read `stages` first, then `passes`."""
