"""Zones: the places where people live and work, joined to the stops by walks."""

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from nx_dynbc.checks import checked_positive
from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.events import Events, Links
from nx_dynbc.graph.numbering import read_nodes
from nx_dynbc.graph.walking import WALK_SPEED, Located, walks_within
from nx_dynbc.notices import warn
from nx_dynbc.typing import Node

COORDINATES = {"lat": "lat", "latitude": "lat", "lon": "lon", "longitude": "lon", "lng": "lon"}


def with_zones(contents: Contents, table: pd.DataFrame, radius: float) -> Contents:
    radius, zones, n = checked_positive("walk_radius", radius), _read(table), len(contents.labels)
    if taken := zones.keys() & set(contents.labels):
        raise ValueError(
            f"{min(taken, key=str)!r} is the id of both a zone and a node of the graph; rename the "
            "zones, as in zones.rename(index='zone {}'.format)"
        )
    places = {node: contents.node_data.get(node, {}) for node in contents.labels} | zones
    for node, place in places.items():
        _check_place("zone" if node in zones else "node", node, place)
    speed = contents.vehicles.walk_speed if contents.vehicles else WALK_SPEED
    zone, other, seconds = walks_within([*zones.values()], [*places.values()], radius, speed)
    if not (other < n).any():
        raise ValueError(
            f"no zone is within walk_radius={radius:g} metres of a stop; check that lat and lon "
            "are not swapped, or give a larger radius"
        )
    old, duration = contents.links, seconds * contents.clock.per_second
    walks = Events(
        np.r_[old.tail, zone + n, other].astype(np.int32),
        np.r_[old.head, other, zone + n].astype(np.int32),
        np.r_[old.duration, duration, duration],
    ).tidied(directed=True)
    return replace(
        contents,
        labels=list(places),
        node_data=places,
        links=Links(walks.tail, walks.head, walks.time),
        zones=contents.zones | set(zones),
    )


def without_walks_of_zones(contents: Contents) -> Contents:
    """For static paths, which could not be kept from passing through a zone."""
    if not contents.zones:
        return contents
    warn("static paths do not use zones, which score 0; to avoid this, leave out with_zones")
    zone, links = contents.marks(contents.zones), contents.links
    kept = ~zone[links.tail] & ~zone[links.head]
    return replace(contents, links=Links(links.tail[kept], links.head[kept], links.duration[kept]))


def _read(table: pd.DataFrame) -> dict[Node, dict[Any, Any]]:
    if not isinstance(table, pd.DataFrame):
        raise TypeError(
            f"zones must be a DataFrame with the columns lat and lon, not a {type(table).__name__}"
        )
    table = table.rename(columns=lambda name: COORDINATES.get(str(name).lower(), name))
    if any(list(table.columns).count(name) != 1 for name in ("lat", "lon")) or table.empty:
        raise ValueError(
            "zones needs a row for each zone, and one column lat and one column lon; it has "
            f"{len(table)} rows and the columns {list(table.columns)}"
        )
    return read_nodes(table)


def _check_place(kind: str, node: Node, place: Located) -> None:
    for name, limit in (("lat", 90), ("lon", 180)):
        value = place.get(name)
        if not isinstance(value, Real) or not abs(float(value)) <= limit:
            raise ValueError(
                f"{kind} {node!r} has {name}={value!r}; walks to zones need every lat and lon, as "
                "numbers in degrees"
            )
