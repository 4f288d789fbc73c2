"""SIMD lanes as a Numba type: one value for each of several sources, side by side.

A *lane* is one position in a CPU vector. With a source in each lane, one instruction advances all
of their searches. A kernel written with these operations reads like scalar code and is always
vectorised. A comparison gives a `Mask`, which `where` and `keep` take. The dtype of an array from
`allocate` fixes the number of lanes and the kind of number, so one kernel serves them all:

* ``plain``: one number.
* ``pair``: a cost (major, minor), compared in that order.
* ``wide``: a count ``mantissa * 2**(256 * (exponent - BIAS))`` that cannot overflow. The bias
  makes zeroed memory read as the smallest value.

Each ``@intrinsic`` runs while Numba compiles: it receives the *types* of its arguments and returns
the code to insert. A kernel calls it with values, and without the first argument.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Protocol, TypeAlias

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike, NDArray

from nx_dynbc.kernels.shapes import LARGEST_PLAIN_COUNT

if TYPE_CHECKING:  # Numba may move these
    from numba.core.base import BaseContext
    from numba.core.datamodel import DataModelManager
    from numba.core.typing import Context as TypingContext
    from numba.core.typing import Signature

_FIELDS = {"plain": ("value",), "pair": ("major", "minor"), "wide": ("mantissa", "exponent")}
_CACHE_LINE = 64
_RADIX = 2.0**256
BIAS = 2.0**40

# An array from `allocate`. Each row holds one Vector.
Rows: TypeAlias = NDArray[np.void]
# A set of lanes: bit i stands for lane i.
Mask: TypeAlias = int
# A value while it is compiled: one LLVM vector for each field of its kind.
Parts: TypeAlias = list[ir.Value]
# What an intrinsic gives Numba: its signature, and the function that writes its LLVM code.
_Intrinsic: TypeAlias = tuple["Signature", Callable[..., ir.Value]]
_Emit: TypeAlias = Callable[..., Parts | ir.Value]


class Vector(Protocol):
    """One value in every lane. It exists only in compiled code, where its type is `Lanes`."""

    def __add__(self, other: Vector | float, /) -> Vector: ...
    def __mul__(self, other: Vector | float, /) -> Vector: ...
    def __or__(self, other: Vector, /) -> Vector: ...
    def __lt__(self, other: Vector | float, /) -> Mask: ...
    def __le__(self, other: Vector | float, /) -> Mask: ...
    def __eq__(self, other: Vector | float, /) -> Mask: ...  # type: ignore[override]


def lane_dtype(
    width: int, kind: str = "plain", number: DTypeLike = np.float64
) -> np.dtype[np.void]:
    return np.dtype([(field, number, (width,)) for field in _FIELDS[kind]])


def allocate(rows: int, width: int, kind: str = "plain", number: DTypeLike = np.float64) -> Rows:
    """Zeroed rows of lanes that start on a cache line."""
    dtype = lane_dtype(width, kind, number)
    raw = np.zeros(rows * dtype.itemsize + _CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % _CACHE_LINE
    return raw[start : start + rows * dtype.itemsize].view(dtype)


class Emitter:
    """Writes vector instructions for lanes of one kind, width and element type."""

    def __init__(self, builder: ir.IRBuilder, kind: str, width: int, bits: int) -> None:
        self.ir = builder
        self.kind, self.width, self.integer = kind, width, bits > 0
        self.vector = ir.VectorType(ir.IntType(bits) if bits else ir.DoubleType(), width)

    def constant(self, number: float) -> ir.Constant:
        return ir.Constant(self.vector, [int(number) if self.integer else number] * self.width)

    def shuffle(self, vector: ir.Value, order: list[int]) -> ir.Value:
        indices = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order)
        return self.ir.shuffle_vector(vector, vector, indices)

    def spread(self, value: ir.Value) -> ir.Value:
        """Copy a scalar, or a vector of one lane, into every lane."""
        if not isinstance(value.type, ir.VectorType):
            if self.integer and value.type.width > self.vector.element.width:
                value = self.ir.trunc(value, self.vector.element)
            value = self.ir.bitcast(value, ir.VectorType(value.type, 1))
        return value if value.type.count == self.width else self.shuffle(value, [0] * self.width)

    def test(self, symbol: str, a: ir.Value, b: ir.Value) -> ir.Value:
        """Compare two LLVM vectors, giving a vector of flags."""
        return (self.ir.icmp_signed if self.integer else self.ir.fcmp_ordered)(symbol, a, b)

    def compare(self, symbol: str, a: Parts, b: Parts) -> ir.Value:
        """Compare lane by lane, giving one bit a lane in an int64."""
        flags = self.test(symbol, a[-1], b[-1])
        if self.kind == "pair":
            flags = self.ir.and_(self.test("==", a[0], b[0]), flags)
            if symbol != "==":
                flags = self.ir.or_(self.test("<", a[0], b[0]), flags)
        return self.ir.zext(self.ir.bitcast(flags, ir.IntType(self.width)), ir.IntType(64))

    def select(self, bits: ir.Value, a: Parts, b: Parts) -> Parts:
        """``a`` in the lanes whose bit is set, and ``b`` in the others."""
        narrow = self.ir.trunc(bits, ir.IntType(self.width))
        flags = self.ir.bitcast(narrow, ir.VectorType(ir.IntType(1), self.width))
        return [self.ir.select(flags, x, y) for x, y in zip(a, b, strict=True)]

    def add(self, a: Parts, b: Parts) -> Parts:
        if self.kind != "wide":
            plus = self.ir.add if self.integer else self.ir.fadd
            return [plus(x, y) for x, y in zip(a, b, strict=True)]
        # Align both to the larger exponent. A term two or more steps below is too small to matter.
        top = self.ir.select(self.test(">", a[1], b[1]), a[1], b[1])
        x, y = (self._shift(m, self.ir.fsub(e, top), depth=1) for m, e in (a, b))
        mantissa = self.ir.fadd(x, y)
        carry = self.test(">=", mantissa, self.constant(_RADIX))
        return [
            self.ir.select(carry, self.ir.fmul(mantissa, self.constant(1 / _RADIX)), mantissa),
            self.ir.select(carry, self.ir.fadd(top, self.constant(1.0)), top),
        ]

    def scale(self, a: Parts, factor: ir.Value) -> Parts:
        mantissa = self.ir.fmul(a[0], factor)
        if self.kind != "wide":
            return [mantissa]
        # A zero gets the least exponent, or it would wipe out a small number that is added to it.
        zero = self.constant(0.0)
        return [mantissa, self.ir.select(self.test("==", mantissa, zero), zero, a[1])]

    def reciprocal(self, a: Parts) -> Parts:
        if self.kind != "wide":
            return [self.ir.fdiv(self.constant(1.0), a[0])]
        exponent = self.ir.fsub(self.constant(2 * BIAS - 1), a[1])
        return [self.ir.fdiv(self.constant(_RADIX), a[0]), exponent]

    def product(self, a: Parts, b: Parts) -> ir.Value:
        """``a * b`` as plain numbers. Only for products that are known to be of ordinary size."""
        mantissa = self.ir.fmul(a[0], b[0])
        if self.kind != "wide":
            return mantissa
        exponent = self.ir.fsub(self.ir.fadd(a[1], b[1]), self.constant(2 * BIAS))
        return self._shift(mantissa, exponent, depth=3)

    def fold(self, vector: ir.Value, combine: Callable[[ir.Value, ir.Value], ir.Value]) -> ir.Value:
        """Combine all lanes into a scalar, by halves. The fixed order keeps sums repeatable."""
        while (count := vector.type.count) > 1:
            low = self.shuffle(vector, list(range(count // 2)))
            vector = combine(low, self.shuffle(vector, list(range(count // 2, count))))
        return self.ir.extract_element(vector, ir.IntType(32)(0))

    def _shift(self, mantissa: ir.Value, exponent: ir.Value, depth: int) -> ir.Value:
        """``mantissa * RADIX**exponent`` for exponents from 0 to ``-depth``; 0 below."""
        factor = self.constant(0.0)
        for down in range(depth + 1):
            matches = self.test("==", exponent, self.constant(-float(down)))
            factor = self.ir.select(matches, self.constant(_RADIX**-down), factor)
        return self.ir.fmul(mantissa, factor)


class Lanes(types.Type):
    """Numba's type for a `Vector`. ``bits`` is the size of its integers, or 0 for float64."""

    def __init__(self, kind: str, width: int, bits: int = 0) -> None:
        self.kind, self.width, self.bits = kind, width, bits
        super().__init__(f"Lanes({kind}, {width}, {bits})")

    def emitter(self, builder: ir.IRBuilder | None) -> Emitter:
        return Emitter(builder, self.kind, self.width, self.bits)

    def llvm_type(self) -> ir.Type:
        return ir.LiteralStructType([self.emitter(None).vector] * len(_FIELDS[self.kind]))


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    """Tells Numba to hold lanes as a struct of LLVM vectors."""

    def __init__(self, manager: DataModelManager, lanes: Lanes) -> None:
        super().__init__(manager, lanes, lanes.llvm_type())


