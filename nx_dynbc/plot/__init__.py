"""Pictures of scores. Each function draws on the Axes given, or on new ones, and returns them.

Outside a notebook, ``matplotlib.pyplot.show()`` then shows the figure. Node names are always drawn
as plain text, even if they hold a dollar sign. A node whose score is 0 is in no ``top``, so a
picture may show fewer nodes than were asked for.
"""

try:
    from matplotlib import pyplot as pyplot
except ImportError as error:
    raise ImportError(
        "plots need matplotlib; install it, or install nx-dynbc with its extra [plot]"
    ) from error

from nx_dynbc.plot.maps import closures, segment_map, stop_map
from nx_dynbc.plot.rankings import (
    intervals,
    measures,
    movers,
    removal_curve,
    sensitivity,
    significance,
    stability,
)
from nx_dynbc.plot.time_plots import heatmap, journeys, lines, snapshots, timeline

__all__ = [
    "closures",
    "heatmap",
    "intervals",
    "journeys",
    "lines",
    "measures",
    "movers",
    "removal_curve",
    "segment_map",
    "sensitivity",
    "significance",
    "snapshots",
    "stability",
    "stop_map",
    "timeline",
]
