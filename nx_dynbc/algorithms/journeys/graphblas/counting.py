"""The arithmetic of the numbers of journeys: plain, or in logarithms if they pass float64."""

from graphblas import Matrix, binary, semiring, unary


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
