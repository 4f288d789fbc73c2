"""What to tell code that treats a TemporalGraph as one of NetworkX's own graphs."""

import sys
from types import FrameType

NOT_STATIC = (
    "does not know about time; give it a static view of the TemporalGraph: aggregate(), "
    "snapshot(t) or to_networkx()"
)

_IMMUTABLE = "would change the graph, and a TemporalGraph is immutable; "
# By how the name of NetworkX's method or function starts.
_OUR_WAY = {
    "add_": _IMMUTABLE + "build a new one with from_edges",
    "remove_node": _IMMUTABLE + "without(nodes) and subgraph(nodes) give a new one",
    "remove_edge": _IMMUTABLE + "drop rows of to_pandas(), and read them with from_pandas_edgelist",
    "set_node_attributes": _IMMUTABLE + "with_node_attributes(table) gives a new one",
    "set_edge_attributes": _IMMUTABLE + "add a column to to_pandas(), for from_pandas_edgelist",
    "relabel_nodes": "cannot rename these nodes; rename them in to_pandas(), and read that again",
    "number_of_edges": "has two meanings here; use number_of_events(), or that of aggregate()",
    "to_pandas": "would lose the times; use the TemporalGraph's own to_pandas()",
    "write_": "would lose the times; use nx_dynbc.write_gexf(TG, path), or save to_pandas()",
}
# These read only the nodes, and so are right for a TemporalGraph.
_LAYOUTS_OF_NODES = ("random_layout", "circular_layout", "shell_layout", "spiral_layout")


def advice(name: str) -> str:
    """The end of a sentence that starts with this name."""
    return next((way for start, way in _OUR_WAY.items() if name.startswith(start)), NOT_STATIC)


def networkx_caller() -> str | None:
    """The function of NetworkX that the user called, if it is what called our caller."""
    frame: FrameType | None = sys._getframe(2)
    name = None
    while frame and frame.f_globals.get("__name__", "").startswith("networkx."):
        if not frame.f_code.co_name.startswith(("_", "argmap", "func", "<")):
            name = frame.f_code.co_name
        frame = frame.f_back
    return name


def check_layout(function: str | None) -> None:
    """NetworkX's layouts take any other object as a list of nodes, with no edges."""
    if function and function.endswith("_layout") and function not in _LAYOUTS_OF_NODES:
        raise TypeError(f"nx.{function} {NOT_STATIC}")
