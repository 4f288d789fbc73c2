"""Straight walks between places that have a ``lat`` and a ``lon``."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from nx_dynbc.runtime.settings import resolve
from nx_dynbc.typing import Ints

WALK_SPEED = 1.3  # metres a second
_EARTH_RADIUS = 6_371_009.0
_BYTES_PER_WALK = 400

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
    count = int(one.count_neighbors(other, radius))
    resolve().require_memory(
        _BYTES_PER_WALK * count, f"{count:,} walks", "Use a smaller walk_radius"
    )
    near = np.sort(one.sparse_distance_matrix(other, radius, output_type="ndarray"))
    return near["i"], near["j"], np.maximum(1, np.round(near["v"] / speed)).astype(np.int64)


def _position(place: Located) -> list[float]:
    """A point in space: over a walk, the chord and the arc differ by under a millimetre."""
    lat, lon = (math.radians(place.get(name, math.nan)) for name in ("lat", "lon"))
    direction = math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)
    return [_EARTH_RADIUS * x for x in direction]
