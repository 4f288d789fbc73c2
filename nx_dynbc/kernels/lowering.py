"""Shorter LLVM text for what kernels do most. Its length sets their time to compile."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.compiler_machinery import register_pass
from numba.core.ir import Block, Var
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering
from numba.core.typing import Signature


class _Lower(Lower):
    def pre_lower(self) -> None:
        super().pre_lower()
        if not self.flags.forceinline:
            # Inlined into its wrapper, a kernel could read a bundle before that has filled it.
            self.function.attributes.add("noinline")

    def lower_block(self, block: Block) -> None:
        self._cur_ir_block = block
        for statement in block.body:
            self.loc = statement.loc
            self.lower_inst(statement)

    def alloca_lltype(self, name: str, kind: ir.Type, datamodel: object = None) -> ir.Value:
        """Numba would also ask LLVM for the variable's size, which only a debugger needs."""
        return cgutils.alloca_once(self.builder, kind, name=name)

    def delvar(self, name: str) -> None:
        """With no reference counts there is nothing to release."""

    def lower_getitem(
        self, result: types.Type, expression: Any, array: Var, index: Var, signature: Signature
    ) -> ir.Value:
        address = self._address(array, index)
        if address is None:
            return super().lower_getitem(result, expression, array, index, signature)
        dtype = self.typeof(array.name).dtype
        value = self.context.unpack_value(self.builder, dtype, address)
        return self.context.cast(self.builder, value, dtype, result)

    def lower_setitem(self, array: Var, index: Var, value: Var, signature: Signature) -> None:
        address = self._address(array, index)
        if address is None:
            return super().lower_setitem(array, index, value, signature)
        dtype = self.typeof(array.name).dtype
        return self.context.pack_value(self.builder, dtype, self._cast_var(value, dtype), address)

    def _address(self, array: Var, index: Var) -> ir.Value | None:
        """Of one number in a contiguous array. Numba itself does every other kind of indexing."""
        kind, given, builder = self.typeof(array.name), self.typeof(index.name), self.builder
        several = isinstance(given, types.BaseTuple)
        axes = list(given) if several else [given]
        if not (
            isinstance(kind, types.Array)
            and (kind.layout, kind.ndim) == ("C", len(axes))
            and isinstance(kind.dtype, types.Number | types.Boolean)
            and all(isinstance(axis, types.Integer) for axis in axes)
        ):
            return None
        field = self.context.data_model_manager[kind].get_field_position
        struct, places, offset = self.loadvar(array.name), self.loadvar(index.name), None
        for number, axis in enumerate(axes):
            place = builder.extract_value(places, number) if several else places
            place = self.context.cast(builder, place, axis, types.intp)
            length = builder.extract_value(struct, [field("shape"), number])
            if axis.signed:  # a negative index counts from the end
                negative = builder.icmp_signed("<", place, place.type(0))
                place = builder.select(negative, builder.add(place, length), place)
            offset = place if offset is None else builder.add(builder.mul(offset, length), place)
        return builder.gep(builder.extract_value(struct, field("data")), [offset])


@register_pass(mutates_CFG=True, analysis_only=False)
class ShortLowering(NativeLowering):
    _name = "dynbc_lowering"
    lowering_class = _Lower
