"""
The journeys behind a score
===========================

Four people meet over four days. News from A reaches D equally fast through B and through C.
"""

import nx_dynbc as dyn

meetings = [("A", "B", 1), ("A", "C", 2), ("B", "D", 3), ("B", "D", 4), ("C", "D", 4)]
ax = dyn.plot.journeys(dyn.TemporalGraph.from_edges(meetings), "A", "D")