def _lanes_in(array: types.Array) -> Lanes:
    """The type of one row of an array from `allocate`."""
    fields = array.dtype.fields
    kind = next(kind for kind, names in _FIELDS.items() if names[0] in fields)
    member = fields[_FIELDS[kind][0]].type
    integer = isinstance(member.dtype, types.Integer)
    return Lanes(kind, member.shape[0], member.dtype.bitwidth * integer)


def _operation(
    result: types.Type,
    inputs: tuple[types.Type, ...],
    lanes: Lanes,
    emit: _Emit,
    check_row: bool = False,
) -> _Intrinsic:
    """The signature and code of an intrinsic. ``emit`` takes and gives lanes as lists of parts."""

    def generate(
        context: BaseContext, builder: ir.IRBuilder, given: Signature, values: Sequence[ir.Value]
    ) -> ir.Value:
        if check_row and config.BOUNDSCHECK:
            rows = context.make_array(inputs[0])(context, builder, values[0]).nitems
            cgutils.do_boundscheck(context, builder, values[1], rows)
        emitter = lanes.emitter(builder)
        arguments = zip(given.args, values, strict=True)
        outcome = emit(emitter, *(_unpack(context, emitter, *each) for each in arguments))
        if not isinstance(result, Lanes):
            return context.get_dummy_value() if result == types.none else outcome
        return cgutils.make_anonymous_struct(builder, outcome)

    return result(*inputs), generate


