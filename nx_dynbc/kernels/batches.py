"""Feed sources to a SIMD kernel a batch at a time, one source in each lane (see `lanes`)."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

from nx_dynbc.typing import Ints

# What a thread keeps between blocks of sources, so that it allocates its workspace only once.
Scratch: TypeAlias = dict[str, Any]
# Takes a job's data, one block of its work, and a thread's scratch.
BlockRunner: TypeAlias = Callable[[Any, Any, Scratch], Any]

_Space = TypeVar("_Space")

# Counts above this are redone as wide numbers, which leaves room for their reciprocals.
LARGEST_PLAIN_COUNT = 1e250

_WIDTHS = (32, 16, 8, 4, 1)


def widest_lanes(bytes_for: Callable[[int], int], budget: float, most: int = 16) -> tuple[int, int]:
    """The most lanes whose workspace fits the budget, and that workspace's size in bytes."""
    width = next((width for width in _WIDTHS if width <= most and bytes_for(width) <= budget), 1)
    return width, bytes_for(width)


def run_in_lanes(
    run: Callable[[Ints, _Space], bool],
    new_space: Callable[[int, str], _Space],
    sources: Ints,
    width: int,
    scratch: Scratch,
) -> None:
    """Call ``run(batch, space)`` for each batch of ``width`` sources.

    ``run`` returns False if a path count is too large for float64. That batch is then redone with
    wide counts, which carry an exponent of their own.
    """

    def space(lanes: int, count_kind: str) -> _Space:
        if count_kind not in scratch:
            scratch.clear()
            scratch[count_kind] = new_space(lanes, count_kind)
        return scratch[count_kind]

    for start in range(0, len(sources), width):
        batch = sources[start : start + width]
        if not run(batch, space(width, "plain")):
            # Wide counts are twice the size, so half as many lanes fit the same memory.
            half = max(1, width // 2)
            for part in range(0, len(batch), half):
                run(batch[part : part + half], space(half, "wide"))
