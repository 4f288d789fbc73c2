"""Straight walks between places that have a ``lat`` and a ``lon``."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from nx_dynbc.runtime.settings import resolve
from nx_dynbc.typing import Floats, Ints

if TYPE_CHECKING:
    from scipy.spatial import KDTree

WALK_SPEED = 1.3  # metres a second
_EARTH_RADIUS = 6_371_009.0
_BYTES_PER_WALK = 400
_BATCH = 100  # places whose neighbours are counted together

Located: TypeAlias = Mapping[Any, Any]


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