def _on_row(result: types.Type, inputs: tuple[types.Type, ...], emit: _Emit) -> _Intrinsic:
    """An operation whose first inputs are an array and a row, which NUMBA_BOUNDSCHECK checks."""
    return _operation(result, inputs, _lanes_in(inputs[0]), emit, check_row=True)


def _unpack(
    context: BaseContext, emitter: Emitter, kind: types.Type, value: ir.Value
) -> Parts | ir.Value:
    """An argument as ``emit`` takes it: an array as its data pointer, and lanes as their parts."""
    if isinstance(kind, types.Array):
        return context.make_array(kind)(context, emitter.ir, value).data
    if isinstance(kind, Lanes):
        fields = range(len(_FIELDS[kind.kind]))
        return [emitter.spread(emitter.ir.extract_value(value, field)) for field in fields]
    return value


def _addresses(emitter: Emitter, data: ir.Value, row: ir.Value) -> Parts:
    """A pointer to each part of a row."""
    builder = emitter.ir
    start = builder.bitcast(builder.gep(data, [row]), emitter.vector.element.as_pointer())
    offsets = (ir.IntType(64)(emitter.width * i) for i in range(len(_FIELDS[emitter.kind])))
    return [builder.bitcast(builder.gep(start, [o]), emitter.vector.as_pointer()) for o in offsets]


