"""One small graph of each kind, which can be told again with other names, rows or clocks."""

import random
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import networkx as nx
import pandas as pd

import nx_dynbc as dyn

NODES = tuple(f"n{number}" for number in range(7))
STRANGERS = ("s0", "s1", "s2")
KINDS = (
    "contacts",
    "messages",
    "rides",
    "links",
    "spells",
    "spells by 4",
    "spells by changes",
    "meetings",
    "stays",
    "feed",
    "plain",
)
STEPS = {"spells": None, "spells by 4": 4, "spells by changes": "changes", "stays": 1}
DAY = pd.Timestamp("2024-06-03")
_FOLDER = tempfile.TemporaryDirectory()


def same(node):
    return node


@dataclass(frozen=True)
class Story:
    """Rows ``(u, v, start, length, weight)``, and how they are told. Times run from 0 to 24."""

    kind: str
    name: Callable = same
    order: int = 0  # a seed for the order of the rows; 0 keeps it
    listed: bool = True  # the nodes keep the order of NODES
    shift: int = 0
    scale: int = 1
    dated: bool = False
    strangers: bool = False
    busy: bool = False  # strangers' ties also start or end at every time, which cuts wide cells
    trip: tuple = (0, 2)  # the source and target to ask about

    @property
    def directed(self):
        return self.kind in ("messages", "rides", "links", "spells by 4", "feed")

    @property
    def seconds(self):
        """One unit of the rows' times, in the unit of delays."""
        return self.scale * (60 if self.kind == "feed" else 1)

    def time(self, t):
        t = self.shift + t * self.seconds
        return DAY + pd.Timedelta(seconds=t) if self.dated else t

    def untime(self, time):
        t = (pd.Timestamp(time) - DAY).total_seconds() if self.dated else time
        return round((t - self.shift) / self.seconds, 6)

    def span(self, length):
        return pd.Timedelta(seconds=length * self.seconds) if self.dated else length * self.seconds

    def rows(self):
        rng, ends = random.Random(KINDS.index(self.kind)), NODES
        rows = [
            (*rng.sample(ends, 2), rng.randrange(18), rng.randint(1, 5), rng.choice([1, 2, 2.1, 5]))
            for _ in range(14 if self.kind in ("plain", *STEPS) else 30)
        ]
        rows += [("n0", "n1", 0, 2, 1), ("n1", "n2", 2, 2, 1), ("n5", "n6", 21, 3, 1)]
        if self.kind in ("meetings", "stays"):
            rows = [(u, f"room {NODES.index(v) % 2}", t // 2 * 2, *more) for u, v, t, *more in rows]
            rows += [(node, "hall", 10, 1, 1) for node in NODES[1:4]]
        if self.strangers:  # at the others' times, so that cells stay as they are
            for number, (_, _, *rest) in enumerate(rows[::2]):
                u, v = STRANGERS[number % 3], STRANGERS[(number + 1) % 3]
                rows.append((u, "far" if self.kind in ("meetings", "stays") else v, *rest))
        if self.busy:
            rows += [(*STRANGERS[:2], start, 1, 1) for start in range(0, 24, 2)]
        if self.order:
            random.Random(self.order).shuffle(rows)
        return [(self.name(u), self.name(v), *rest) for u, v, *rest in rows]

    def nodes(self):
        return [self.name(node) for node in NODES + STRANGERS * self.strangers]

    def table(self):
        """The rows as a user's table, and the keywords that read it."""
        rows, reading = self.rows(), {"directed": self.directed}
        table = pd.DataFrame([row[:2] for row in rows], columns=["source", "target"])
        table["time"] = [self.time(start) for _, _, start, _, _ in rows]
        if self.kind in ("rides", "links"):
            table["duration"] = [self.span(length) for *_, length, _ in rows]
            reading["duration"] = "duration"
        if self.kind in STEPS:
            table["end"] = [self.time(start + length) for _, _, start, length, _ in rows]
            step = STEPS[self.kind]
            reading |= {"until": "end", "step": self.span(step) if isinstance(step, int) else step}
        if self.kind in ("meetings", "stays"):
            return table, reading | {"two_mode": "project"}
        return table.assign(weight=[row[-1] for row in rows]), reading

    def feed(self):
        """A folder in which each row is a trip of two rides."""
        folder = Path(tempfile.mkdtemp(dir=_FOLDER.name))
        nodes = self.nodes() if self.listed else self.nodes()[::-1]
        trips, calls = [], []
        for u, v, start, length, _ in self.rows():
            among = self.nodes()[: len(NODES)] if self.nodes().index(u) < len(NODES) else [u, v]
            onward = [w for w in among if w not in (u, v)][length % 3 :][:1]
            trip = f"{self.nodes().index(u)}-{self.nodes().index(v)}-{start}-{length}"
            trips.append(f"{trip},line{length % 3},all")
            for call, stop in enumerate([u, v, *onward]):
                minutes, seconds = divmod(self.time(start + length * min(call, 1) + call // 2), 60)
                at = f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
                calls.append(f"{trip},{at},{at},{stop},{call}")
        tables = {
            "stops": ["stop_id,stop_name,stop_lat,stop_lon"]
            + [f"{node},stop,{self.nodes().index(node) / 10},0" for node in nodes],
            "routes": ["route_id,route_short_name,route_type"]
            + [f"line{line},L{line},3" for line in range(3)],
            "trips": ["trip_id,route_id,service_id", *dict.fromkeys(trips)],
            "calendar_dates": ["service_id,date,exception_type", "all,20240603,1"],
            "stop_times": [
                "trip_id,arrival_time,departure_time,stop_id,stop_sequence",
                *dict.fromkeys(calls),
            ],
        }
        for name, lines in tables.items():
            (folder / f"{name}.txt").write_text("\n".join(lines))
        return folder

    def retold(self, **changes):
        return replace(self, **changes)


def graph_of(story):
    return _built(story.retold(trip=()))


@cache
def _built(story):
    nodes = story.nodes() if story.listed else story.nodes()[::-1]
    if story.kind == "feed":
        return dyn.read_gtfs(story.feed(), "2024-06-03", walk_radius=0)
    if story.kind == "plain":
        graph = nx.empty_graph(nodes)
        graph.add_weighted_edges_from(sorted((u, v, w) for u, v, *_, w in story.rows()))
        return graph
    table, reading = story.table()
    if story.kind == "links":
        links = [(story.name(u), story.name(v), story.span(2)) for u, v in [NODES[1:3], NODES[4:6]]]
        rides = table.iloc[:, :4].itertuples(index=False, name=None)
        return dyn.TemporalGraph.from_edges(rides, True, nodes, links)
    weights = {"edge_attr": "weight"} if "weight" in table else {}
    return dyn.from_pandas_edgelist(table, nodes=nodes, **reading, **weights)
