"""
How firm is a ranking?
======================

Each bar shows how far a rank moves when a tenth of the contacts is lost.
"""

import nx_dynbc as dyn

ax = dyn.plot.stability(dyn.stability(dyn.datasets.southern_women(), seed=1))