@intrinsic
def load(typing: TypingContext, array: types.Array, row: types.Integer) -> _Intrinsic:
    """``array[row]``, as a Vector."""

    def emit(e: Emitter, data: ir.Value, at: ir.Value) -> Parts:
        return [e.ir.load(address, align=4) for address in _addresses(e, data, at)]

    return _on_row(_lanes_in(array), (array, types.int64), emit)


@intrinsic
def store(
    typing: TypingContext, array: types.Array, row: types.Integer, value: Lanes
) -> _Intrinsic:
    """``array[row] = value``."""

    def emit(e: Emitter, data: ir.Value, at: ir.Value, parts: Parts) -> None:
        for address, part in zip(_addresses(e, data, at), parts, strict=True):
            e.ir.store(part, address, align=4)

    return _on_row(types.none, (array, types.int64, value), emit)


@intrinsic
def stream(
    typing: TypingContext, array: types.Array, row: types.Integer, value: Lanes
) -> _Intrinsic:
    """As `store`, past the cache: for a long run of rows that would only push others out."""

    def emit(e: Emitter, data: ir.Value, at: ir.Value, parts: Parts) -> None:
        hint = e.ir.module.add_metadata([ir.IntType(32)(1)])
        for address, part in zip(_addresses(e, data, at), parts, strict=True):
            stored = e.ir.store(part, address, align=min(_CACHE_LINE, 8 * value.width))
            stored.set_metadata("nontemporal", hint)

    return _on_row(types.none, (array, types.int64, value), emit)


@intrinsic
def prefetch(typing: TypingContext, array: types.Array, row: types.Integer) -> _Intrinsic:
    """Start fetching a row that will soon be needed. A row out of range does no harm."""

    def emit(e: Emitter, data: ir.Value, at: ir.Value) -> None:
        start = e.ir.bitcast(e.ir.gep(data, [at]), ir.IntType(8).as_pointer())
        word = ir.IntType(32)
        signature = ir.FunctionType(ir.VoidType(), [start.type, word, word, word])
        fetch = cgutils.get_or_insert_function(e.ir.module, signature, "llvm.prefetch.p0")
        for offset in range(0, array.dtype.size, _CACHE_LINE):
            # The flags mean: for reading, keep in every cache level, data and not code.
            e.ir.call(fetch, [e.ir.gep(start, [word(offset)]), word(0), word(3), word(1)])

    return _operation(types.none, (array, types.int64), _lanes_in(array), emit)


@intrinsic
def ones(typing: TypingContext, array: types.Array) -> _Intrinsic:
    """A count of 1 in each of the array's lanes."""

    def emit(e: Emitter, _: ir.Value) -> Parts:
        return [e.constant(1.0), e.constant(BIAS)][: len(_FIELDS[e.kind])]

    return _operation(_lanes_in(array), (array,), _lanes_in(array), emit)


@intrinsic
def where(typing: TypingContext, bits: types.Integer, chosen: Lanes, other: Lanes) -> _Intrinsic:
    """``chosen`` in the given lanes, and ``other`` in the rest."""
    return _operation(other, (types.int64, chosen, other), other, Emitter.select)


@intrinsic
def least(typing: TypingContext, one: Lanes, other: Lanes) -> _Intrinsic:
    """The smaller of two values in each lane."""

    def emit(e: Emitter, a: Parts, b: Parts) -> Parts:
        return e.select(e.compare("<", a, b), a, b)

    return _operation(one, (one, other), one, emit)


@intrinsic
def first_lane(typing: TypingContext, bits: types.Integer) -> _Intrinsic:
    """The lowest lane of a mask that is not empty. ``bits &= bits - 1`` then drops it."""

    def emit(e: Emitter, mask: ir.Value) -> ir.Value:
        return e.ir.cttz(mask, ir.IntType(1)(1))

    return _operation(types.int64, (types.int64,), Lanes("plain", 1), emit)


@intrinsic
def bits_without(typing: TypingContext, bits: Lanes, unwanted: Lanes) -> _Intrinsic:
    """``bits & ~unwanted``, for lanes of integers."""

    def emit(e: Emitter, a: Parts, b: Parts) -> Parts:
        return [e.ir.and_(a[0], e.ir.not_(b[0]))]

    return _operation(bits, (bits, unwanted), bits, emit)


