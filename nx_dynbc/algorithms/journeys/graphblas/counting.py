"""The arithmetic of journeys, in matrices with a row for each slot and a column for each source.

Their numbers are plain, or logarithms if they pass float64. Their costs have one part or two.
"""

from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import graphblas as gb
import numpy as np
from graphblas import Matrix, binary, semiring, unary

from nx_dynbc.typing import Ints, Numbers

if TYPE_CHECKING:
    from graphblas.core.matrix import MatrixExpression


def masked(matrix: Matrix, pattern: Matrix) -> Matrix:
    """The entries of ``matrix`` where ``pattern`` has one."""
    return matrix.ewise_mult(pattern, binary.first[matrix.dtype]).new()


class Plain:
    """A missing entry is 0. Each column of a ``groups`` matrix has at most one entry."""

    zero, one = 0.0, 1.0
    times = binary.times
    over = binary.truediv
    scale = semiring.plus_times

    def encode(self, matrix: Matrix) -> Matrix:
        return matrix

    def decode(self, matrix: Matrix) -> Matrix:
        return matrix

    def add(self, left: Matrix, right: Matrix) -> Matrix:
        return left.ewise_add(right, binary.plus).new()

    def sum(self, groups: Matrix, rows: Matrix) -> Matrix:
        return groups.mxm(rows, semiring.plus_second[float]).new()

    def add_to(self, values: Matrix, gain: Matrix) -> None:
        values(binary.plus) << gain

    def clear(self, values: Matrix, pattern: Matrix) -> None:
        """``values<pattern> = 0``, which is far cheaper than deleting the entries."""
        if pattern.nvals:
            values(pattern.S) << self.zero

    def nonzero(self, matrix: Matrix) -> Matrix:
        return matrix.select(">", self.zero).new()


class Logarithmic(Plain):
    """Entries are log2 of the numbers. Each sum is shifted by its largest term."""

    zero, one = float("-inf"), 0.0
    times = binary.plus
    over = binary.minus
    scale = semiring.max_plus

    def encode(self, matrix: Matrix) -> Matrix:
        return matrix.apply(unary.log2).new()

    def decode(self, matrix: Matrix) -> Matrix:
        return matrix.apply(unary.exp2).new()

    def add(self, left: Matrix, right: Matrix) -> Matrix:
        top = left.ewise_add(right, binary.max).new()
        return self._unshift(super().add(self._shift(left, top), self._shift(right, top)), top)

    def sum(self, groups: Matrix, rows: Matrix) -> Matrix:
        top = groups.mxm(rows, semiring.max_second[float]).new()
        by_row = groups.T.mxm(top, semiring.any_second[float]).new()
        return self._unshift(super().sum(groups, self._shift(rows, by_row)), top)

    def add_to(self, values: Matrix, gain: Matrix) -> None:
        values(binary.second) << self.add(masked(values, gain), gain)

    def _shift(self, terms: Matrix, top: Matrix) -> Matrix:
        return self.decode(terms.ewise_mult(top, binary.minus).new())

    def _unshift(self, total: Matrix, top: Matrix) -> Matrix:
        return self.encode(total).ewise_mult(top, binary.plus).new()


# One matrix, or two with one pattern, of which the second breaks ties.
Cost: TypeAlias = list[Matrix]


class BestJourneys(NamedTuple):
    """The least cost of the journeys in each slot, and how many have it."""

    cost: Cost
    paths: Matrix


def selector(columns: Ints, width: int, values: Numbers | float = 1.0) -> Matrix:
    """The matrix whose row i has one entry, in ``columns[i]``."""
    return Matrix.from_csr(np.arange(len(columns) + 1), columns, values, ncols=width)


def as_state(matrix: Matrix) -> Matrix:
    """Ready a matrix for many small changes. A sparse one would be rebuilt for each.

    It must have an entry: SuiteSparse replaces an empty matrix, and forgets this choice.
    """
    if gb.backend == "suitesparse":
        matrix.ss.config["sparsity_control"] = "bitmap"
    return matrix


def sparse_rows(state: BestJourneys, slots: Ints) -> BestJourneys:
    """These rows as sparse matrices, with which products are far quicker than with a bitmap."""
    rows, size = np.unique(slots), state.paths.nrows
    diagonal = Matrix.from_dcsr(rows, np.arange(len(rows) + 1), rows, True, nrows=size, ncols=size)
    first = diagonal.mxm(state.cost[0], semiring.any_second[state.cost[0].dtype]).new()
    *rest, paths = (masked(part, first) for part in (*state.cost[1:], state.paths))
    return BestJourneys([first, *rest], paths)


def without(matrix: Matrix, pattern: Matrix) -> Matrix:
    return matrix.apply(unary.identity).new(mask=~pattern.S) if pattern.nvals else matrix


def _true_entries(holds: "MatrixExpression") -> Matrix:
    """The pattern of the true entries."""
    return holds.new().select("==", True).new()


def attaining(H: Matrix, offered: Matrix, least: Matrix) -> Matrix:
    """The pattern of ``offered == H @ least``: the arcs that offer what their heads take."""
    at_head = H.mxm(least, semiring.any_second[least.dtype]).new()
    return _true_entries(offered.ewise_mult(at_head, binary.eq))


def least_by_head(H: Matrix, offered: Cost) -> Cost:
    """``H.T min.second offered``, where the second part is the least among ties in the first."""
    ring = semiring.min_second[offered[0].dtype]
    least = [H.T.mxm(offered[0], ring).new()]
    for minor in offered[1:]:
        least.append(H.T.mxm(masked(minor, attaining(H, offered[0], least[0])), ring).new())
    return least


def compare(held: Cost, offered: Cost) -> tuple[Cost, Matrix]:
    """The offers that are no worse than what is held, and the pattern of those that are better."""
    worse = _true_entries(offered[0].ewise_mult(held[0], binary.gt))
    better = _true_entries(offered[0].ewise_mult(held[0], binary.lt))
    if len(offered) > 1:
        minor = masked(offered[1], _true_entries(offered[0].ewise_mult(held[0], binary.eq)))
        worse(binary.lor) << _true_entries(minor.ewise_mult(held[1], binary.gt))
        better(binary.lor) << _true_entries(minor.ewise_mult(held[1], binary.lt))
    return [without(part, worse) for part in offered], better
