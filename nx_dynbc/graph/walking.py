"""Straight walks between places with a ``lat`` and a ``lon``, and zones joined to stops by them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from nx_dynbc.graph.contents import Contents
from nx_dynbc.graph.events import Events, Links
from nx_dynbc.graph.numbering import read_nodes
from nx_dynbc.graph.vehicles import WALK_SPEED
from nx_dynbc.notices import checked_positive, warn
from nx_dynbc.runtime.settings import resolve
from nx_dynbc.typing import Floats, Ints, Node

if TYPE_CHECKING:
    from scipy.spatial import KDTree

_EARTH_RADIUS = 6_371_009.0
_BYTES_PER_WALK = 400
_BATCH = 100  # places whose neighbours are counted together

Located: TypeAlias = Mapping[Any, Any]
COORDINATES = {"lat": "lat", "latitude": "lat", "lon": "lon", "longitude": "lon", "lng": "lon"}


def metres_between(a: Located, b: Located) -> float:
    """NaN without coordinates."""
    return math.dist(_position(a), _position(b))


def walks_within(
    these: Sequence[Located], those: Sequence[Located], radius: float, speed: float
) -> tuple[Ints, Ints, Ints]:
    """The pairs within ``radius`` metres: their places in the two lists, and their seconds."""
    from scipy.spatial import KDTree

    one, other = (KDTree([_position(place) for place in places]) for places in (these, those))
    _require_room(one.data, other, radius)
    near = one.sparse_distance_matrix(other, radius, output_type="ndarray")
    near = near[np.argsort(near["i"] * len(those) + near["j"])]
    return near["i"], near["j"], np.maximum(1, np.round(near["v"] / speed)).astype(np.int64)


def _require_room(points: Floats, tree: "KDTree", radius: float) -> None:
    """Count the neighbours before they are listed, and stop as soon as there are too many.

    Even counting them all can take minutes. Each batch is spread over the whole list of points,
    so those counted so far give a fair estimate for the message.
    """
    settings, batches, count = resolve(), len(points) // _BATCH + 1, 0
    for batch in range(batches):
        count += tree.query_ball_point(points[batch::batches], radius, return_length=True).sum()
        if _BYTES_PER_WALK * count > settings.memory_budget:
            walks = int(count) * batches // (batch + 1)
            settings.require_memory(
                _BYTES_PER_WALK * walks, f"Listing {walks:,} walks", "Use a smaller walk_radius"
            )


def _position(place: Located) -> list[float]:
    """A point in space: over a walk, the chord and the arc differ by under a millimetre."""
    lat, lon = (math.radians(place.get(name, math.nan)) for name in ("lat", "lon"))
    direction = math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)
    return [_EARTH_RADIUS * x for x in direction]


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