@intrinsic
def bit_count(typing: TypingContext, bits: types.Integer) -> _Intrinsic:
    return _operation(types.int64, (types.int64,), Lanes("plain", 1), lambda e, b: e.ir.ctpop(b))


@intrinsic
def keep(typing: TypingContext, bits: types.Integer, value: Lanes) -> _Intrinsic:
    """The value in the given lanes, and 0 in the others."""

    def emit(e: Emitter, mask: ir.Value, parts: Parts) -> Parts:
        return e.select(mask, parts, [e.constant(0.0)] * len(parts))

    return _operation(value, (types.int64, value), value, emit)


@intrinsic
def reciprocal(typing: TypingContext, count: Lanes) -> _Intrinsic:
    return _operation(count, (count,), count, Emitter.reciprocal)


@intrinsic
def flow(typing: TypingContext, count: Lanes, worth: Lanes) -> _Intrinsic:
    """``count * worth`` as plain lanes. It counts pairs, so it fits however large the count."""
    plain = Lanes("plain", count.width)
    return _operation(plain, (count, worth), count, lambda e, a, b: [e.product(a, b)])


@intrinsic
def overflowed(typing: TypingContext, count: Lanes) -> _Intrinsic:
    """The lanes whose count needs wide numbers."""

    def emit(e: Emitter, parts: Parts) -> ir.Value:
        if e.kind == "wide":
            return ir.IntType(64)(0)
        return e.compare("<", [e.constant(LARGEST_PLAIN_COUNT)], parts)

    return _operation(types.int64, (count,), count, emit)


@intrinsic
def total(typing: TypingContext, value: Lanes) -> _Intrinsic:
    """The sum over all lanes."""
    return _operation(types.float64, (value,), value, lambda e, a: e.fold(a[0], e.ir.fadd))


@intrinsic
def smallest(typing: TypingContext, bits: types.Integer, value: Lanes) -> _Intrinsic:
    """The least value among the given lanes."""

    def emit(e: Emitter, mask: ir.Value, parts: Parts) -> ir.Value:
        [masked] = e.select(mask, parts, [e.constant(np.inf)])
        return e.fold(masked, lambda a, b: e.ir.select(e.test("<", a, b), a, b))

    return _operation(types.float64, (types.int64, value), value, emit)


def _define(function: Callable[..., object], emit: _Emit, gives_bits: bool = False) -> None:
    """Give lanes an operator. Its right side is lanes, a single lane or a number."""

    @type_callable(function)
    def declare(context: TypingContext) -> Callable[[types.Type, types.Type], types.Type | None]:
        def infer(a: types.Type, b: types.Type) -> types.Type | None:
            if not isinstance(a, Lanes):
                return None
            fits = isinstance(b, Lanes) or b == (types.int64 if a.bits else types.float64)
            return (types.int64 if gives_bits else a) if fits else None

        return infer

    def spread_first(e: Emitter, a: Parts, b: Parts | ir.Value) -> Parts | ir.Value:
        return emit(e, a, b if isinstance(b, list) else [e.spread(b)])

    def lower(
        context: BaseContext, builder: ir.IRBuilder, given: Signature, values: Sequence[ir.Value]
    ) -> ir.Value:
        _, generate = _operation(given.return_type, given.args, given.args[0], spread_first)
        return generate(context, builder, given, values)

    for right in (Lanes, types.float64, types.int64):
        lower_builtin(function, Lanes, right)(lower)


_define(operator.add, Emitter.add)
_define(operator.mul, lambda e, a, b: e.scale(a, b[0]))
_define(operator.or_, lambda e, a, b: [e.ir.or_(a[0], b[0])])
_define(operator.lt, lambda e, a, b: e.compare("<", a, b), gives_bits=True)
_define(operator.le, lambda e, a, b: e.compare("<=", a, b), gives_bits=True)
_define(operator.eq, lambda e, a, b: e.compare("==", a, b), gives_bits=True)
