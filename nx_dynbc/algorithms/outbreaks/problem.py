"""An outbreak problem as the engine receives it."""

from typing import NamedTuple

from nx_dynbc.typing import Ints, Number, Numbers

# An operation is (kind, source row, target row, note). The rows below n hold the outbreaks in which
# a node is infectious, the next n each first case's own bit, and the rest what events carry.
INFECT = 0  # the source's outbreaks infect the target node; the new ones are added to row `note`
LOAD = 1  # the target row takes the source node's outbreaks
RECOVER = 2  # the target node is no longer infectious in the source's outbreaks
REPEAT = 3  # go back `note` operations, if any of them infected someone


class Spread(NamedTuple):
    """Directed events in order of departure, and the rules by which an infection follows them."""

    n: int
    tail: Ints
    head: Ints
    time: Numbers
    arrival: Numbers
    same_draw: Ints  # pairs of events that open together; a directed event is paired with itself
    first_departure: Numbers  # by node
    directed: bool
    strict: bool
    transmission: float
    infectious: Number | None
    seed: int


class Program(NamedTuple):
    """One draw."""

    ops: Ints
    rows: int
    cases: Ints  # the nodes that an open event leaves; the others infect nobody
    n: int
