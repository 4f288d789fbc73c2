"""
Whom to isolate
===============

The mean size of a simulated outbreak, as the top nodes of each ranking are removed.
"""

import nx_dynbc as dyn

curve = dyn.removal_curve(dyn.datasets.southern_women(), transmission=0.1, seed=1)
ax = dyn.plot.removal_curve(curve)
