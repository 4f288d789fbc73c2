"""
What a closure costs
====================

The delay to hypothetical riders in an invented town, as each segment is closed in turn.
"""

import nx_dynbc as dyn

town = dyn.datasets.harbour_town()
ax = dyn.plot.closures(town, dyn.closure_impact(town, "07:00", "08:00", close="segments"))
