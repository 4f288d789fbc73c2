"""Temporal and delay betweenness by listing every journey, straight from the definitions."""

from collections import defaultdict
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import networkx as nx


class Event(NamedTuple):
    u: object
    v: object
    time: object
    arrival: object


def directed_events(edges, directed, links=(), weights=None):
    """Each distinct event, with its least weight."""
    events = {}
    for row, (u, v, time, *duration) in enumerate(edges):
        for a, b in [(u, v)] if directed else [(u, v), (v, u)]:
            if a != b:
                event, weight = (
                    Event(a, b, time, time + sum(duration)),
                    weights[row] if weights else 1,
                )
                events[event] = min(weight, events.get(event, weight))
    for event in list(events):
        for u, v, duration in links:
            for a, b in [(u, v)] if directed else [(u, v), (v, u)]:
                if a == event.v and a != b:
                    events.setdefault(Event(a, b, event.arrival, event.arrival + duration), 1)
    return events


def has_instant_cycle(events):
    arcs = [((e.u, e.time), (e.v, e.time)) for e in events if e.time == e.arrival]
    return not nx.is_directed_acyclic_graph(nx.DiGraph(arcs))


def journeys(events, strict, max_wait, simple):
    """Every journey that takes no event twice, which no optimal one does."""

    def extend(journey):
        yield journey
        e = journey[-1]
        for f in events:
            if (
                f.u == e.v
                and f.time >= e.arrival
                and not (strict and f.time <= e.time)
                and not (max_wait is not None and f.time - e.arrival > max_wait)
                and not (simple and any(f.v == earlier.u for earlier in journey))
                and f not in journey
            ):
                yield from extend([*journey, f])

    for first in events:
        yield from extend([first])


def optimal_journeys(events, paths, strict, max_wait=None, simple=False):
    def cost(journey):
        last, weights = journey[-1].arrival, [events[event] for event in journey]
        return {
            "shortest": (sum(weights), weights.count(0)),
            "foremost": last,
            "latest": -journey[0].time,
            "shortest_latest": (-journey[0].time, len(journey)),
            "fastest": last - journey[0].time,
            "shortest_foremost": (last, len(journey)),
            "shortest_fastest": (last - journey[0].time, len(journey)),
        }[paths]

    by_pair = defaultdict(list)
    for journey in journeys(events, strict, max_wait, simple):
        if journey[0].u != journey[-1].v:
            by_pair[journey[0].u, journey[-1].v].append((cost(journey), journey))
    least = {pair: min(cost for cost, _ in found) for pair, found in by_pair.items()}
    return {pair: [j for c, j in found if c == least[pair]] for pair, found in by_pair.items()}


def node_scores(nodes, optimal, delay=False, endpoints=False):
    scores = dict.fromkeys(nodes, Fraction())
    for pair, found in optimal.items():
        for end in pair:
            scores[end] += endpoints
        for journey in found:
            for e, f in pairwise(journey):
                if e.v not in pair:
                    scores[e.v] += Fraction(f.time - e.arrival if delay else 1) / len(found)
    return {node: float(score) for node, score in scores.items()}


def event_scores(events, optimal):
    scores = dict.fromkeys(events, 0.0)
    for found in optimal.values():
        for journey in found:
            for event in journey:
                scores[event] += 1 / len(found)
    return scores
