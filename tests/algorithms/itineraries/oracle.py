"""Transit betweenness by enumeration, from the definition and from a feed's own rows."""

from collections import Counter, defaultdict
from itertools import pairwise
from typing import NamedTuple


class Call(NamedTuple):
    stop: str
    arrival: int
    departure: int
    pickup: bool
    drop_off: bool


class Town(NamedTuple):
    stops: list
    trips: dict  # id: (route, calls)
    transfers: list  # (from stop, to stop, from route, to route, from trip, to trip, type, seconds)
    parents: tuple = ()  # (platform, station)
    pathways: tuple = ()  # (platform, platform, seconds), both ways
    zones: tuple = ()  # (zone, stop or zone, seconds), both ways

    def node(self, stop):
        return dict(self.parents).get(stop, stop)

    def nodes(self):
        return list(dict.fromkeys(map(self.node, self.stops)))

    def walks(self):
        """Between platforms."""
        found = {pair: s for a, b, s in self.pathways for pair in ((a, b), (b, a))}
        general = (row for row in self.transfers if not any(row[2:6]))
        return found | {row[:2]: max(1, row[7]) if row[6] == 2 else None for row in general}

    def links(self):
        """Between nodes: the quickest walk between their platforms."""
        found = {pair: s for a, b, s in self.zones for pair in ((a, b), (b, a))}
        for (a, b), seconds in self.walks().items():
            pair = self.node(a), self.node(b)
            if seconds and pair[0] != pair[1]:
                found[pair] = min(seconds, found.get(pair, seconds))
        return found

    def closing(self, stops=(), segments=(), lines=()):
        """A trip's pieces keep its rules, and are named "trip/pieces before/pieces after"."""
        trips = {}
        for trip, (route, calls) in self.trips.items():
            pieces = [[]]
            for call in calls * (route not in lines):
                here = self.node(call.stop)
                if pieces[-1] and (self.node(pieces[-1][-1].stop), here) in segments:
                    pieces.append([])
                pieces[-1].append(
                    call._replace(pickup=False, drop_off=False) if here in stops else call
                )
            for number, piece in enumerate(pieces):
                trips[f"{trip}/{number}/{len(pieces) - 1 - number}"] = (route, piece)
        return self._replace(trips=trips)

    def row(self, a, b, before, after):
        """The most specific row, by the ranks of the GTFS reference."""
        change = a, b, self.trips[before][0], self.trips[after][0]
        change += before.split("/")[0], after.split("/")[0]
        fitting = [
            r for r in self.transfers if all(x in ("", y) for x, y in zip(r, change, strict=False))
        ]
        return max(fitting, key=rank, default=None)


def rank(row):
    order = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (2, 0)]
    return order.index((sum(map(bool, row[4:6])), sum(map(bool, row[2:4]))))


def changes(town, change_time, trip, at):
    """From a call of a trip: (next trip, its call, whether seated, the seconds of moving)."""
    here, links, walks = town.trips[trip][1][at], town.links(), town.walks()
    for other, (_, calls) in town.trips.items():
        for i, call in enumerate(calls[:-1]):
            row, pair = town.row(here.stop, call.stop, trip, other), (here.stop, call.stop)
            nodes = town.node(here.stop), town.node(call.stop)
            whole = (trip + "/0/0").split("/")[2] == (other + "/0").split("/")[1] == "0"
            if row and row[6] == 4 and whole and i == 0 and at == len(town.trips[trip][1]) - 1:
                if call.departure >= here.arrival:
                    yield other, i, True, call.departure - here.arrival
                continue
            if row:
                needed = {1: 0, 2: row[7], 3: None, 4: 0}[row[6]]
            elif pair in walks:
                needed = max(walks[pair], change_time)
            elif nodes[0] == nodes[1]:
                needed = change_time
            else:
                needed = max(links[nodes], change_time) if nodes in links else None
            walking = pair[0] != pair[1] and bool(row or pair in walks or nodes[0] != nodes[1])
            allowed = needed is not None and here.drop_off and call.pickup
            if allowed and here.arrival + needed <= call.departure:
                yield other, i, False, needed * walking


def all_itineraries(town, source, start, change_time):
    """Yield (target, arrival, boardings, moving, legs). A leg is (trip, from, to, seated)."""
    links = town.links()

    def walks(stop):
        return [(stop, 0), *((b, time) for (a, b), time in links.items() if a == stop != b)]

    def ride(trip, first, seated, boardings, moving, legs):
        calls = town.trips[trip][1]
        used = {(t, i) for t, low, high, _ in legs for i in range(low, high)}
        for last in range(first + 1, len(calls)):
            if (trip, last - 1) in used:  # a ride taken twice is never optimal
                return
            done = [*legs, (trip, first, last, seated)]
            spent = moving + calls[last].arrival - calls[first].departure
            for stop, time in walks(town.node(calls[last].stop)) * calls[last].drop_off:
                yield stop, calls[last].arrival + time, boardings, spent + time, done
            for other, i, stays, time in changes(town, change_time, trip, last):
                yield from ride(other, i, stays, boardings + (not stays), spent + time, done)

    for stop, time in walks(source):
        yield stop, start + time, 0, time, []
        for trip, (_, calls) in town.trips.items():
            for i, call in enumerate(calls):
                if town.node(call.stop) == stop and call.pickup and call.departure >= start + time:
                    yield from ride(trip, i, False, 1, time, [])


def optimal(town, source, start, **options):
    """For each target, its optimal itineraries' legs."""
    return {target: ways for target, (*_, ways) in best(town, source, start, **options).items()}


def arrivals(town, starts, places, **options):
    """For each start, source and target that has an itinerary: its seconds and boardings."""
    return {
        (start, source, target): (arrival - start, boardings)
        for start in starts
        for source in places
        for target, (arrival, boardings, _) in best(town, source, start, **options).items()
        if target in places
    }


def best(town, source, start, change_time=60, boarding_penalty=0, cutoff=10_800):
    found = defaultdict(lambda: defaultdict(list))
    for target, arrival, boardings, moving, legs in all_itineraries(
        town, source, start, change_time
    ):
        if target != source and arrival - start <= cutoff:
            cost = arrival + boarding_penalty * boardings, boardings, moving, arrival
            found[target][cost].append(legs)
    return {t: (min(ways)[3], min(ways)[1], ways[min(ways)]) for t, ways in found.items()}


def scores(town, starts, worth=lambda source, target: 1, **options):
    through, changed, segments, lines = (Counter() for _ in range(4))
    for start in starts:
        for source in {*town.nodes(), *(row[0] for row in town.zones)}:
            for target, ways in optimal(town, source, start, **options).items():
                share = worth(source, target) / len(ways)
                for legs in ways:
                    visits = [source]
                    for number, (trip, first, last, seated) in enumerate(legs):
                        route, calls = town.trips[trip]
                        stops = [town.node(call.stop) for call in calls[first : last + 1]]
                        lines[route] += share
                        changed[stops[0]] += share * (number > 0 and not seated)
                        for a, b in pairwise(stops):
                            segments[a, b, route] += share
                        for stop in stops:
                            visits += [stop] * (stop != visits[-1])
                    for stop in visits:
                        through[stop] += share * (stop not in (source, target))
    return +through, +changed, +segments, +lines
