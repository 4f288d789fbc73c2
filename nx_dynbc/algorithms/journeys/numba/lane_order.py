"""The order in which sources fill the lanes. A batch costs as much as its busiest source."""

import numpy as np

from nx_dynbc.algorithms.journeys.numba.schedule import Schedule
from nx_dynbc.typing import Ints

_MANY_SOURCES = 4000  # from here on, estimating their reach costs little beside the sweep
_LANDMARKS, _CLASSES = 512, 32


def in_lane_order(schedule: Schedule, sources: Ints) -> Ints:
    """The sources that have an event, so that those who reach and start alike are side by side."""
    sources = sources[schedule.first_op[sources] >= 0]
    sources = sources[np.argsort(schedule.first_op[sources], kind="stable")]
    if len(sources) < _MANY_SOURCES:
        return sources
    reach = _landmarks_reached(schedule)[sources]
    return sources[np.argsort(-reach * _CLASSES // _LANDMARKS, kind="stable")]


def _landmarks_reached(schedule: Schedule) -> Ints:
    """By node, roughly: how many of some evenly spaced events its journeys can take."""
    tails, heads = schedule.tail.tolist(), schedule.head.tolist()
    landmark = [0] * len(tails)
    for bit, event in enumerate(np.linspace(0, len(tails) - 1, _LANDMARKS).astype(int).tolist()):
        landmark[event] = 1 << bit
    reached = [0] * len(schedule.first_op)
    for tail, head, own in zip(tails[::-1], heads[::-1], landmark[::-1], strict=True):
        reached[tail] |= reached[head] | own
    return np.array([bits.bit_count() for bits in reached])
